"""The methods, one to a file, listed once for the sidebar, the command line and the comparison."""

from dataclasses import replace
from importlib import import_module
from typing import Literal, get_args

from ipfcore.errors import InputError
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.expected import Forecast
from ipfcore.inference.methods.base import Method, Task

MethodName = Literal[
    "ipf",
    "smoothed",
    "joint",
    "timed",
    "gravity",
    "no-aggregate",
    "origins-only",
    "destinations-only",
    "scaled",
]
"""The list of methods. Each is the `METHOD` of the file of its name in this folder, with _ for -."""

METHOD_NAMES: tuple[MethodName, ...] = get_args(MethodName)
METHODS: dict[str, Method] = {
    name: import_module(f"{__name__}.{name.replace('-', '_')}").METHOD for name in METHOD_NAMES
}


def run_task(task: Task) -> Estimate:
    """Raises `InputError` if the method does not apply, and `BlockedError` if repair is "none"."""
    evidence = task.evidence
    totals = task.totals
    method = METHODS[task.settings.method]
    blanks = (totals.note,) if totals.note else ()
    forecast = Forecast.of(evidence, totals.hour, task.settings.method, task.cell_sums)
    is_timed = evidence.is_timed(task.settings.method)
    if not (totals.total or (is_timed and (totals.given_departures or totals.given_arrivals))):
        empty = task.from_factors(evidence.seed, totals.departures, totals.arrivals, "empty")
        has_counts = totals.given_departures or totals.given_arrivals
        return replace(
            empty,
            notes=blanks,
            forecast=forecast if has_counts else None,
        )
    if obstacle := method.obstacle(evidence, totals.hour):
        raise InputError(f"The {task.settings.method} method does not apply: {obstacle}.")
    if evidence.empty_window:
        raise InputError(
            "The window holds no flows, so there is no aggregate to scale. "
            "Choose a window that overlaps them: all always does."
        )
    estimate = method.run(task, method.seed(task))
    notes = (*estimate.notes, *evidence.assumed_by(task.settings.method), *blanks)
    return replace(estimate, notes=notes, forecast=forecast)
