"""A data set with a bounded memory of the work done on it."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from scipy import sparse

from ipfcore.balancing.diagnosis import Diagnosis, diagnose_problem
from ipfcore.balancing.repairing import Repair
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import HourLike, to_hour
from ipfcore.datasets.windows import cover
from ipfcore.errors import BlockedError, InputError, warn
from ipfcore.inference.blocked_message import blocked_message
from ipfcore.inference.cache import Cache
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence, HourTotals
from ipfcore.inference.ignored_choices import check_settings
from ipfcore.inference.methods import METHODS, run_task
from ipfcore.inference.methods.base import Task
from ipfcore.inference.settings import Settings
from ipfcore.types import Progress, silent

T = TypeVar("T")


class Study:
    """Safe to share between threads. Results are shared too, so treat them as read-only."""

    def __init__(self, dataset: Dataset, memory: int = 300_000_000) -> None:
        self.dataset = dataset
        self.cache = Cache(memory)

    def remember(self, key: Hashable, compute: Callable[[], T], progress: Progress = silent) -> T:
        return self.cache.get(key, compute, lambda: progress(0, "Waiting for the same work, begun elsewhere"))

    def evidence(self, hour: int, settings: Settings) -> Evidence:
        coverage = self.remember(
            ("cover", settings.window, hour), lambda: cover(self.dataset, settings.window, hour)
        )
        key = "evidence", coverage, settings.suppress_below
        return self.cache.get(key, lambda: Evidence.of(self.dataset, *key[1:]), grows=True)

    def totals(self, hour: int, settings: Settings) -> HourTotals:
        return HourTotals.of(self.dataset.totals, hour, settings.trust)

    def truth(self, hour: int) -> sparse.csr_array | None:
        """For scoring and display only."""
        dataset = self.dataset
        return dataset.truth.at(hour) if dataset.truth and dataset.has_truth(hour) else None

    def estimate(self, hour: int, settings: Settings, progress: Progress = silent) -> Estimate:
        def compute() -> Estimate:
            evidence = self.evidence(hour, settings)
            try:
                return run_task(Task.of(evidence, hour, settings, progress))
            except BlockedError as blocked:
                message = blocked_message(evidence, self.dataset.hour_code(hour), blocked.diagnosis)
                raise BlockedError(message, blocked.diagnosis) from None

        return self.remember(("estimate", hour, settings), compute, progress)

    def diagnose(self, hour: int, settings: Settings) -> Diagnosis:
        return diagnose_problem(self.evidence(hour, settings).problem(self.totals(hour, settings)))

    def repair(self, hour: int, settings: Settings, progress: Progress = silent) -> Repair:
        """A blocked hour's repair for IPF; with repair "none", what "auto" would do."""
        fixed = self.estimate(hour, settings.with_repaired_ipf(), progress).repair
        if fixed is None:
            raise InputError(f"{self.dataset.hour_code(hour)} is not blocked, so it has no repair.")
        return fixed

    def methods(self, hour: int, settings: Settings) -> list[str]:
        """The methods that apply to this hour and window."""
        evidence = self.evidence(hour, settings)
        return [name for name, method in METHODS.items() if not method.obstacle(evidence, hour)]


def find_hour(dataset: Dataset, value: HourLike | None) -> int:
    """The hour that a user named, which must be one of the data set's. A single period needs no name."""
    if dataset.timeless:
        if value not in (None, 0, "all", ""):
            warn("The hour has no effect: the data is for one period, with no times.")
        return 0
    if value is None:
        raise InputError(f"Name an hour, such as {dataset.hour_code(dataset.busiest_hour)}.")
    hour, hours = to_hour(value), dataset.hours
    if not hours[0] - hours[0] % 24 <= hour <= hours[-1]:
        first, last = dataset.hour_code(dataset.days[0]), dataset.hour_code(dataset.days[-1] + 23)
        raise InputError(f"{dataset.hour_code(hour)} is outside the data, which runs from {first} to {last}.")
    return hour


def infer(dataset: Dataset, hour: HourLike | None = None, **settings: Any) -> Estimate:
    """Estimate one hour's flows. The keywords are those of `Settings`."""
    chosen = Settings(**settings)
    check_settings(dataset, chosen, [chosen.method])
    return Study(dataset).estimate(find_hour(dataset, hour), chosen)
