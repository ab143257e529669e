"""Hours that share a window, fitted together where plain IPF is all that they need."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ipfcore.balancing.many_totals import SharedSeed
from ipfcore.balancing.problem import is_whole
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods.base import Task
from ipfcore.inference.settings import Settings
from ipfcore.inference.variances import sums_from_factors


def shared_seed(evidence: Evidence, settings: Settings) -> SharedSeed | None:
    """The window's seed, if the method fits it to each hour's totals as they are."""
    if settings.method != "ipf" or evidence.stand_in or evidence.lone_side or evidence.empty_window:
        return None
    return evidence.model("shared seed", lambda: SharedSeed.of(evidence.seed))


def tasks_together(evidence: Evidence, hours: Sequence[int], settings: Settings) -> list[Task]:
    """Each hour's task, with its fit and the sums for its forecast if those could be found together.

    A fit agrees with the hour's own to the solver's tolerance. Its last digits depend on the other hours.
    """
    tasks = [Task.of(evidence, hour, settings) for hour in hours]
    if not (shared := shared_seed(evidence, settings)):
        return tasks
    departures = np.array([task.totals.departures for task in tasks])
    arrivals = np.array([task.totals.arrivals for task in tasks])
    fits = shared.fit(departures, arrivals)
    factors = {
        at: fit.scaled
        for at, fit in enumerate(fits)
        if fit and is_whole(departures[at], arrivals[at]) and evidence.counters.can_forecast
    }
    sums = {}
    if chosen := list(factors):
        found = sums_from_factors(
            shared.exact.cells,
            list(factors.values()),
            departures[chosen],
            arrivals[chosen],
            [hours[at] for at in chosen],
        )
        sums = dict(zip(chosen, found, strict=True))
    return [replace(task, fit=fits[at], cell_sums=sums.get(at)) for at, task in enumerate(tasks)]
