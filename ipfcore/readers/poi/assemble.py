"""POI patterns made into a data set, with the corrections of Chang et al. (ICML 2024)."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ipfcore.datasets.counts import PairCounts, Totals
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.formatting import counted, listed, percent
from ipfcore.readers.errors import too_many_hours
from ipfcore.readers.limits import LIMITS
from ipfcore.readers.places.place_lookup import PlaceLookup, with_names
from ipfcore.readers.poi.arrivals import outlier_notes, visitors_present
from ipfcore.readers.poi.companions import (
    by_period,
    described_groups,
    group_outlines,
    out_of_home,
    read_figures,
)
from ipfcore.readers.poi.correction_notes import correction_notes, row_notes, unused_notes
from ipfcore.readers.poi.departures import DepartureWeights, counted_pois, hourly_departures, require_room
from ipfcore.readers.poi.homes import HomeVisitors
from ipfcore.readers.poi.json_cells import WEEK
from ipfcore.readers.poi.overlaps import with_polygons_divided, without_parents
from ipfcore.readers.poi.panel import Panel
from ipfcore.readers.poi.patterns import Patterns, PoiWeek
from ipfcore.readers.poi.study_area import is_near
from ipfcore.readers.roles import in_family, role_named
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Floats, Ints, Mask

_ReadersByRole = dict[str | None, list[TableReader]]
_WORDS = Words("visit", "neighbourhood", "POI")


def assemble_pois(name: str, readers: list[TableReader], notes: list[str]) -> Dataset:
    """Visitors' homes become the aggregate and hourly visits the arrivals, from which departures follow."""
    by_role = _by_role(readers)
    names = listed(reader.name for reader in by_role["patterns"])
    patterns = Patterns(by_role["patterns"], notes)
    patterns.parents_and_polygons.add_listings(by_role["places"], set(patterns.pois.ids))
    groups = pd.Index(list(patterns.groups), dtype=object)
    described, is_kept, centres = _block_groups(by_role, patterns)
    weeks = _rows_kept(names, patterns, is_kept, notes)
    starts = _week_starts(names, weeks)
    figures = read_figures(by_role["block-groups"], ["population"], groups)
    population = by_period(figures, "population", starts[:1], len(groups))[0]
    panel = Panel.of(by_role["home-panel"], groups, population, starts)
    notes += row_notes(weeks, panel)

    everyone = HomeVisitors.of(weeks, panel, notes)
    homes = everyone.where(is_kept[everyone.group])
    origins, kept_groups, rows = _sorted_by_id(described, homes.group)
    listings = PlaceLookup(by_role["places"], join_namesakes=False)  # a chain's shops share a name
    all_pois = _described_pois(patterns, listings, centres, notes)
    pois, kept_pois, columns = _sorted_by_id(all_pois, homes.poi)
    shape = len(origins), len(pois)
    entries = homes.start, rows[homes.group], columns[homes.poi], homes.visitors
    aggregate = PairCounts.of(shape, *entries, span=WEEK)
    shares = _visitor_shares(homes, everyone, kept_pois, notes)

    hours = np.unique(starts[:, None] + np.arange(WEEK))
    arrivals = visitors_present(weeks, columns, hours, panel, shares)
    if not len(busy := np.flatnonzero(arrivals.sum(axis=1))):
        raise InputError(f"{names}: no POI has any visits.")
    days = np.unique(hours // 24) * 24
    hours = hours[busy]
    arrivals = arrivals[busy]
    require_room(names, len(origins), len(hours))

    usual = homes.usual_week(rows, columns, shape)
    own_groups = [patterns.poi_groups.get(poi, "") for poi in kept_pois.tolist()]
    weights = DepartureWeights(usual, population[kept_groups], is_near(origins, pois, own_groups, usual))
    daily = out_of_home(by_role["social-distancing"], groups[kept_groups], days, notes)
    out = (1.0 if daily is None else daily[day] for day in np.searchsorted(days, hours, "right") - 1)
    counting = counted_pois(weeks, columns, hours, arrivals)
    departures, by_population = hourly_departures(weights, counting, out, arrivals.sum(axis=1))

    notes += weights.notes(by_population) + outlier_notes(arrivals, pois)
    notes += unused_notes(by_role, weeks, panel, by_day=daily is not None)
    notes += correction_notes(
        weeks,
        panel,
        by_population=bool(by_population.any()),
        populated=bool(np.nansum(weights.population)),
        by_day=daily is not None,
        cut=len(homes.visitors) < len(everyone.visitors),
    )
    totals = Totals(hours, departures, arrivals)
    outlines = listings.outlines(pois) | group_outlines(by_role["block-groups"] + by_role["places"], origins)
    return Dataset(
        name,
        origins,
        pois,
        totals,
        aggregate=aggregate,
        visitor_shares=shares,
        words=_WORDS,
        outlines=outlines,
    )


def _by_role(readers: list[TableReader]) -> _ReadersByRole:
    """The tables of each role. There must be patterns, and no trips, flows or totals."""
    by_role = defaultdict(list)
    for reader in readers:
        by_role[reader.role].append(reader)
    if not by_role["patterns"]:
        names = listed(reader.name for reader in readers if role_named(reader.role).implies_pois)
        raise InputError(f"{names}: this only accompanies POI data. Add the Weekly Patterns file.")
    usable = in_family(readers, "poi") + in_family(readers, "places")
    if others := [reader.name for reader in readers if reader not in usable]:
        raise InputError(
            f"{listed(others)}: trips, flows and totals cannot be loaded together with POI patterns."
        )
    by_role["places"] = in_family(readers, "places")
    return by_role


def _block_groups(by_role: _ReadersByRole, patterns: Patterns) -> tuple[Places, Mask, Places]:
    """The home block groups by code, which of them to keep, and the block group that each POI stands in."""
    own = [patterns.poi_groups.get(poi, "") for poi in range(len(patterns.pois))]
    wanted = pd.Index(list(dict.fromkeys([*patterns.groups, *own])), dtype=object)
    places, is_listed = described_groups(by_role["block-groups"] or by_role["places"], wanted)
    homes = slice(len(patterns.groups))
    is_listed[wanted == ""] = False
    is_kept = is_listed if by_role["block-groups"] or is_listed[homes].any() else np.ones(len(wanted), bool)
    centres = (places + Places.of([""]))[np.where(np.array(own) == "", -1, wanted.get_indexer(own))]
    return places[homes], is_kept[homes], centres


def _rows_kept(names: str, patterns: Patterns, is_kept: Mask, notes: list[str]) -> list[PoiWeek]:
    """The rows of POIs that have homes, with each visit counted once."""
    if not patterns.weeks:
        raise InputError(f"{names}: no row has both a POI and its hourly visits.")
    if not patterns.groups:
        raise InputError(f"{names}: no POI has any visitors' homes.")
    left_out: list[int] = []
    weeks = without_parents(_with_homes(patterns.weeks, is_kept, left_out), patterns, notes)
    weeks = _with_homes(weeks, is_kept, left_out)  # a parent's homes may all have been in the weeks dropped
    if not weeks:
        raise InputError(f"{names}: no POI has visitors who live in the block groups listed.")
    if left_out:
        notes.append(
            f"Left out {patterns.named(left_out)} with no known visitors' homes in the block groups kept."
        )
    return with_polygons_divided(weeks, patterns, notes)


def _with_homes(weeks: list[PoiWeek], is_kept: Mask, left_out: list[int]) -> list[PoiWeek]:
    """Drop the rows of POIs that have no known homes in any week, and add those POIs to `left_out`."""
    known = {week.poi for week in weeks if week.visitors[is_kept[week.homes]].any()}
    for week in weeks:
        if week.poi not in known:
            week.drop("no known homes")
            left_out.append(week.poi)
    return [week for week in weeks if week.poi in known]


def _week_starts(names: str, weeks: list[PoiWeek]) -> Ints:
    """The first hour of each week, in order."""
    starts = np.unique(np.array([week.start for week in weeks], np.int64))
    if len(starts) * WEEK > LIMITS.hours:
        raise too_many_hours(names)
    return starts


def _described_pois(patterns: Patterns, listings: PlaceLookup, centres: Places, notes: list[str]) -> Places:
    """The POIs, completed from any places files. One with no position takes its block group's."""
    pois = listings.fill(patterns.pois, listings.entries(patterns.pois))
    if (moved := ~pois.located & centres.located).any():
        notes.append(
            f"The centre of its block group stands in for the position of {counted(moved.sum(), 'POI')}."
        )
    north, east = np.where(moved, [centres.latitude, centres.longitude], [pois.latitude, pois.longitude])
    return replace(pois, latitude=north, longitude=east)


def _sorted_by_id(places: Places, codes: Ints) -> tuple[Places, Ints, Ints]:
    """The places with these codes sorted by id, their codes, and each code's position among them or -1."""
    used = np.unique(codes)
    used = used[np.argsort(places.ids[used])]
    position = np.full(len(places), -1)
    position[used] = np.arange(len(used))
    return with_names(places[used]), used, position


def _visitor_shares(homes: HomeVisitors, everyone: HomeVisitors, pois: Ints, notes: list[str]) -> Floats:
    """The share of each POI's visitors who live in the block groups kept."""
    inside, overall = (np.bincount(each.poi, each.visitors)[pois] for each in (homes, everyone))
    if unlisted := len(np.setdiff1d(everyone.group, homes.group)):
        notes.append(
            f"Left out {counted(unlisted, 'home block group')} that no file lists, "
            f"with {percent(1 - inside.sum() / overall.sum())} of the visitors."
        )
    return np.minimum(inside / overall, 1)
