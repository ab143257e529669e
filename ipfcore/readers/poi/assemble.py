"""POI patterns made into a data set, with the corrections of Chang et al. (ICML 2024)."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.datasets.counts import PairCounts, Totals
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.poi.companions import block_group_id, by_period, read_figures
from ipfcore.readers.poi.patterns import WEEK, Patterns, PoiWeek
from ipfcore.readers.shapes.directory import Directory, with_names
from ipfcore.readers.source import Source
from ipfcore.text import amount, counted, listed
from ipfcore.types import Floats, Ints, Mask

POI_ROLES = ("patterns", "home-panel", "social-distancing")


@dataclass(frozen=True)
class _Homes:
    """Weighted visitors by week (a position among the starts), home block group and POI."""

    week: Ints
    group: Ints
    poi: Ints
    visitors: Floats

    @classmethod
    def of(cls, weeks: list[PoiWeek], starts: Ints, weights: Floats) -> _Homes:
        sizes = [len(week.homes) for week in weeks]
        when = np.repeat(np.searchsorted(starts, [week.start for week in weeks]), sizes)
        group = np.array([code for week in weeks for code in week.homes], int)
        visitors = np.concatenate([week.visitors for week in weeks]) * weights[when, group]
        return cls(when, group, np.repeat([week.poi for week in weeks], sizes), visitors)

    def where(self, kept: Mask) -> _Homes:
        return _Homes(self.week[kept], self.group[kept], self.poi[kept], self.visitors[kept])


def assemble_pois(name: str, sources: list[Source], notes: list[str]) -> Dataset:
    by_role = _by_role(sources)
    names = listed(source.name for source in by_role["patterns"])
    patterns = Patterns()
    for source in by_role["patterns"]:
        patterns.read(source)
    if not patterns.groups:
        raise InputError(f"{names}: no POI has any visitors' homes.")
    weeks, groups = list(patterns.weeks.values()), pd.Index(list(patterns.groups), dtype=object)
    starts = _week_starts(weeks)
    population = _figure(by_role["block-groups"], "population", groups, starts[:1])[0]
    weights, scale = _panel_weights(population, _figure(by_role["home-panel"], "devices", groups, starts))

    neighbourhoods, listings = Directory(by_role["block-groups"]), Directory(by_role["places"])
    described, is_listed = _described_groups(groups, neighbourhoods if by_role["block-groups"] else listings)
    is_kept = is_listed if by_role["block-groups"] or is_listed.any() else ~is_listed
    everyone = _Homes.of(weeks, starts, weights)
    homes = everyone.where((everyone.visitors > 0) & is_kept[everyone.group])
    if not len(homes.visitors):
        raise InputError(f"{names}: no POI has visitors who live in the block groups listed.")
    origins, kept_groups, rows = _chosen(described, homes.group)
    pois, kept_pois, columns = _chosen(_described_pois(patterns, listings, neighbourhoods, notes), homes.poi)
    _account_for_homeless(weeks, columns, notes)
    entries = starts[homes.week], rows[homes.group], columns[homes.poi], homes.visitors
    aggregate = PairCounts.of((len(origins), len(pois)), *entries, span=WEEK)
    inside, overall = (np.bincount(each.poi, each.visitors)[kept_pois] for each in (homes, everyone))
    shares = np.minimum(inside / overall, 1)

    hours = np.unique(starts[:, None] + np.arange(WEEK))
    arrivals = _visitors_present(weeks, columns, hours, dict(zip(starts, scale, strict=True)), shares)
    if not len(busy := np.flatnonzero(arrivals.sum(axis=1))):
        raise InputError(f"{names}: no POI has any visits.")
    out_of_home = _out_of_home(by_role["social-distancing"], groups[kept_groups], np.unique(hours // 24) * 24)
    sizes = _sizes(population[kept_groups], np.bincount(aggregate.origins, aggregate.counts).astype(float))
    departures = _departures(sizes, out_of_home, arrivals.sum(axis=1))
    totals = Totals(hours[busy], sparse.csr_array(departures[busy]), arrivals[busy])
    dwelling = any(week.dwell_hours for week in weeks)
    notes += _corrections(dwelling, scale, shares, population[kept_groups], out_of_home)
    words = Words("visit", "neighbourhood", "POI")
    return Dataset(name, origins, pois, totals, aggregate=aggregate, visitor_shares=shares, words=words)


def _figure(sources: list[Source], name: str, groups: pd.Index, starts: Ints) -> Floats:
    return by_period(read_figures(sources, [name], groups), name, starts, len(groups))


def _by_role(sources: list[Source]) -> dict[str | None, list[Source]]:
    by_role = defaultdict(list)
    for source in sources:
        by_role[source.role].append(source)
    if not by_role["patterns"]:
        names = listed(source.name for source in sources if source.role in POI_ROLES)
        raise InputError(f"{names}: this only accompanies POI data. Add the Weekly Patterns file.")
    if others := [
        source.name for source in sources if source.role not in (*POI_ROLES, "places", "block-groups")
    ]:
        raise InputError(
            f"{listed(others)}: trips, flows and totals cannot be loaded together with POI patterns."
        )
    return by_role


def _week_starts(weeks: list[PoiWeek]) -> Ints:
    starts = np.unique(np.array([week.start for week in weeks], np.int64))
    if len(starts) * WEEK > LIMITS.hours:
        raise InputError(f"{weeks[0].source.name}: more than the limit of {LIMITS.hours:,} different hours.")
    return starts


def _described_groups(groups: pd.Index, directory: Directory) -> tuple[Places, Mask]:
    unnamed = Places.of(groups.tolist(), [""] * len(groups))
    index = {block_group_id(label): at for at, label in enumerate(directory.places.ids)}
    entries = np.array([index.get(label, -1) for label in groups], int)
    return directory.fill(unnamed, entries), entries >= 0


def _described_pois(
    patterns: Patterns, listings: Directory, neighbourhoods: Directory, notes: list[str]
) -> Places:
    pois, _ = patterns.gazetteer.finish()
    pois = listings.fill(pois, listings.entries(pois))
    own = pd.Index([patterns.poi_groups.get(code, "") for code in range(len(pois))], dtype=object)
    centres, _ = _described_groups(own, neighbourhoods)
    if (moved := ~pois.located & centres.located).any():
        notes.append(
            f"The centre of its block group stands in for the position of {counted(moved.sum(), 'POI')}."
        )
    north, east = np.where(moved, [centres.latitude, centres.longitude], [pois.latitude, pois.longitude])
    return replace(pois, latitude=north, longitude=east)


def _chosen(places: Places, codes: Ints) -> tuple[Places, Ints, Ints]:
    """The places with these codes sorted by id, their codes, and each code's position among them or -1."""
    used = np.unique(codes)
    used = used[np.argsort(places.ids[used])]
    position = np.full(len(places), -1)
    position[used] = np.arange(len(used))
    return with_names(places[used]), used, position


