"""The server's memory budget, if it has one: what each kind of work reserves, and what is freed for it."""

import mmap
import os
import threading
import time
import weakref
from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache, partial

import psutil
import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ipfcore.cli.app import MEMORY_VARIABLE
from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import IpfError
from ipfcore.inference.cache import Guard, drop_oldest
from ipfcore.inference.evidence import MOST_DENSE_PAIRS
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.memory.budget import Budget, OverBudget, Waiting
from ipfcore.memory.mapped import page_out
from ipfcore.memory.sizes import MB
from ipfcore.memory.system import resident_bytes
from ipfcore.memory.worker import Worker
from ipfcore.types import Progress
from ipfcore.ui import state, widgets
from ipfcore.wording import memory as wording

# Bytes of working memory, a little above the peaks measured on the paper-size city and metro.
_ANY_PAGE = 20 * MB
_FIRST_PAGE = 80 * MB  # which may have to build an example
_ANY_DOWNLOAD = 40 * MB
_FOR_EACH_FLOW = 200
_FOR_EACH_COUNT = 40
_FOR_EACH_PAIR = {"dense": 40, "counts alone": 110, "smoothed": 140}
# In seconds:
_IDLE = 3.0
_QUIET_WAIT = 2.0

reader = Worker()
reader_in_use = threading.Lock()
freed: Counter[str] = Counter()
"""How many "results" have been dropped, and "data sets" left on disk."""


@dataclass(eq=False)
class _Mapped:
    pages: mmap.mmap
    used: float | None
    """When a page last showed it. None while it is on disk."""


_mapped: weakref.WeakKeyDictionary[Dataset, _Mapped] = weakref.WeakKeyDictionary()
_mapped_lock = threading.Lock()


def budget() -> Budget | None:
    limit = os.environ.get(MEMORY_VARIABLE)
    return _budget(int(limit)) if limit else None


@cache
def _budget(limit: int) -> Budget:
    server = psutil.Process()
    return Budget(
        limit,
        lambda: resident_bytes(server) + reader.resident_bytes,
        (_stop_idle_reader, partial(_drop_results, idle=_IDLE), _page_out_idle),
        last_resorts=(_drop_results,),
        least_margin=50 * MB,
    )


def _stop_idle_reader(_: int) -> int:
    if not reader_in_use.acquire(blocking=False):
        return 0
    try:
        held = reader.resident_bytes
        reader.stop()
        return held
    finally:
        reader_in_use.release()


def _drop_results(wanted: int, idle: float = 0) -> int:
    """Those just used go last of all, since work under way may have to compute them again."""
    count, weight = drop_oldest(wanted, idle)
    freed["results"] += count
    return weight


def _page_out_idle(wanted: int) -> int:
    """Those that have been idle longest go first."""
    with _mapped_lock:
        held = [(each.used, each) for each in _mapped.values() if each.used is not None]
    total = 0
    for used, each in sorted(held, key=lambda pair: pair[0]):
        if total >= wanted or time.monotonic() - used < _IDLE:
            break
        page_out(each.pages)
        each.used = None
        total += len(each.pages)
        freed["data sets"] += 1
    return total


def may_leave_on_disk(dataset: Dataset, pages: mmap.mmap) -> None:
    """Say that the data set's arrays are mapped from these pages."""
    with _mapped_lock:
        _mapped[dataset] = _Mapped(pages, time.monotonic())


def page_need(dataset: Dataset) -> int:
    """The working memory of an ordinary page on this data set."""
    totals, flows = dataset.totals, dataset.truth or dataset.history
    counts = len(flows.counts) + totals.departures.nnz + totals.arrivals.nnz
    pairs = _pairs(dataset) if dataset.needs_baseline else 0
    return _ANY_PAGE + _FOR_EACH_COUNT * counts + _FOR_EACH_PAIR["dense"] * pairs


def _pairs(dataset: Dataset) -> int:
    """How many could be given a flow each. Past the limit, no method does so."""
    pairs = dataset.shape[0] * dataset.shape[1]
    return pairs if pairs <= MOST_DENSE_PAIRS else 0


