"""A thread-safe cache bounded by memory, in which each value is computed once however many ask for it."""

import heapq
import threading
import time
import weakref
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import TypeVar, cast

import numpy as np

from ipfcore.datasets.counts import Totals
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places
from ipfcore.inference.shared_work import Underway

T = TypeVar("T")
_OVERHEAD = 100  # rough bytes in Python's own objects: for any value
_KEY_OVERHEAD = 500
_FRAME_OVERHEAD = 5000
_FIGURE_OVERHEAD = 8  # a Plotly figure's size as a multiple of its JSON's
_LARGE_ARRAY = 10_000
_SAMPLE = 30

_caches: "weakref.WeakSet[Cache]" = weakref.WeakSet()
_caches_lock = threading.Lock()


@dataclass(eq=False)
class _Entry:
    """A cached value with its weight."""

    value: object
    own: int
    """Bytes, leaving out `arrays`."""
    arrays: dict[int, int]
    """The bytes of its large arrays by identity: many estimates share one seed, which must count once."""
    used: float
    """When it was last asked for."""

    @classmethod
    def of(cls, value: object) -> "_Entry":
        arrays: dict[int, int] = {}
        return cls(value, _weigh(value, set(), arrays), arrays, time.perf_counter())


class Guard:
    """What a cache does around its work. This one does nothing; a server's keeps it within a budget."""

    def computing(self, key: Hashable) -> AbstractContextManager[None]:
        return nullcontext()

    def waiting(self) -> AbstractContextManager[None]:
        """Wraps a wait for another thread's work."""
        return nullcontext()


def _weigh(value: object, seen: set[int], arrays: dict[int, int] | None) -> int:
    """The bytes that a value holds on to, leaving out the data set and what is recorded in `arrays`."""
    if isinstance(value, int | float):
        return 32
    if id(value) in seen or isinstance(value, Dataset | Places | Totals | type | Guard):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        if arrays is None or value.nbytes < _LARGE_ARRAY:
            return _OVERHEAD + value.nbytes
        arrays[id(value)] = value.nbytes
        return _OVERHEAD
    if isinstance(value, str | bytes):
        return _OVERHEAD + len(value)
    if hasattr(value, "memory_usage"):
        return _FRAME_OVERHEAD + int(np.sum(value.memory_usage()))
    if hasattr(value, "to_plotly_json") and hasattr(value, "to_json"):
        return _FIGURE_OVERHEAD * len(value.to_json())
    if isinstance(value, list | tuple) and len(value) > _SAMPLE:
        sample = value[:: len(value) // _SAMPLE]
        return sum(_weigh(item, seen, None) for item in sample) * len(value) // len(sample)
    if not isinstance(value, list | tuple):
        value = list((value if isinstance(value, dict) else getattr(value, "__dict__", {})).values())
    return _OVERHEAD + sum(_weigh(part, seen, arrays) for part in value)


class Cache:
    """Drops the least recently used values once they weigh more than `budget` bytes."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.weight = 0
        self._values: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._holders: dict[tuple[int, int], int] = {}
        self._working: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()
        self.guard = Guard()
        with _caches_lock:
            _caches.add(self)

    def __contains__(self, key: Hashable) -> bool:
        return key in self._values

    def get(
        self,
        key: Hashable,
        compute: Callable[[], T],
        waiting: Callable[[], None] = lambda: None,
        grows: bool = False,
    ) -> T:
        """The value kept under the key, computed now if there is none.

        `waiting` is called now and then while another thread computes it.
        A value that `grows` as it is used is weighed again on each use.
        """
        while True:
            with self._lock:
                entry = self._values.get(key)
                running = self._working.get(key)
                if entry:
                    self._values.move_to_end(key)
                    entry.used = time.perf_counter()
            if entry:
                value = cast(T, entry.value)
                return self._store(key, value) if grows else value
            if running:
                with self.guard.waiting():
                    while not running.wait(0.5):
                        waiting()
                continue
            with self.guard.computing(key):  # which may wait, so the key is claimed only after it
                if self._claim(key):
                    try:
                        return self._store(key, compute())
                    finally:
                        with self._lock:
                            self._working.pop(key).set()

    def _claim(self, key: Hashable) -> bool:
        """Whether it falls to this thread to compute the value."""
        with self._lock:
            if key in self._values or key in self._working:
                return False
            self._working[key] = Underway()
            return True

    def _oldest_use(self) -> float | None:
        with self._lock:
            return next((entry.used for entry in self._values.values()), None)

    def _drop_oldest(self) -> int:
        """Returns the weight lost."""
        with self._lock:
            before = self.weight
            if self._values:
                self._count(self._values.popitem(last=False)[1], -1)
            return before - self.weight

    def _store(self, key: Hashable, value: T) -> T:
        """Keep the value, and drop the oldest others until the budget is met."""
        entry = _Entry.of(value)
        with self._lock:
            if key in self._values:
                self._count(self._values.pop(key), -1)
            self._values[key] = entry
            self._count(entry, 1)
            while self.weight > self.budget and len(self._values) > 1:
                self._count(self._values.popitem(last=False)[1], -1)
        return value

    def _count(self, entry: _Entry, change: int) -> None:
        """Add an entry's weight (`change` 1) or take it away (-1), counting each shared array once."""
        self.weight += change * (entry.own + _KEY_OVERHEAD)
        for array in entry.arrays.items():
            before = self._holders.pop(array, 0)
            if before + change:
                self._holders[array] = before + change
            self.weight += array[1] * (bool(before + change) - bool(before))


def drop_oldest(wanted: int, idle: float = 0) -> tuple[int, int]:
    """Drop the least recently used values of all caches, until they weigh `wanted` bytes or none is left.

    Those used in the last `idle` seconds stay. Returns how many were dropped, and their weight.
    """
    latest = time.perf_counter() - idle
    with _caches_lock:
        caches = list(_caches)
    oldest = [(used, at) for at, cache in enumerate(caches) if (used := cache._oldest_use()) is not None]
    heapq.heapify(oldest)
    count = weight = 0
    while oldest and oldest[0][0] <= latest and weight < wanted:
        at = heapq.heappop(oldest)[1]
        count, weight = count + 1, weight + caches[at]._drop_oldest()
        if (used := caches[at]._oldest_use()) is not None:
            heapq.heappush(oldest, (used, at))
    return count, weight
