"""A data set with a bounded memory of the work done on it."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from scipy import sparse

from ipfcore.arguments import lists_keywords, require_numbers, require_type
from ipfcore.balancing.diagnosis import Diagnosis, diagnose_problem
from ipfcore.balancing.repairing import Repair
from ipfcore.datasets.dataset import Dataset, require_dataset
from ipfcore.datasets.hour_lookup import find_hour
from ipfcore.datasets.hours import HourLike
from ipfcore.datasets.windows import Coverage, WindowName, cover
from ipfcore.errors import BlockedError, InputError
from ipfcore.inference.blocked_message import blocked_message
from ipfcore.inference.cache import Cache
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.hour_totals import HourTotals, TrustedTotals
from ipfcore.inference.ignored_choices import check_settings
from ipfcore.inference.methods import METHOD_NAMES, METHODS, MethodName, run_task
from ipfcore.inference.methods.base import Task
from ipfcore.inference.settings import RepairName, Settings
from ipfcore.inference.shared_work import WAITING
from ipfcore.types import Progress, silent

T = TypeVar("T")


_DEFAULTS = Settings()


@lists_keywords
class Study:
    """A data set that remembers its aggregates, fitted models and estimates, in up to `memory` bytes.

    Use one for a loop over hours: `infer` starts afresh on each call. Threads may share it.
    Only `dataset`, `hours` and `estimate` are public; the other methods serve the pages and the commands.

    >>> import ipfcore
    >>> study = Study(ipfcore.example("flights"))
    >>> settings = Settings(window="week", method="gravity")
    >>> for hour in study.hours[8:10]:  # the gravity curve is fitted once
    ...     print(hour, round(study.estimate(hour, settings).matrix.sum()))
    2001-03-01T08 1070
    2001-03-01T09 1034
    """

    def __init__(self, dataset: Dataset, memory: int = 300_000_000) -> None:
        require_dataset(dataset)
        require_numbers(memory=memory)
        self.dataset = dataset
        self.cache = Cache(memory)

    @property
    def hours(self) -> list[str]:
        """Every hour of the data's days, as in "2024-09-24T08", "08" or "AM peak"; ["all"] with no times."""
        return [self.dataset.hour_code(hour) for hour in self.dataset.hours.tolist()]

    @lists_keywords
    def estimate(
        self, hour: HourLike | None = None, settings: Settings = _DEFAULTS, progress: Progress = silent
    ) -> Estimate:
        """One hour's flows, as `infer` gives them. A repeated call gives the same `Estimate` object.

        >>> import ipfcore
        >>> Study(ipfcore.example("toy")).estimate().status
        'repaired'
        """
        require_type(settings, Settings, 'Make one as in ipfcore.Settings(method="ipf").')
        found = find_hour(self.dataset, hour)

        def compute() -> Estimate:
            evidence = self.evidence(found, settings)
            try:
                return run_task(Task.of(evidence, found, settings, progress))
            except BlockedError as blocked:
                message = blocked_message(evidence, self.dataset.hour_code(found), blocked.diagnosis)
                raise BlockedError(message, blocked.diagnosis) from None

        return self.remember(("estimate", found, settings), compute, progress)

    def remember(self, key: Hashable, compute: Callable[[], T], progress: Progress = silent) -> T:
        """The value kept under this key, computed now if there is none."""
        return self.cache.get(key, compute, lambda: progress(0, WAITING))

    def coverage(self, hour: int, settings: Settings) -> Coverage:
        """What this hour's window takes from the data set."""
        window = settings.window
        return self.remember(("cover", window, hour), lambda: cover(self.dataset, window, hour))

    def evidence(self, hour: int, settings: Settings) -> Evidence:
        """What methods may see for this hour. Hours with the same window share it, and its models."""
        chosen = self.coverage(hour, settings), settings.suppress_below, settings.mean_trip_km
        return self.cache.get(("evidence", *chosen), lambda: Evidence.of(self.dataset, *chosen), grows=True)

    def totals(self, hour: int, settings: Settings) -> HourTotals:
        if self.dataset.totals.complete:
            return HourTotals.of(self.dataset.totals, hour, settings.trust)
        return self.evidence(hour, settings).hour_totals(hour, settings.trust)

    def truth(self, hour: int) -> sparse.csr_array | None:
        """For scoring and display only."""
        dataset = self.dataset
        return dataset.truth.at(hour) if dataset.truth and dataset.has_truth(hour) else None

    def diagnose(self, hour: int, settings: Settings) -> Diagnosis:
        return diagnose_problem(self.evidence(hour, settings).problem(self.totals(hour, settings)))

    def repair(self, hour: int, settings: Settings, progress: Progress = silent) -> Repair:
        """A blocked hour's repair for IPF; with repair "none", what "auto" would do."""
        fixed = self.estimate(hour, settings.with_repaired_ipf(), progress).repair
        if fixed is None:
            raise InputError(f"{self.dataset.hour_code(hour)} is not blocked, so it has no repair.")
        return fixed

    def methods(self, hour: int, settings: Settings) -> list[MethodName]:
        """The methods that apply to this hour and window."""
        evidence = self.evidence(hour, settings)
        return [name for name in METHOD_NAMES if not METHODS[name].obstacle(evidence, hour)]


@lists_keywords
def infer(
    dataset: Dataset,
    hour: HourLike | None = None,
    *,
    window: WindowName | str = "month",
    method: MethodName = "ipf",
    repair: RepairName = "auto",
    suppress_below: float = 0,
    trust: TrustedTotals = "departures",
    speed: float | None = None,
    mean_trip_km: float | None = None,
) -> Estimate:
    """Estimate one hour's flows. Data with one period needs no hour. `Settings` describes the keywords.

    Name the hour as "2024-09-24T08"; in a day with no date, as "08" or 8; and a period as "AM peak".
    Each call builds the aggregate and fits any model afresh: for many hours use a `Study` or `export`.
    Raises `InputError`, or `BlockedError` if the hour is blocked and repair is "none".

    >>> import ipfcore
    >>> estimate = infer(ipfcore.example("flights"), "2001-03-15T17", window="week")
    >>> estimate.status, round(estimate.matrix.sum())
    ('boundary', 1063)
    >>> estimate.to_frame().head(2).round(1)
      origin destination  flow
    0    JFK         LAX   4.3
    1    PHX         LAX   3.4
    """
    study = Study(dataset)
    settings = Settings(window, method, repair, suppress_below, trust, speed, mean_trip_km)
    check_settings(dataset, settings, [method])
    return study.estimate(hour, settings)
