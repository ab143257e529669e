"""The threads behind `background`: whose turn it is, when work gives way to a click, and when it is dropped.

All of it happens inside the work's `progress` callback, so work that reports often holds up nobody.
"""

import logging
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ipfcore.balancing.long_repairs import LongRepair, listening
from ipfcore.errors import IpfError
from ipfcore.inference.shared_work import WAITING, has_work_underway, threads_held_up, while_waiting
from ipfcore.inference.study import Study
from ipfcore.types import Progress
from ipfcore.ui.long_repairs import RepairNotRequested

Work = Callable[[Progress], object]

_AT_ONCE = {True: 2, False: 1}  # jobs that a page shows, and jobs done ahead of need
_MOST_AHEAD = 16
# In seconds:
_ABSENCE = 15.0  # without a word from a visitor's browser, after which they are taken to have left
_GRACE = 3.0  # for which unwanted work stands still, in case the next page needs it
_CLICK = 5.0  # for which a run of a page has the right of way
_LONGEST_PAUSE, _SHORTEST_TURN = 1.0, 0.1  # so that work gets on in a room that never stops clicking
_NAP = 0.02

_lock = threading.Lock()
_jobs: dict[Hashable, "Job"] = {}
"""Those not yet over, oldest first."""
_pages: dict[int, float] = {}
"""When each run of a page that is under way began, by thread."""
_relayed: dict[int, tuple[float, str]] = {}
"""For a thread that is held up, the last report of the work that it waits for."""


class _Abandoned(BaseException):
    """Not an `Exception`, so that no handler inside the work takes it for a failure."""


@dataclass(eq=False)
class Visitor:
    """Someone who wants jobs done, for as long as they are heard from."""

    heard: float = field(default_factory=time.monotonic)
    threads: set[int] = field(default_factory=set)
    """Those that are running a page for them."""

    @property
    def is_present(self) -> bool:
        return bool(self.threads) or time.monotonic() - self.heard < _ABSENCE


@dataclass(eq=False)
class Job:
    is_shown: bool
    """False for work done ahead of need, which no page waits for."""
    visitors: frozenset[Visitor] = frozenset()
    long_repair: str | None = None
    """The strategy that may run long."""
    share: float = 0.0
    label: str = ""
    is_stopped: bool = False
    is_over: bool = False
    has_value: bool = False
    value: object = None
    error: Exception | None = None
    thread: int | None = None
    _turn_ends: float = 0.0

    @property
    def is_wanted(self) -> bool:
        return any(each.is_present for each in self.visitors)

    def leave(self, visitor: Visitor, stop: bool = False) -> None:
        """This visitor no longer wants it. With `stop` it gets no grace, should nobody else want it."""
        with _lock:
            self.visitors -= {visitor}
            self.is_stopped |= stop and not self.visitors

    def _report(self, share: float, label: str) -> None:
        self.share, self.label = report = _as_shown(share, label)
        began = wanted = time.monotonic()
        while True:
            now, held_up = time.monotonic(), _needed_by(report)
            if held_up & set(_pages):
                return
            if not (held_up or self.is_wanted):
                if self.is_stopped or now - wanted > _GRACE:
                    raise _Abandoned
                time.sleep(_NAP)
                continue
            wanted = now
            if not (held_up or self._has_turn()):
                time.sleep(5 * _NAP)
            elif now < self._turn_ends or not _is_clicking():
                return
            elif now - began > _LONGEST_PAUSE:
                self._turn_ends = now + _SHORTEST_TURN
                return
            else:
                time.sleep(_NAP)

    def _has_turn(self) -> bool:
        with _lock:
            queue = [each for each in _jobs.values() if each.is_shown == self.is_shown and each.is_wanted]
        return self in queue[: _AT_ONCE[self.is_shown]]

    def _hear_of(self, repair: LongRepair) -> Progress:
        if repair.strategy != self.long_repair:
            raise RepairNotRequested(repair)
        return self._report

    def _run(self, study: Study, key: Hashable, work: Work) -> None:
        self.thread = threading.get_ident()
        while_waiting.set(lambda: self._report(0, WAITING))
        try:
            self._report(0, "Waiting for its turn")
            with listening(self._hear_of):
                self.value = study.remember(key, lambda: work(self._report), self._report)
            self.has_value = True
        except _Abandoned:
            pass
        except Exception as error:
            self.error = error
            if not isinstance(error, IpfError):
                logging.getLogger(__name__).exception("Work in the background failed")
        finally:
            with _lock:
                del _jobs[study, key]
                _relayed.pop(self.thread, None)
                self.is_over = True


def submit(
    study: Study, key: Hashable, work: Work, visitor: Visitor | None, long_repair: str | None = None
) -> Job:
    """Join the job that is computing this key of the study's cache, or else start one.

    With no visitor it is work ahead of need. That is wanted for a short while, and dropped if there is much.
    """
    with _lock:
        job = _jobs.get((study, key))
        if job is None:
            if not visitor and sum(not each.is_shown for each in _jobs.values()) >= _MOST_AHEAD:
                return Job(is_shown=False, is_over=True)
            job = _jobs[study, key] = Job(is_shown=visitor is not None)
            threading.Thread(target=job._run, args=(study, key, work), name="background", daemon=True).start()
        job.visitors = frozenset(each for each in job.visitors if each.is_present) | {visitor or Visitor()}
        job.is_shown |= visitor is not None
        job.is_stopped = False
        job.long_repair = long_repair or job.long_repair
    return job


def _as_shown(share: float, label: str) -> tuple[float, str]:
    """This thread's report or, while it waits, that of the work that it waits for."""
    if label == WAITING:
        return _relayed.get(threading.get_ident(), (share, label))
    _relayed.pop(threading.get_ident(), None)
    return share, label


def _needed_by(report: tuple[float, str]) -> set[int]:
    """The threads of the pages and wanted jobs that wait for this one. They are passed its report."""
    if held_up := threads_held_up():
        with _lock:
            held_up &= {*_pages, *(each.thread for each in _jobs.values() if each.is_wanted)}
        _relayed.update(dict.fromkeys(held_up, report))
    return held_up


def _is_clicking() -> bool:
    return any(time.monotonic() - began < _CLICK for began in list(_pages.values()))


@contextmanager
def running_page(visitor: Visitor) -> Iterator[None]:
    """Within the block, jobs give way to this thread, unless it waits for them."""
    thread = threading.get_ident()
    _pages[thread] = time.monotonic()
    visitor.threads.add(thread)
    try:
        yield
    finally:
        _pages.pop(thread, None)
        _relayed.pop(thread, None)
        visitor.heard = time.monotonic()
        visitor.threads.discard(thread)


@contextmanager
def outlasting(report: Progress, interruption: type[BaseException]) -> Iterator[Progress]:
    """`report`, for a page's own work, which a click interrupts by making it raise `interruption`.

    Half-done work that the next run needs, such as learning an aggregate, then carries on for that run.
    """

    def outlast(share: float, label: str) -> None:
        latest = _as_shown(share, label)
        try:
            report(*latest)
            _needed_by(latest)
        except interruption:
            _pages.pop(threading.get_ident(), None)
            deadline = time.monotonic() + _GRACE * has_work_underway()
            while not _needed_by(latest):
                if time.monotonic() >= deadline:
                    raise
                time.sleep(_NAP)

    token = while_waiting.set(lambda: outlast(0, WAITING))
    try:
        yield outlast
    finally:
        while_waiting.reset(token)
