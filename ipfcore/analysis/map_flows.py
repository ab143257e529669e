"""The flows that one map shows: which are drawn, what share they carry, and what is known of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.analysis.intervals import choose_spread, flow_intervals, shows_intervals
from ipfcore.analysis.scores import values_at
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.zone_flows import (
    ZoneFlows,
    expected_noise,
    has_sum_intervals,
    in_categories,
    true_flows,
)
from ipfcore.analysis.zoning import Zoning
from ipfcore.balancing.problem import cell_rows
from ipfcore.cached import cached_property
from ipfcore.datasets.counts import SIDES
from ipfcore.datasets.hour_sets import HourSet, has_truth
from ipfcore.errors import InputError
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.period_sum import PeriodSum, sum_period, usable_hours
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Floats, Ints, Mask, Progress, silent

VIEWS = {"estimate": "Estimate", "truth": "Truth", "difference": "Difference", "aggregate": "Aggregate"}
_NO_DIFFERENCE = 1e-6
_SAME_COUNT = 0.01


@dataclass(frozen=True)
class HeadlineFlow:
    """The flow that a headline names: the largest between two places, whether or not it is drawn."""

    start: int
    end: int
    value: float
    under_a_round_trip: bool
    """Whether a round trip is larger, even one that is hidden."""
    under_an_added_link: bool = False
    """Whether a flow on a link that the repair added is larger. Such a flow is a guess, and never leads."""
    is_added: bool = False
    """Set only where every candidate is on an added link."""


@dataclass(frozen=True, eq=False)
class MapFlows:
    """The flows chosen for one map, with the totals that its caption and headline need."""

    selection: FlowSelection
    zoning: Zoning
    flows: pd.DataFrame
    """The largest flows, drawable or not: start and end (positions in the zoning's places), value, drawn and,
    as far as they are known, estimate, low, high and truth. After a repair, added marks those
    that are mostly on its links."""
    pairs: int
    total: float
    """Of all the flows selected, in size."""
    unlocated: float
    """The part of the total that has an end without coordinates."""
    departures: Floats
    arrivals: Floats
    """Both by the zoning's places."""
    headline_flow: HeadlineFlow | None
    hides_round_trips: bool
    hours: HourSet
    """Those that were added up."""
    marks: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    """For each side of an estimate, a word for each zone whose total is not as it was counted."""
    per: str = ""
    """The words " a day" where every figure is a daily mean."""
    sums: Mapping[str, float] = field(default_factory=dict)
    """Of the whole estimate and the whole truth, as far as they were needed and are known."""
    is_uncounted: bool = False
    """Whether the hour of an empty estimate seems to be missing from the data."""
    count: float | None = None
    """For the estimated flows from one zone, or to one: what was counted there in these hours."""
    within: float = 0.0
    """The part of the total that ends in the zone where it starts."""

    @cached_property
    def drawn(self) -> pd.DataFrame:
        return self.flows[self.flows["drawn"]]

    @cached_property
    def share_drawn(self) -> float:
        return float(self.drawn["value"].abs().sum() / (self.total or 1))

    @property
    def differs_from_count(self) -> bool:
        return self.count is not None and abs(self.count - self.total) > _SAME_COUNT * self.total

    @cached_property
    def reach(self) -> float:
        """How far an axis must run to hold every flow, with its interval and its truth."""
        sizes = self.flows.filter(
            ["value", "high", "truth"] if self.selection.view == "estimate" else ["value"]
        )
        return float(np.nan_to_num(sizes.abs().to_numpy(float)).max(initial=0))

    @property
    def focus(self) -> int | None:
        return None if self.selection.place is None else self.zoning.zone_of(self.selection.place)

    @property
    def chosen_zones(self) -> list[int]:
        """The zones that the selection names: its place, or its origin and destination."""
        return [self.zoning.zone_of(place) for place in self.selection.chosen_places]

    def ranked(self, most: int) -> pd.DataFrame:
        """The largest flows by name. Those on added links are guesses, and come after the others."""
        table = self.table()
        if "added" not in table:
            return table.head(most)
        known, guesses = table[~table["added"]], table.head(most).query("added")
        known = known.head(max(most - len(guesses), (most + 1) // 2))
        return pd.concat([known, guesses.head(most - len(known))])

    def table(self) -> pd.DataFrame:
        """The flows by name."""
        labels = self.zoning.places.labels
        named = pd.DataFrame(
            {"origin": labels[self.flows["start"]], "destination": labels[self.flows["end"]]}
        )
        return named.join(self.flows.drop(columns=["start", "end", "drawn"]))


def _largest(sizes: Floats, most: int) -> Ints:
    """The positions of the largest sizes, largest first."""
    top = np.argpartition(-sizes, most)[:most] if len(sizes) > most else np.arange(len(sizes))
    return top[np.lexsort((top, -sizes[top]))]


def select_flows(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress = silent
) -> MapFlows:
    """The largest flows that pass the selection's filters, in its period or else in this hour."""
    return study.remember(
        ("map_flows", hour, settings, selection),
        lambda: _select(study, hour, settings, selection, progress),
        progress,
    )


def zone_flows(study: Study, period: PeriodSum, settings: Settings, selection: FlowSelection) -> ZoneFlows:
    """A period's estimate at the selection's level of detail, in its categories."""
    noise = expected_noise(study, period, settings, selection.dispersion)
    evidence = study.evidence(period.hours.busiest_hour(study.dataset), settings)
    sample = None if evidence.visitor_shares is None else evidence.counts
    return ZoneFlows(
        in_categories(study, period.matrix, selection.categories), selection.zoning(study), noise, sample
    )


def selected_intervals(
    study: Study,
    period: PeriodSum,
    settings: Settings,
    selection: FlowSelection,
    cells: tuple[Ints, Ints],
    progress: Progress = silent,
    like: int | None = None,
) -> tuple[Floats, Floats] | None:
    """90% intervals for the period's totals between these zones; None where none can be given.

    Single places in a single hour take the spread that is learnt for that hour, or for the hour `like`.
    """
    hour = period.hours.hours[0]
    if period.hours.is_single and not selection.zoning(study).grouped:
        estimate = study.estimate(hour, settings)
        if shows_intervals(study.dataset, estimate):
            spread = choose_spread(
                study, hour if like is None else like, settings, selection.dispersion, progress
            )
            return flow_intervals(estimate, *cells, values_at(period.matrix, *cells), spread)
    if has_sum_intervals(study, period, settings):
        return zone_flows(study, period, settings, selection).intervals(*cells)
    return None


def _tables(
    study: Study,
    hour: int,
    settings: Settings,
    selection: FlowSelection,
    hours: HourSet,
    period: PeriodSum | None,
) -> dict[str, sparse.csr_array]:
    """The aggregate, or the estimate and the truth as far as they are needed, summed to zones."""
    view, dataset = selection.view, study.dataset
    tables: dict[str, sparse.csr_array] = {"estimate": period.matrix} if period else {}
    if view == "aggregate":
        tables["aggregate"] = study.evidence(hour, settings).counts
    elif has_truth(dataset, hours):
        tables["truth"] = true_flows(study, hours)
    elif view != "estimate":
        noun = dataset.time_noun if hours.is_single else "period"
        raise InputError(f"This {noun} has no true flows to show.")
    zones = selection.zoning(study)
    return {
        name: zones.merge(in_categories(study, each, selection.categories)) for name, each in tables.items()
    }


def _period(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress
) -> PeriodSum | None:
    """The summed estimate, if the selection shows it."""
    if not selection.is_estimated:
        return None
    return sum_period(study, selection.hours(study.dataset, hour), settings, progress)


def _divisor(hours: HourSet, selection: FlowSelection) -> int:
    return len(hours.by_day) if selection.per_day and selection.view != "aggregate" else 1


def _shown(tables: Mapping[str, sparse.csr_array], view: str) -> sparse.csr_array:
    return tables["estimate"] - tables["truth"] if view == "difference" else tables[view]


def shown_table(study: Study, hour: int, settings: Settings, selection: FlowSelection) -> sparse.csr_array:
    """The whole table between zones that the selection's flows are taken from, in the same unit."""
    period = _period(study, hour, settings, selection, silent)
    hours = usable_hours(study, selection.hours(study.dataset, hour), settings)
    return _shown(_tables(study, hour, settings, selection, hours, period), selection.view) / _divisor(
        hours, selection
    )


def every_flow(study: Study, hour: int, settings: Settings, selection: FlowSelection) -> MapFlows:
    """All the flows at the selection's level, whichever places it names. It is meant for a few zones."""
    whole = replace(selection, place=None, origin=None, destination=None, alone=(), round_trips=True)
    return select_flows(study, hour, settings, replace(whole, most=2 * len(whole.zoning(study).places) ** 2))


def _select(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress
) -> MapFlows:
    """The largest flows that match the selection, with the totals of all that match and of each place."""
    zones, view = selection.zoning(study), selection.view
    period = _period(study, hour, settings, selection, progress)
    hours = usable_hours(study, selection.hours(study.dataset, hour), settings)
    days = _divisor(hours, selection)
    tables = _tables(study, hour, settings, selection, hours, period)
    shown = _shown(tables, view)

    starts = cell_rows(shown)
    ends = shown.indices + zones.offset
    values = shown.data / days
    sizes = np.abs(values)
    selected = (sizes > (_NO_DIFFERENCE if view == "difference" else 0)) & selection.matches(
        zones, starts, ends
    )
    located = zones.places.located[starts] & zones.places.located[ends]
    wanted = selected & selection.wanted(starts, ends)
    # Misses of each sign get a share of the map, or the many small overestimates would never be seen.
    signs = (values > 0, values < 0) if view == "difference" else (selected,)
    most = selection.most // len(signs)
    groups = [np.flatnonzero(wanted & sign & place) for sign in signs for place in (located, ~located)]
    top = np.concatenate([group[_largest(sizes[group], most)] for group in groups])
    top = top[np.argsort(-sizes[top], kind="stable")]

    cells = starts[top], shown.indices[top]
    flows = {"start": starts[top], "end": ends[top], "value": values[top], "drawn": located[top]}
    for name, table in tables.items():
        flows[name] = values_at(table, *cells) / days
        if (
            period
            and name == view
            and (bounds := selected_intervals(study, period, settings, selection, cells, progress))
        ):
            flows["low"], flows["high"] = bounds[0] / days, bounds[1] / days
    added = np.zeros(len(starts), bool)
    if period and period.added.nnz:
        invented = zones.merge(in_categories(study, period.added, selection.categories))
        added = (
            values_at(invented, starts, shown.indices)
            > values_at(tables["estimate"], starts, shown.indices) / 2
        )
        flows["added"] = added[top]
        for bound in {"low", "high"} & set(flows):  # nothing can be said of how far off a guess is
            flows[bound] = np.where(added[top], np.nan, flows[bound])
    sized = tables.get(view, tables.get("truth"))
    assert sized is not None
    return MapFlows(
        selection,
        zones,
        pd.DataFrame(flows),
        pairs=int(selected.sum()),
        total=float(sizes[selected].sum()),
        unlocated=float(sizes[selected & ~located].sum()),
        departures=np.pad(sized.sum(axis=1), (0, len(zones.places) - sized.shape[0])) / days,
        arrivals=np.pad(sized.sum(axis=0), (zones.offset, 0)) / days,
        headline_flow=_headline_flow(starts, ends, values, selected, wanted, added),
        hides_round_trips=bool((selected & ~wanted).any()),
        marks=_marks(study.estimate(hours.hours[0], settings), zones)
        if view == "estimate" and hours.is_single
        else {},
        per=" a day" if days > 1 else "",
        hours=hours,
        sums={name: float(table.sum()) / days for name, table in tables.items()},
        is_uncounted=bool(period and period.uncounted and not period.matrix.nnz),
        count=_count(study, hours, selection, days),
        within=float(sizes[selected & (starts == ends)].sum()),
    )


def _count(study: Study, hours: HourSet, selection: FlowSelection, days: int) -> float | None:
    """None unless the selection is the estimate at one end, and that end's counts are all known."""
    sides, totals = selection.chosen_sides(study), study.dataset.totals
    if selection.view != "estimate" or len(sides) != 1 or selection.place is not None or selection.is_pair:
        return None
    side, members = sides[0]
    rows = np.flatnonzero(np.isin(totals.hours, hours.hours))
    blanks = getattr(totals, f"unknown_{side}")
    is_filtered = side == "departures" and selection.categories
    if (
        side not in totals.given
        or is_filtered
        or (blanks is not None and blanks[rows].sum(axis=0)[members].any())
    ):
        return None
    return float(getattr(totals, side)[rows].sum(axis=0)[members].sum()) / days


def _marks(estimate: Estimate, zones: Zoning) -> dict[str, dict[int, str]]:
    """An area takes the least certain mark among its places."""
    marks: dict[str, dict[int, str]] = {side: {} for side in SIDES}
    ends = zones.of_origin, zones.of_destination + zones.offset
    for side, found, zone_of in zip(SIDES, estimate.sides, ends, strict=True):
        for mark in ("matched", "scaled", "moved", "estimated"):
            word = "matched through time" if mark == "matched" else mark
            word = f"partly {word}" if zones.grouped else word
            marks[side] |= dict.fromkeys(np.unique(zone_of[found.marks == mark]).tolist(), word)
    return marks


def _headline_flow(
    starts: Ints, ends: Ints, values: Floats, selected: Mask, wanted: Mask, added: Mask
) -> HeadlineFlow | None:
    """Round trips lead only where they are wanted and there is nothing else."""
    between = selected & (starts != ends)
    candidates = np.flatnonzero(between if between.any() else wanted)
    if not len(candidates):
        return None
    sizes = np.abs(values)
    known = candidates if added[candidates].all() else candidates[~added[candidates]]
    top = known[np.argmax(sizes[known])]
    return HeadlineFlow(
        int(starts[top]),
        int(ends[top]),
        float(values[top]),
        under_a_round_trip=bool(sizes[selected & (starts == ends)].max(initial=0) > sizes[top]),
        under_an_added_link=bool(sizes[candidates].max() > sizes[top]),
        is_added=bool(added[top]),
    )