def _method_need(dataset: Dataset, method: str) -> int:
    """The working memory of a method, which may give every pair a flow."""
    kind = "counts alone" if dataset.counts_alone else "dense" if METHODS[method].dense else ""
    return _ANY_PAGE + _FOR_EACH_PAIR.get(method, _FOR_EACH_PAIR.get(kind, 0)) * _pairs(dataset)


class _Guard(Guard):
    """Makes whatever a study computes part of a turn, on whichever thread."""

    def __init__(self, room: Budget, dataset: Dataset) -> None:
        self._room = room
        self._dataset = dataset
        self._need = page_need(dataset)
        self._stopped = wording.work_stopped(room.limit)

    def waiting(self) -> AbstractContextManager[None]:
        return self._room.aside()

    @contextmanager
    def computing(self, key: Hashable) -> Iterator[None]:
        room, need, refusal = self._room, self._need, self._stopped
        match key:
            case ("estimate", _, Settings(method=method)) if _method_need(self._dataset, method) > need:
                need = _method_need(self._dataset, method)
                refusal = wording.method_refused(METHODS[method].label, need, room.limit)
        is_outermost = not room.has_turn
        if not is_on_a_page():  # few such threads run, so what they hold half done stays small
            room.give_way()
        try:
            with room.step(need, page_waiting(), refusal, must_fit=need > self._need):
                yield
        except OverBudget as over:
            if is_outermost:  # no page is there to catch it, and no work around it could mistake it
                raise IpfError(str(over)) from None
            raise


def study_of(dataset: Dataset, cache_bytes: int) -> Study:
    """A study whose work keeps to the budget."""
    study = Study(dataset, cache_bytes)
    if room := budget():
        study.cache.guard = _Guard(room, dataset)
    return study


def is_on_a_page() -> bool:
    """Whether this thread runs a page, and not work in the background."""
    return get_script_run_ctx(suppress_warning=True) is not None


def page_waiting() -> Waiting:
    """On a page's thread it lets a click interrupt the wait, and explains a long one."""
    due = time.monotonic() + _QUIET_WAIT

    def wait() -> None:
        nonlocal due
        if not is_on_a_page():
            return
        st.session_state.get("_need")  # Streamlit stops a superseded run here
        if time.monotonic() > due:
            st.toast(wording.WAITING_FOR_A_TURN, icon=":material/hourglass:")
            due = time.monotonic() + 10

    return wait


def session_need() -> int:
    """The working memory of a page on the visitor's data set."""
    return st.session_state.get("_need", _FIRST_PAGE)


@contextmanager
def page_run() -> Iterator[None]:
    """Wraps one run of a page, which waits until there is room for it."""
    if (room := budget()) is None:
        yield
        return
    try:
        with room.turn(session_need(), page_waiting(), wording.work_stopped(room.limit)):
            yield
    except OverBudget as over:
        st.warning(widgets.escape_markdown(str(over)))
        state.write_url()


def showing(dataset: Dataset) -> None:
    """Say which data set the visitor is looking at."""
    if budget():
        st.session_state["_need"] = page_need(dataset)
        if mapped := _mapped.get(dataset):
            mapped.used = time.monotonic()


def exporting(name: str, dataset: Dataset, flows: float, progress: Progress) -> AbstractContextManager[None]:
    """Wraps the making of a file, which holds this many flows at once. It is refused if it cannot fit."""
    if (room := budget()) is None:
        return nullcontext()
    need = page_need(dataset) + _ANY_DOWNLOAD + _FOR_EACH_FLOW * flows
    return room.turn(
        need,
        lambda: progress(0, wording.WAITING_FOR_ROOM),
        wording.export_refused(name, room.limit),
        must_fit=True,
    )


@contextmanager
def downloading(name: str, need: int) -> Iterator[None]:
    """Wraps the making of a download, on a thread with no page. `need` is that of the button's page."""
    room = budget()
    assert room
    try:
        with room.turn(need + _ANY_DOWNLOAD, lambda: None, wording.export_refused(name, room.limit)):
            yield
    except OverBudget as over:
        raise IpfError(str(over)) from None


def statement() -> str:
    """The budget and its use; nothing if there is none."""
    room = budget()
    return (
        wording.budget_sentence(room.limit, room.used, freed["results"], freed["data sets"]) if room else ""
    )
