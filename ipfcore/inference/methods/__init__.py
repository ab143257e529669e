"""The methods, one to a file, listed once for the sidebar, the command line and the comparison."""

from importlib import import_module
from typing import Literal, get_args

from ipfcore.errors import InputError
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.methods.base import Method, Task

MethodName = Literal[
    "ipf",
    "smoothed",
    "joint",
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
    if not totals.total:
        return task.from_factors(evidence.seed, totals.departures, totals.arrivals, "empty")
    if obstacle := method.obstacle(evidence, totals.hour):
        raise InputError(f"The {task.settings.method} method does not apply: {obstacle}.")
    if not evidence.coverage.periods:
        raise InputError(
            "The window holds no flows, so there is no aggregate to scale. "
            "Choose a window that overlaps them: all always does."
        )
    return method.run(task, method.seed(task))
