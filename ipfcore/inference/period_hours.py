"""Fitting a period's hours together, where that is quicker than one at a time."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from ipfcore.inference.many_hours import shared_seed
from ipfcore.inference.methods.base import Task
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study

_FEWEST_CELLS = 50_000
"""In a smaller seed, an hour by itself takes only a few milliseconds."""
_FIRST_BATCH, _BATCH = 8, 64


def fitted_together(study: Study, hours: list[int], settings: Settings) -> Iterator[Task | None]:
    """For each hour in turn, a task that holds its fit, or None if it needs a fit of its own.

    The fits agree with `Study.estimate` to the solver's tolerance. They are not kept in the study,
    so that no result depends on what was asked for before.
    """
    for _, sharing in groupby(hours, lambda hour: study.coverage(hour, settings)):
        yield from _of_one_window(study, list(sharing), settings)


def _of_one_window(study: Study, hours: list[int], settings: Settings) -> Iterator[Task | None]:
    """The first batch is small, since on some data no hour can be fitted this way. Then no more are tried."""
    start = 0
    if len(hours) >= _FIRST_BATCH:
        evidence = study.evidence(hours[0], settings)
        shared = evidence.counts.nnz >= _FEWEST_CELLS and shared_seed(evidence, settings)
        while shared and start < len(hours):
            batch = hours[start : start + (_BATCH if start else _FIRST_BATCH)]
            tasks = [Task.of(evidence, hour, settings) for hour in batch]
            fits = shared.fit(
                np.array([task.totals.departures for task in tasks]),
                np.array([task.totals.arrivals for task in tasks]),
            )
            for task, fit in zip(tasks, fits, strict=True):
                yield replace(task, fit=fit) if fit else None
            start += len(batch)
            if not any(fits):
                break
    yield from [None] * (len(hours) - start)
