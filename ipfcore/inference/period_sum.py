"""A period's flows: each hour is fitted by itself, and the hours are added up."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows, keep_cells
from ipfcore.cached import cached_property
from ipfcore.datasets.counts import SIDES
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.datasets.hours import day_start
from ipfcore.datasets.uncounted import uncounted_hours
from ipfcore.errors import InputError
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.load_profile import Rides
from ipfcore.inference.methods import run_task
from ipfcore.inference.period_hours import fitted_together
from ipfcore.inference.scaled_sum import ScaledSum
from ipfcore.inference.settings import Settings
from ipfcore.inference.stand_ins import stand_in_for
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent, stage


@dataclass(frozen=True, eq=False)
class PeriodSum:
    """The total over a period, with what its hours needed."""

    hours: HourSet
    """Those that were added up: the ones asked for, less any `skipped` days."""
    matrix: sparse.csr_array = field(repr=False)
    added: sparse.csr_array = field(repr=False)
    """The part of `matrix` that travels on links which a repair added."""
    statuses: dict[str, int]
    """How many hours have each `Estimate.status`."""
    skipped: dict[int, str]
    """Days that could not be estimated, each with the cause as a clause."""
    lost: float
    """What was counted in hours that have no flows, because only one side has counts in them."""
    uncounted: tuple[int, ...]
    """Hours that seem to be missing from the data, and so add nothing."""
    moved_hours: int
    """How many hours had totals that gave way."""
    warnings: tuple[str, ...]
    """The hours' own, that of the busiest hour first. Hours as busy to six digits go in order of time."""
    warned_share: float
    """The part of the total that is in hours with a warning."""
    counted: tuple[float, float]
    """The departures and the arrivals as they were given, before any scaling."""

    @cached_property
    def total(self) -> float:
        return float(self.matrix.sum())

    @cached_property
    def added_share(self) -> float:
        return float(self.added.sum()) / (self.total or 1)

    @property
    def meets_totals(self) -> bool:
        return "baseline" not in self.statuses

    @property
    def day_count(self) -> int:
        return len(self.hours.by_day)


def on_added_links(
    study: Study, settings: Settings, estimate: Estimate, flows: sparse.csr_array
) -> sparse.csr_array:
    """The part of an estimate's flows that is on links which its repair added."""
    if not (estimate.repair and estimate.repair.added and flows.nnz):
        return sparse.csr_array(flows.shape)
    seed = study.evidence(estimate.hour, settings).seed
    return keep_cells(flows, np.asarray(seed[cell_rows(flows), flows.indices]) == 0)


def sum_period(study: Study, hours: HourSet, settings: Settings, progress: Progress = silent) -> PeriodSum:
    """Raises `InputError` if no day can be estimated, and `BlockedError` for a repair that is refused."""
    return study.remember(
        ("period", hours, settings), lambda: _sum(study, hours, settings, progress), progress
    )


def each_estimate(
    study: Study, hours: HourSet, settings: Settings, progress: Progress, together: bool = False
) -> Iterator[Estimate]:
    """In order of time, so that neighbouring hours share their work. Some may be fitted `together`."""
    every = hours.hours
    tasks = fitted_together(study, every, settings) if together else iter(())
    for done, hour in enumerate(every):
        step = stage(progress, done, len(every))
        if len(every) > 1:
            step(0, f"Estimating {study.dataset.time_noun} {done + 1:,} of {len(every):,}")
        task = next(tasks, None)
        yield run_task(task) if task else study.estimate(hour, settings, step)


def _obstacle(study: Study, day: tuple[int, ...], settings: Settings, missing: set[int]) -> str | None:
    """Why a day would add too little to the sum, as a clause."""
    totals = study.dataset.totals
    windows = (study.coverage(hour, settings) for hour in day if hour in totals.hours)
    if not all(window.periods for window in windows) and not stand_in_for(study.dataset):
        return "the window holds no flows"
    if missing.issuperset(day):
        return "the data has no counts for these hours"
    if totals.lone_side:
        return None
    rows = slice(*np.searchsorted(totals.hours, [day_start(day[0]), day_start(day[0]) + 24]))
    counted = [side for side in SIDES if getattr(totals, side)[rows].sum()]
    return f"only {counted[0]} were counted" if len(counted) == 1 else None


def _skipped_days(study: Study, asked: HourSet, settings: Settings) -> dict[int, str]:
    def compute() -> dict[int, str]:
        missing = set(uncounted_hours(study.dataset, asked))
        obstacles = (_obstacle(study, day, settings, missing) for day in asked.by_day)
        return {day: why for day, why in zip(asked.days, obstacles, strict=True) if why}

    return {} if asked.is_single else study.remember(("skipped days", asked, settings), compute)


def usable_hours(study: Study, asked: HourSet, settings: Settings) -> HourSet:
    """The hours that `sum_period` adds up, found with no fitting; those asked for, if it would refuse."""
    skipped = _skipped_days(study, asked, settings)
    return asked.on([day for day in asked.days if day not in skipped] or asked.days)


def _sum(study: Study, asked: HourSet, settings: Settings, progress: Progress) -> PeriodSum:
    skipped = _skipped_days(study, asked, settings)
    if len(skipped) == len(asked.days):
        raise InputError(f"This period cannot be estimated: {skipped[asked.days[0]]}.")
    hours = usable_hours(study, asked, settings)
    summed, added = ScaledSum(study.dataset.shape), sparse.csr_array(study.dataset.shape)
    statuses: Counter[str] = Counter()
    warned: list[tuple[float, str]] = []
    lost, moved_hours, counted = 0.0, 0, np.zeros(2)
    for estimate in each_estimate(study, hours, settings, progress, together=True):
        if estimate.repair or estimate.warning:
            flows = estimate.matrix
            summed.add_table(flows)
            added = added + on_added_links(study, settings, estimate, flows)
            warned += [(float(flows.sum()), estimate.warning)] * bool(estimate.warning)
        else:
            summed.add(estimate.scaled)
        statuses[estimate.status] += 1
        given = [side.sum() for side in study.dataset.totals.at(estimate.hour)]
        counted += given
        lost += max(given) if estimate.status == "empty" and not estimate.timing else 0
        moved_hours += bool(estimate.moved)
    total = summed.total()
    return PeriodSum(
        hours,
        total,
        added,
        dict(statuses),
        skipped,
        float(lost),
        uncounted_hours(study.dataset, hours),
        moved_hours,
        tuple(text for _, text in sorted(warned, key=lambda each: -float(f"{each[0]:.6g}"))),
        sum(size for size, _ in warned) / (float(total.sum()) or 1),
        (float(counted[0]), float(counted[1])),
    )


def sum_rides(study: Study, hours: HourSet, settings: Settings, divisor: int = 1) -> Rides:
    """The flows along each route in these hours, added up and divided. The data set has routes."""
    each_hour = [estimate.rides for estimate in each_estimate(study, hours, settings, silent)]
    flows = sum((rides.flows for rides in each_hour[1:]), each_hour[0].flows)
    left_out = sum(rides.left_out for rides in each_hour)
    return replace(each_hour[0], flows=flows / divisor, left_out=left_out / divisor)
