"""A thread-safe cache bounded by memory, in which each value is computed once however many ask for it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from ipfcore.datasets.counts import Totals
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import Places

T = TypeVar("T")
_OVERHEAD = 100  # bytes, roughly, in a small Python object


def weigh(value: Any, seen: set[int] | None = None) -> int:
    """The bytes that keeping a value holds on to, apart from the data set itself."""
    seen = set() if seen is None else seen
    if isinstance(value, int | float):
        return 32
    if id(value) in seen or isinstance(value, Dataset | Places | Totals | type):
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return _OVERHEAD + value.nbytes
    if isinstance(value, str | bytes):
        return _OVERHEAD + len(value)
    if hasattr(value, "memory_usage"):
        return _OVERHEAD + int(np.sum(value.memory_usage()))
    if hasattr(value, "to_plotly_json"):
        return weigh(value.to_json())
    if isinstance(value, list | tuple):
        sample = value[:: len(value) // 30 + 1]
        return _OVERHEAD + sum(weigh(item, seen) for item in sample) * len(value) // (len(sample) or 1)
    parts = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    return _OVERHEAD + sum(weigh(part, seen) for part in list(parts.values()))


class Cache:
    """Drops the least recently used values once they weigh more than `budget` bytes."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.weight = 0
        self._values: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._working: dict[Hashable, threading.Event] = {}
        self._lock = threading.Lock()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._values

    def get(
        self,
        key: Hashable,
        compute: Callable[[], T],
        waiting: Callable[[], None] = lambda: None,
        grows: bool = False,
    ) -> T:
        """`waiting` is called now and then while another thread computes the value. A value that `grows` as
        it is used is weighed again on each use."""
        while True:
            with self._lock:
                entry, running = self._values.get(key), self._working.get(key)
                if entry:
                    self._values.move_to_end(key)
                elif running is None:
                    self._working[key] = threading.Event()
            if entry:
                return self._store(key, entry[0]) if grows else entry[0]
            if running is None:
                try:
                    return self._store(key, compute())
                finally:
                    with self._lock:
                        self._working.pop(key).set()
            if not running.wait(0.5):
                waiting()

    def _store(self, key: Hashable, value: T) -> T:
        weight = weigh(value)
        with self._lock:
            self.weight += weight - self._values.pop(key, (None, 0))[1]
            self._values[key] = value, weight
            while self.weight > self.budget and len(self._values) > 1:
                self.weight -= self._values.popitem(last=False)[1][1]
        return value
