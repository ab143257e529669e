"""One limit on a process's resident memory, kept by making work take turns and by freeing what can be freed.

What is in use is measured, not added up, so nothing escapes it. Only work that has yet to run is estimated.
"""

import gc
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ipfcore.memory.system import give_back

Freer = Callable[[int], int]
"""Asked to free so many bytes, it frees what it can, and returns about how many. 0 means nothing is left."""
Waiting = Callable[[], None]

_MARGIN_SHARE = 0.05  # of the limit, for what grows between two measurements
_SPARE_SHARE = 0.05  # freed on top of what is needed, so that the next turn need not free again
_FEW = 2  # with this many turns under way, a further one is not worth anybody's cached results
# In seconds:
_SAMPLING = 0.05
_NAP = 0.2
_LONG_TURN = 3.0
_BETWEEN_COLLECTIONS = 5.0


class OverBudget(BaseException):
    """Work was refused or stopped. Not an `Exception`, so that no handler inside it takes it for a result."""


@dataclass(eq=False)
class _Turn:
    need: float
    refusal: str
    began: float = 0.0

    @property
    def is_long(self) -> bool:
        return time.monotonic() - self.began > _LONG_TURN


class Budget:
    """`measure` gives the bytes in use. `freers` are asked in their order, each until it has no more.

    `last_resorts` take from work under way, so they are not asked merely to run more at once.
    Work is stopped one margin short of the limit, and planned to stay two margins short of it.
    """

    def __init__(
        self,
        limit: int,
        measure: Callable[[], int],
        freers: Sequence[Freer],
        last_resorts: Sequence[Freer] = (),
        least_margin: int = 0,
    ) -> None:
        self.limit = limit
        self.used = measure()
        """At the latest measurement."""
        self._measure = measure
        self._freers, self._last_resorts = freers, (*last_resorts, self._collect)
        margin = max(_MARGIN_SHARE * limit, least_margin)
        self._full, self._planned = limit - margin, limit - 2 * margin
        self._running: list[_Turn] = []
        self._waiting: list[_Turn] = []
        self._changed = threading.Condition()
        self._freeing = threading.Lock()
        self._own = threading.local()
        self._collected = -_BETWEEN_COLLECTIONS

    def watch(self) -> None:
        """Measure for ever, and free when over. For a thread of its own, so that a click measures nothing."""
        while True:
            time.sleep(_SAMPLING)
            if not self.fits(0) and not self.make_room(0):
                time.sleep(_NAP)

    def measure(self) -> int:
        self.used = self._measure()
        return self.used

    @property
    def is_full(self) -> bool:
        return self.used > self._full

    @property
    def has_turn(self) -> bool:
        """Whether this thread has one."""
        return self._own_turn is not None

    @property
    def is_alone(self) -> bool:
        """Whether no other thread has a turn."""
        return self._running == [self._own_turn]

    @property
    def _own_turn(self) -> _Turn | None:
        return getattr(self._own, "turn", None)

    def fits(self, need: float) -> bool:
        return self.measure() + need <= self._planned

    def make_room(self, need: float, at_any_cost: bool = True) -> bool:
        """Free what it takes for this many more bytes to fit, and say whether they do."""

        def excess() -> float:
            give_back()
            return self.measure() + need - self._planned

        with self._freeing:
            if self.fits(need):
                return True
            over = excess()
            for free in (*self._freers, *(self._last_resorts if at_any_cost else ())):
                while over > 0 and free(int(over + _SPARE_SHARE * self.limit)):
                    over = excess()
            return over <= 0

    def _collect(self, _: int) -> int:
        """Last and seldom, since it stops every thread."""
        if time.monotonic() - self._collected < _BETWEEN_COLLECTIONS:
            return 0
        self._collected = time.monotonic()
        return gc.collect()

    @contextmanager
    def turn(
        self, need: float, waiting: Waiting, refusal: str = "", must_fit: bool = False
    ) -> Iterator[None]:
        """Run the block once there is room for `need` more bytes, calling `waiting` now and then until then.

        Work that cannot fit runs alone, or raises `OverBudget` if it `must_fit`. An infinite need asks only
        to be alone. Work with a `refusal`, which is that error's message, may also be stopped at a `step`.
        A turn inside another takes its place.
        """
        if must_fit and need > self._planned:
            raise OverBudget(refusal)
        turn = _Turn(need, refusal)
        with self.aside():
            try:
                self._wait(turn, waiting, must_fit)
                self._own.turn = turn
                yield
            finally:
                self._leave(turn)

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Give up this thread's turn for the block, in which it only waits or takes another."""
        if turn := self._own_turn:
            self._leave(turn)
        try:
            yield
        finally:
            if turn:
                with self._changed:
                    self._running.append(turn)
                self._own.turn = turn

    @contextmanager
    def step(self, need: float, waiting: Waiting, refusal: str, must_fit: bool = False) -> Iterator[None]:
        """Wraps a piece of work. It takes a turn of its own, unless this thread's is large enough."""
        own = self._own_turn
        if own and own.need >= need:
            self._check(own)
            yield
        else:
            with self.turn(need, waiting, refusal, must_fit):
                yield

    def give_way(self) -> None:
        """If others are waiting and this thread has had its turn for a while, let them go first."""
        turn = self._own_turn
        if turn and self._waiting and time.monotonic() - turn.began > _NAP:
            self._leave(turn)
            self._wait(turn, lambda: None, must_fit=False)
            self._own.turn = turn

    def _check(self, turn: _Turn) -> None:
        """Raise `OverBudget` if memory is full, nothing can be freed, and this work is the largest."""
        if not (self.is_full and turn.refusal) or self.make_room(0) or not self.is_full:
            return
        with self._changed:
            if all(each.need <= turn.need for each in self._running if each.refusal):
                raise OverBudget(turn.refusal)

    def _leave(self, turn: _Turn) -> None:
        self._own.turn = None
        with self._changed:
            for turns in (self._running, self._waiting):
                if turn in turns:
                    turns.remove(turn)
            self._changed.notify_all()

    def _wait(self, turn: _Turn, waiting: Waiting, must_fit: bool) -> None:
        with self._changed:
            self._waiting.append(turn)
            if self._start(turn):
                return
        called = time.monotonic()
        while True:
            with self._changed:
                is_first = self._waiting[0] is turn
                is_alone = is_first and not self._running
                wanted = turn.need + sum(each.need for each in self._running)
                is_worth_freeing = self._is_next(turn) and sum(not t.is_long for t in self._running) < _FEW
            could_fit = wanted < self._planned or (is_alone and turn.need < math.inf)
            fits = is_worth_freeing and could_fit and self.make_room(wanted, at_any_cost=is_alone)
            with self._changed:
                if self._start(turn):
                    return
                if is_alone and not self._running:
                    if must_fit and not fits:
                        raise OverBudget(turn.refusal)
                    self._begin(turn)
                    return
                if self._waiting[0] is not turn or self._running:
                    self._changed.wait(_NAP)
                if self._start(turn):
                    return
            if time.monotonic() - called >= _NAP:
                waiting()
                called = time.monotonic()

    def _is_next(self, turn: _Turn) -> bool:
        """Turns go in order, but a large one that waits for long work does not hold up the smaller."""
        before = self._waiting[: self._waiting.index(turn)]
        return not before or (
            all(each.need > turn.need for each in before) and any(each.is_long for each in self._running)
        )

    def _start(self, turn: _Turn) -> bool:
        reserved = sum(each.need for each in self._running)
        if self.used + reserved + turn.need > self._planned or not self._is_next(turn):
            return False
        self._begin(turn)
        return True

    def _begin(self, turn: _Turn) -> None:
        turn.began = time.monotonic()
        self._waiting.remove(turn)
        self._running.append(turn)
        self._changed.notify_all()
