"""The data set on show, with its trips counted again as other counters would count them."""

from functools import partial

import streamlit as st

from ipfcore.examples import EXAMPLES
from ipfcore.inference.study import Study
from ipfcore.memory.sizes import MB
from ipfcore.readers import load
from ipfcore.readers.roles import role_named
from ipfcore.types import Progress, silent
from ipfcore.ui import memory, sources
from ipfcore.ui.uploads import queueing, reading

_MOST_KEPT = 3


def can_recount(code: str) -> bool:
    """Whether this data set's totals were made from timed trips that are still at hand."""
    if code in EXAMPLES:
        return EXAMPLES[code].takes_counters
    report = sources.study(code).dataset.report
    is_counted = any(
        file.role == "hourly-flows" or role_named(file.role).family == "totals" for file in report.files
    )
    files = reading.loaded(code)
    is_saved = files is None or any(name.lower().endswith(".ipf") for name in files.names)
    return report.has_timed_trips and not is_counted and not is_saved


def recounted(code: str, minutes: int, progress: Progress = silent) -> Study:
    """Its study with counters of this interval, where `can_recount`. Files stay private to the session.

    Raises `InputError` if the files can no longer be read.
    """
    if code in EXAMPLES:
        return sources.example_with_counters(code, minutes)
    files = reading.loaded(code)
    assert files is not None
    if files.of().counters == minutes:
        return sources.study(code)
    kept: dict[tuple[int, int], Study] = st.session_state.setdefault(sources.RECOUNTED, {})
    key = files.number, minutes
    if key not in kept:
        for table in files.options:
            files = files.changed(table, counters=None)
        options = files.changed(counters=minutes).options
        dataset = queueing.read(files.files, partial(load, *files.files, options=options), progress)
        if len(kept) == _MOST_KEPT:
            del kept[next(iter(kept))]
        kept[key] = memory.study_of(
            dataset, (15 if sources.in_workshop() and not memory.budget() else 100) * MB
        )
    return kept[key]
