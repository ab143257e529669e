"""Costly work that a page can do without at first. It runs off the page's thread, once for all who ask.

The work is a function of a `Progress`, and must not call Streamlit. Its key must name all that it depends on,
apart from the study. It should report often, since that is when it gives way to clicks or is abandoned.
Under `AppTest`, where no browser comes back for it, it is done on the spot.
"""

import logging
import math
import time
import weakref
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import TypeVar, cast

import streamlit as st
from streamlit import config

from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import BlockedError, IpfError
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent
from ipfcore.ui import jobs, long_repairs, widgets

T = TypeVar("T")
_Name = tuple[weakref.ref[Study], Hashable]
_POLL_SECONDS = 0.5
_SMALL_PAIRS = 1_000_000

# A browser's last poll often arrives after its progress bar has gone. That is no news for the terminal.
logging.getLogger("streamlit.runtime.app_session").addFilter(
    lambda record: not str(record.msg).startswith("The fragment with id")
)


@dataclass(eq=False)
class _Wants:
    """What one visitor's page is waiting for."""

    visitor: jobs.Visitor = field(default_factory=jobs.Visitor)
    held: dict[_Name, jobs.Job] = field(default_factory=dict)
    """A job that is over stays here while the page asks for it, with its error or its value."""
    asked: set[_Name] = field(default_factory=set)
    """In this run of the page."""
    stopped: set[str] = field(default_factory=set)
    """By label, so that work stays stopped when the hour changes."""


def _wants() -> _Wants:
    return st.session_state.setdefault("_background", _Wants())


def _is_on_the_spot() -> bool:
    return bool(config.get_option("global.appTest"))  # AppTest patches this, and not `st.get_option`


@contextmanager
def page_run() -> Iterator[None]:
    """Wraps one run of a page. Jobs give way to it, and those that it no longer asks for are let go."""
    wants = _wants()
    wants.asked = set()
    with jobs.running_page(wants.visitor):
        yield
    for name in set(wants.held) - wants.asked:
        wants.held.pop(name).leave(wants.visitor)


def start(study: Study, key: Hashable, work: Callable[[Progress], object]) -> None:
    """Do work ahead of need, for what it leaves in the study's cache, and do not wait for it.

    It may be dropped, and starts no long repair. A page that later needs the work meets any error itself.
    """

    def for_its_effects(progress: Progress) -> None:
        work(progress)

    if _is_on_the_spot():
        with suppress(IpfError), long_repairs.refused():
            study.remember(("ahead", key), lambda: for_its_effects(silent))
    elif ("ahead", key) not in study.cache:
        jobs.submit(study, ("ahead", key), for_its_effects, None)


def result(
    study: Study, key: Hashable, work: Callable[[Progress], T], label: str, now: bool = False
) -> T | None:
    """The work's value, or None until it is ready, or if it was stopped or has failed.

    Meanwhile a progress bar with this label and a Stop button are drawn. The page reruns when the work ends.
    With `now`, for work known to be quick on this data, the page waits for it instead.
    A failure is shown in its place, and the page goes on. What the shell has a remedy for is raised.
    """
    try:
        return _result(study, ("background", key), work, label, now)
    except (BlockedError, long_repairs.RepairNotRequested):
        raise
    except IpfError as error:
        st.warning(widgets.escape_markdown(f"{label} failed. {error}"))
        return None


def _result(study: Study, key: Hashable, work: Callable[[Progress], T], label: str, now: bool) -> T | None:
    wants, name = _wants(), (weakref.ref(study), key)
    wants.asked.add(name)
    job = wants.held.get(name)
    if job and job.has_value:
        return cast(T, job.value)
    if now or _is_on_the_spot() or key in study.cache:
        with widgets.progress_bar() as progress:
            return study.remember(key, lambda: work(progress), progress)
    if label in wants.stopped:
        wants.held[name] = jobs.Job(is_shown=True, is_over=True)  # so that it still counts as begun
        if job:
            job.leave(wants.visitor)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"{widgets.escape_markdown(label)}: stopped.", width="content")
            st.button("Start again", key=f"again-{label}", on_click=wants.stopped.discard, args=(label,))
        return None
    granted = long_repairs.granted()
    if job and job.error and not (granted and isinstance(job.error, long_repairs.RepairNotRequested)):
        raise job.error
    wants.held[name] = jobs.submit(study, key, work, wants.visitor, granted)
    _watch(wants, wants.held[name], label)
    return None


def is_small(dataset: Dataset) -> bool:
    """Whether a few hours' work on this data takes less time than a progress bar is worth."""
    return math.prod(dataset.shape) <= _SMALL_PAIRS


def is_begun(study: Study, key: Hashable) -> bool:
    """For work that waits for a button: whether its `result` is known, or was asked for in the last run."""
    key = "background", key
    return key in study.cache or (weakref.ref(study), key) in _wants().held


def _watch(wants: _Wants, job: jobs.Job, label: str) -> None:
    is_first = True

    def stop() -> None:
        wants.stopped.add(label)
        job.leave(wants.visitor, stop=True)

    @st.fragment(run_every=_POLL_SECONDS)
    def watch() -> None:
        nonlocal is_first
        wants.visitor.heard = time.monotonic()
        if not is_first and (job.is_over or label in wants.stopped):
            st.rerun()
        is_first = False
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.progress(min(max(job.share, 0.0), 1.0), f"{widgets.escape_markdown(label)}…")
            st.button("Stop", key=f"stop-{label}", on_click=stop)

    watch()