def _panel_weights(population: Floats, devices: Floats) -> tuple[Floats, Floats]:
    """People to a device, by week and block group, and by week overall, which also fills any gaps."""
    known = (population > 0) & (devices > 0)
    people, panel = np.where(known, population, 0), np.where(known, devices, 0)
    overall = np.divide(
        people.sum(axis=1), panel.sum(axis=1), out=np.ones(len(panel)), where=known.any(axis=1)
    )
    return np.where(known, people / np.where(known, panel, 1), overall[:, None]), overall


def _account_for_homeless(weeks: list[PoiWeek], columns: Ints, notes: list[str]) -> None:
    left_out = [week for week in weeks if columns[week.poi] < 0]
    for week in left_out:
        week.source.drop_lines("no known homes", 1, week.line)
    if left_out:
        pois = counted(len({week.poi for week in left_out}), "POI")
        notes.append(f"Left out {pois} with no known visitors' homes in the block groups kept.")


def _visitors_present(
    weeks: list[PoiWeek], columns: Ints, hours: Ints, scale: dict[int, float], shares: Floats
) -> sparse.csr_array:
    """Hours by POIs. With dwell d, an arrival also counts in the next floor(d) hours and part of one more."""
    parts = []
    for week in weeks:
        if (column := columns[week.poi]) >= 0:
            whole, fraction = divmod(min(week.dwell_hours, WEEK - 1), 1)
            present = np.convolve(week.visits, [1.0] * (int(whole) + 1) + [fraction])
            busy = np.flatnonzero(present)
            parts.append(
                (
                    week.start + busy,
                    np.full(len(busy), column),
                    present[busy] * scale[week.start] * shares[column],
                )
            )
    hour, poi, count = map(np.concatenate, zip(*parts, strict=True))
    loaded = np.isin(hour, hours)
    return sparse.csr_array(
        (count[loaded], (np.searchsorted(hours, hour[loaded]), poi[loaded])), (len(hours), len(shares))
    )


def _out_of_home(sources: list[Source], groups: pd.Index, days: Ints) -> Floats | None:
    """Days by block groups: the share of devices that left home."""
    figures = read_figures(sources, ["devices", "devices_at_home"], groups)
    figures = figures[figures["devices"] > 0]
    if figures.empty:
        return None
    figures = figures.assign(out=(1 - figures["devices_at_home"] / figures["devices"]).clip(0, 1))
    return np.nan_to_num(by_period(figures, "out", days, len(groups)), nan=figures["out"].mean())


def _sizes(population: Floats, visitors: Floats) -> Floats:
    """Each block group's population, or where that is unknown its visitors on the same scale."""
    known = ~np.isnan(population)
    if not np.nansum(population):
        return visitors
    return np.where(known, population, visitors * population[known].sum() / visitors[known].sum())


def _departures(sizes: Floats, out_of_home: Floats | None, volumes: Floats) -> Floats:
    daily = sizes * (np.ones((len(volumes) // 24, 1)) if out_of_home is None else out_of_home)
    daily[daily.sum(axis=1) == 0] = sizes
    return np.repeat(daily / daily.sum(axis=1, keepdims=True), 24, axis=0) * volumes[:, None]


def _corrections(
    dwell: bool, scale: Floats, shares: Floats, population: Floats, out_of_home: Floats | None
) -> list[str]:
    weighted, populated = bool((scale != 1).any()), bool(np.nansum(population))
    factor = f" ({amount(scale.mean())} people to a device)" if weighted else ""
    corrections = [
        (dwell, "visits carried into later hours by dwell time", "median_dwell"),
        (
            weighted,
            f"counts scaled from the panel to the population{factor}",
            "populations and the home panel",
        ),
        (
            populated,
            "neighbourhoods' totals set by population, not by their share of visitors",
            "populations",
        ),
        (
            out_of_home is not None,
            "neighbourhoods' totals weighted by the share out of home",
            "social-distancing metrics",
        ),
    ]
    made = [what for applied, what, _ in corrections if applied]
    made += ["visits cut to the share of visitors who live in the block groups kept"] * bool(
        (shares < 1 - 1e-9).any()
    )
    lacking = [f"{what} (needs {needs})" for applied, what, needs in corrections if not applied]
    return [
        f"Corrections {how}: {'; '.join(items)}."
        for how, items in (("made", made), ("not made", lacking))
        if items
    ]
