"""Visits that several rows count: a parent's and its tenants', and those of a shared polygon."""

from collections import defaultdict
from dataclasses import replace
from hashlib import sha256

from ipfcore.formatting import amount, counted
from ipfcore.readers.poi.parents_and_polygons import OWNED, SHARED
from ipfcore.readers.poi.patterns import Patterns, PoiWeek


def without_parents(weeks: list[PoiWeek], patterns: Patterns, notes: list[str]) -> list[PoiWeek]:
    """Drop a POI's row for each week in which a POI inside it, at any depth, has visits."""
    ids = patterns.pois.ids
    relations = patterns.parents_and_polygons
    above = {
        week: {(ancestor, week.start) for ancestor in ancestors}
        for week in weeks
        if (ancestors := relations.ancestors(ids[week.poi], week.start)) and week.visits.any()
    }
    known = set(ids)
    if orphans := [week.poi for week, keys in above.items() if known.isdisjoint(poi for poi, _ in keys)]:
        notes.append(f"No row was found for the parent of {patterns.named(orphans)}, so none was left out.")
    if looped := [week.poi for week in weeks if relations.is_own_ancestor(ids[week.poi], week.start)]:
        notes.append(
            f"{patterns.named(looped)} name each other as parents, so none counts as inside another. "
            "If they overlap, their visits count more than once."
        )
    containing = set().union(*above.values())
    parents = {
        (ids[week.poi], week.start): week for week in weeks if (ids[week.poi], week.start) in containing
    }
    if not parents:
        return weeks
    dropped = set(parents.values())
    for week in parents.values():
        week.drop("contains other POIs")
    inside = [
        week for week, keys in above.items() if week not in dropped and not parents.keys().isdisjoint(keys)
    ]
    outermost = [week for week in parents.values() if parents.keys().isdisjoint(above.get(week, ()))]
    named = patterns.named(week.poi for week in parents.values())
    lost = counted(_visits(outermost), "visit")
    notes.append(
        f"So that no visit counts twice, left out {named} in weeks when POIs inside have visits. "
        f"The outermost had {lost}; the rows kept inside report {amount(_visits(inside))}."
    )
    return [week for week in weeks if week not in dropped]


def with_polygons_divided(weeks: list[PoiWeek], patterns: Patterns, notes: list[str]) -> list[PoiWeek]:
    """Where the POIs of one polygon are each given its whole count, give each an equal part."""
    parts: dict[PoiWeek, int] = {}
    doubtful: list[PoiWeek] = []
    for alike in _same_counts(weeks):
        by_polygon = defaultdict(list)
        for week in alike:
            polygon = patterns.parents_and_polygons.polygon(patterns.pois.ids[week.poi], week.start)
            group = patterns.poi_groups.get(week.poi) if polygon in (SHARED, "") else None
            by_polygon[polygon, group].append(week)
        for (polygon, _), rows in by_polygon.items():
            if len(rows) > 1 and not polygon:
                doubtful += rows
            elif len(rows) > 1 and polygon != OWNED:
                parts |= dict.fromkeys(rows, len(rows))
    if parts:
        notes.append(
            f"{patterns.named(week.poi for week in parts)} repeat the counts of a shared polygon. "
            "Each polygon's visits were counted once, and divided equally among its POIs."
        )
    if doubtful:
        notes.append(
            f"{patterns.named(week.poi for week in doubtful)} have the same counts as another POI. "
            "If they share a polygon, its visits count more than once: add polygon_wkt or polygon_class."
        )
    return [
        replace(week, visits=week.visits / parts[week], visitors=week.visitors / parts[week])
        if week in parts
        else week
        for week in weeks
    ]


def _same_counts(weeks: list[PoiWeek]) -> list[list[PoiWeek]]:
    """Sets of two or more rows of one week with equal visits and homes. Patterns+ shares no polygons."""
    alike = defaultdict(list)
    for week in weeks:
        if not week.is_plus and week.visits.any():
            alike[week.start, sha256(week.counts()).digest()].append(week)
    return [rows for rows in alike.values() if len(rows) > 1]


def _visits(weeks: list[PoiWeek]) -> float:
    return sum(week.visits.sum() for week in weeks)
