"""The flows that one map shows: which are drawn, what share they carry, and what is known of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.analysis.intervals import choose_spread, flow_intervals, shows_intervals
from ipfcore.analysis.scores import values_at
from ipfcore.analysis.zoning import Zoning, make_zoning
from ipfcore.balancing.problem import cell_rows, keep_cells
from ipfcore.datasets.counts import SIDES
from ipfcore.datasets.districts import Districts
from ipfcore.errors import InputError
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Floats, Ints, Mask, Progress, silent

VIEWS = {"estimate": "Estimate", "truth": "Truth", "difference": "Difference", "aggregate": "Aggregate"}
_NO_DIFFERENCE = 1e-6


@dataclass(frozen=True)
class FlowSelection:
    """What a map is to show."""

    view: str = "estimate"
    most: int = 100
    areas: int = 0
    place: int | None = None
    """A position in the data set's `places`: show only its flows."""
    categories: tuple[str, ...] = ()
    """Show only flows to destinations of these categories."""
    round_trips: bool = True
    dispersion: float | None = None
    districts: Districts | None = None
    """They take the place of `areas`."""
    origin: int | None = None
    destination: int | None = None
    """Both are positions in the data set's `places`: show only the flows from the one, or to the other."""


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
    as far as they are known, estimate, low, high and truth. After a repair, added marks its links."""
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
    marks: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    """For each side of an estimate, a word for each zone whose total is not as it was counted."""
    per: str = ""
    """The words " a day" where every figure is a daily mean."""

    @property
    def drawn(self) -> pd.DataFrame:
        return self.flows[self.flows["drawn"]]

    @property
    def share_drawn(self) -> float:
        return float(self.drawn["value"].abs().sum() / (self.total or 1))

    @property
    def focus(self) -> int | None:
        return None if self.selection.place is None else self.zoning.zone_of(self.selection.place)

    @property
    def chosen_zones(self) -> list[int]:
        """The zones that the selection names: its place, or its origin and destination."""
        named = self.selection.place, self.selection.origin, self.selection.destination
        return [self.zoning.zone_of(place) for place in named if place is not None]

    def table(self) -> pd.DataFrame:
        """The flows by name."""
        labels = self.zoning.places.labels
        named = pd.DataFrame(
            {"origin": labels[self.flows["start"]], "destination": labels[self.flows["end"]]}
        )
        return named.join(self.flows.drop(columns=["start", "end", "drawn"]))


def zoning(study: Study, areas: int, districts: Districts | None = None) -> Zoning:
    """The data set's places merged into the districts or this many areas; with 0, the places themselves."""
    return study.remember(
        ("zoning", districts or areas), lambda: make_zoning(study.dataset, areas, districts)
    )


def _largest(sizes: Floats, most: int) -> Ints:
    """The positions of the largest sizes, largest first."""
    top = np.argpartition(-sizes, most)[:most] if len(sizes) > most else np.arange(len(sizes))
    return top[np.lexsort((top, -sizes[top]))]


def select_flows(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress = silent
) -> MapFlows:
    """The largest of the hour's flows that pass the selection's filters."""
    return study.remember(
        ("map_flows", hour, settings, selection),
        lambda: _select(study, hour, settings, selection, progress),
        progress,
    )


def _tables(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress
) -> dict[str, sparse.csr_array]:
    """The aggregate, or the estimate and the truth as far as they are needed, in the chosen categories."""
    view = selection.view
    tables: dict[str, sparse.csr_array] = {}
    if view == "aggregate":
        tables["aggregate"] = study.evidence(hour, settings).counts
    elif view != "truth":
        tables["estimate"] = study.estimate(hour, settings, progress).matrix
    if view != "aggregate" and (truth := study.truth(hour)) is not None:
        tables["truth"] = truth
    elif view in ("truth", "difference"):
        raise InputError(f"This {study.dataset.time_noun} has no true flows to show.")
    if selection.categories:
        wanted = np.isin(study.dataset.destinations.categories, selection.categories)
        tables = {name: keep_cells(table, wanted[table.indices]) for name, table in tables.items()}
    return tables


def _select(
    study: Study, hour: int, settings: Settings, selection: FlowSelection, progress: Progress
) -> MapFlows:
    """The largest flows that match the selection, with the totals of all that match and of each place."""
    zones = zoning(study, selection.areas, selection.districts)
    view = selection.view
    tables = _tables(study, hour, settings, selection, progress)
    tables = {name: zones.merge(table) for name, table in tables.items()}
    shown = tables["estimate"] - tables["truth"] if view == "difference" else tables[view]

    starts = cell_rows(shown)
    ends = shown.indices + zones.offset
    sizes = np.abs(shown.data)
    selected = sizes > (_NO_DIFFERENCE if view == "difference" else 0)
    if selection.place is not None:
        zone = zones.zone_of(selection.place)
        selected &= (starts == zone) | (ends == zone)
    located = zones.places.located[starts] & zones.places.located[ends]
    wanted = selected if selection.round_trips else selected & (starts != ends)
    # Misses of each sign get a share of the map, or the many small overestimates would never be seen.
    signs = (shown.data > 0, shown.data < 0) if view == "difference" else (selected,)
    most = selection.most // len(signs)
    groups = [np.flatnonzero(wanted & sign & place) for sign in signs for place in (located, ~located)]
    top = np.concatenate([group[_largest(sizes[group], most)] for group in groups])
    top = top[np.argsort(-sizes[top], kind="stable")]

    rows, columns = starts[top], shown.indices[top]
    flows = {"start": rows, "end": ends[top], "value": shown.data[top], "drawn": located[top]}
    for name, table in tables.items():
        flows[name] = values_at(table, rows, columns)
        if (
            name == view == "estimate"
            and not zones.grouped
            and shows_intervals(study.dataset, estimate := study.estimate(hour, settings))
        ):
            spread = choose_spread(study, hour, settings, selection.dispersion, progress)
            flows["low"], flows["high"] = flow_intervals(estimate, rows, columns, flows[name], spread)
    sized = tables.get(view, tables.get("truth"))
    assert sized is not None
    departures = np.pad(sized.sum(axis=1), (0, len(zones.places) - sized.shape[0]))
    arrivals = np.pad(sized.sum(axis=0), (zones.offset, 0))
    fixed = study.estimate(hour, settings).repair if view == "estimate" else None
    added = np.zeros(len(starts), bool)
    if fixed and fixed.added:
        added = values_at(zones.merge(study.evidence(hour, settings).seed), starts, shown.indices) == 0
        if not zones.grouped:
            flows["added"] = added[top]
    return MapFlows(
        selection,
        zones,
        pd.DataFrame(flows),
        pairs=int(selected.sum()),
        total=float(sizes[selected].sum()),
        unlocated=float(sizes[selected & ~located].sum()),
        departures=departures,
        arrivals=arrivals,
        headline_flow=_headline_flow(starts, ends, shown.data, selected, wanted, added),
        hides_round_trips=bool((selected & ~wanted).any()),
        marks=_marks(study.estimate(hour, settings), zones) if view == "estimate" else {},
    )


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
