"""Trips, flows, aggregates, totals and places, put together as one data set."""

from __future__ import annotations

import re

import numpy as np

from ipfcore.datasets.counts import Totals
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.formatting import amount, counted, listed, percent
from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.places.id_column import match_id_column
from ipfcore.readers.places.id_merging import merged_codes
from ipfcore.readers.places.place_lookup import PlaceLookup, with_names
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.roles import in_family, role_named
from ipfcore.readers.sum_rows.decision import count_without_sums
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Ints, Mask


def collect_counts(readers: list[TableReader]) -> CountCollector:
    """Read every table of flows or totals."""
    collector = CountCollector()
    for reader in readers:
        if read := role_named(reader.role).read:
            read(reader, collector)
    return collector


def assemble(name: str, readers: list[TableReader], collector: CountCollector, notes: list[str]) -> Dataset:
    """One data set from the counts. Totals that were not given are the sums of the flows."""
    places, scattered = collector.places.finish()
    for reader in in_family(readers, "places"):
        match_id_column(reader, places.ids)
    lookup = PlaceLookup(reader for reader in readers if role_named(reader.role).lists_places)
    if collector.deferred and in_family(readers, "flows"):
        count_without_sums(collector.deferred, places, collector.used(), lookup)
    _require_flows(readers, collector, lookup)
    places, target = _described_places(places, scattered, collector, lookup, notes)
    sides = _origins_and_destinations(readers, collector, places, target, notes)
    (origins, rows), (destinations, columns) = sides
    shape = len(origins), len(destinations)

    given = _given_totals(collector, readers)
    timeless = _span(collector, *given) == 0 if given else "truth" not in collector.counts
    truth = aggregate = None
    if "truth" in collector.counts and not timeless:
        truth = collector.counts["truth"].pairs(rows, columns, shape, 1)
    if "aggregate" in collector.counts or timeless:
        kind = "aggregate" if "aggregate" in collector.counts else "truth"
        span = 0 if timeless else _span(collector, kind)
        aggregate = collector.counts[kind].pairs(rows, columns, shape, span)
    if given:
        departures, arrivals = (collector.counts[kind] for kind in given)
        hours = np.array(sorted(departures.hours | arrivals.hours), np.int64)
        totals = Totals(
            hours, departures.by_place(hours, rows, shape[0]), arrivals.by_place(hours, columns, shape[1])
        )
        notes += _disagreement(totals)
    else:
        flows = truth or aggregate
        assert flows is not None
        totals = flows.totals()
    if timeless and not given:
        notes.append(
            "Only an aggregate was given, so it is fitted to its own sums. "
            "Add departures and arrivals for each place, "
            "by the hour or as plain totals, to infer anything new."
        )
    if len(parts := [reader.name for reader in readers if role_named(reader.role).is_aggregate]) > 1:
        notes.append(f"The aggregates in {listed(parts)} were added together.")
    return Dataset(
        name,
        origins,
        destinations,
        totals,
        truth,
        aggregate,
        timeless=timeless,
        words=_words(readers),
        outlines=lookup.outlines(origins + destinations, in_family(readers, "totals")),
    )


def _require_flows(readers: list[TableReader], collector: CountCollector, lookup: PlaceLookup) -> None:
    """Forget kinds of flow that came to nothing, and say what to add if none is left."""
    for kind in ("truth", "aggregate"):
        if kind in collector.counts and not collector.counts[kind].hours:
            del collector.counts[kind]
    if "truth" in collector.counts or "aggregate" in collector.counts:
        return
    names = listed(reader.name for reader in readers)
    if flows := in_family(readers, "flows"):
        rows = counted(sum(reader.rows for reader in flows), "row")
        reasons = listed(f"{count:,} with {why}" for reader in flows for why, count in reader.dropped.items())
        raise InputError(
            f"{listed(reader.name for reader in flows)}: no trips in {rows}{reasons and f' ({reasons})'}."
        )
    add = "Add trips, hourly flows or an aggregate (origin, destination, count)"
    if labels := collector.places.ids.labels:
        raise InputError(
            f"{names}: found totals for {counted(len(labels), 'place')} ({listed(labels, 3)}), "
            f"but nothing that says who travels where. {add}."
        )
    labels = lookup.names_or_ids()
    raise InputError(
        f"{names}: found {counted(len(labels), 'place')} ({listed(labels, 3)}), but no trips. {add}."
    )


def _described_places(
    places: Places, scattered: Mask, collector: CountCollector, lookup: PlaceLookup, notes: list[str]
) -> tuple[Places, Ints]:
    """Every code's place, and the code that stands for it once spellings are merged."""
    used = collector.used()
    if len(lookup.places):
        entries = lookup.entries(places)
        scattered |= np.append(lookup.scattered, False)[entries] & ~places.located
        places = lookup.fill(places, entries)
        if len(unlisted := places.ids[used & (entries < 0) & ~places.located]):
            notes.append(
                f"The places file lacks {counted(len(unlisted), 'place')}: {listed(sorted(unlisted))}."
            )
    if len(moved := places.ids[used & scattered]):
        notes.append(
            f"Positions over 1 km apart were given for {counted(len(moved), 'id')}, and the median was used: "
            f"{listed(sorted(moved), 10)}."
        )
    target = merged_codes(places, collector.tables(), notes)
    for code in np.flatnonzero(target != np.arange(len(target))):
        kept = target[code]
        places.names[kept] = places.names[kept] or places.names[code]
        if np.isnan(places.latitude[kept]):
            places.latitude[kept], places.longitude[kept] = places.latitude[code], places.longitude[code]
    return with_names(places), target


def _origins_and_destinations(
    readers: list[TableReader], collector: CountCollector, places: Places, target: Ints, notes: list[str]
) -> list[tuple[Places, Ints]]:
    """The origins and the destinations, each with the position of every code."""

    def used(side: str | None = None, among: list[TableReader] = readers) -> Mask:
        """The places used on one side or either, each under the code that stands for its spellings."""
        return np.isin(np.arange(len(target)), target[collector.used(side, among)])

    def in_order(chosen: Mask) -> tuple[Places, Ints]:
        """The chosen places sorted by id, and the position of every code among them."""
        codes = np.array(
            sorted(np.flatnonzero(chosen), key=lambda code: _natural(places.ids[code])), np.int64
        )
        position = np.zeros(len(target), np.int64)
        position[codes] = np.arange(len(codes))
        return places[codes], position[target]

    flowing = used(among=in_family(readers, "flows"))
    totalled = used(among=in_family(readers, "totals"))
    _compare_places(places, flowing, totalled, notes)
    sends, receives = used("origin"), used("destination")
    if "truth" in collector.counts or (sends & receives).any():
        return [in_order(sends | receives)] * 2
    return [in_order(sends), in_order(receives)]


def _natural(label: str) -> tuple[list[str], str]:
    """Sorts 2 before 10."""
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", label)], label


def _compare_places(places: Places, flowing: Mask, totalled: Mask, notes: list[str]) -> None:
    """Note the places that only the flows or only the totals have, and refuse if they share none."""
    if not totalled.any():
        return
    only_flows, only_totals = sorted(places.ids[flowing & ~totalled]), sorted(places.ids[totalled & ~flowing])
    if not (flowing & totalled).any():
        raise InputError(
            "The totals and the flows have no place in common: "
            f"the totals have {listed(only_totals, 3)}, and the flows have {listed(only_flows, 3)}. "
            "If one uses names and the other ids, add a places file with both."
        )
    for labels, what in ((only_totals, "totals but no flows"), (only_flows, "flows but no totals")):
        if labels:
            notes.append(f"Found {what} for {counted(len(labels), 'place')}: {listed(labels)}.")


def _given_totals(collector: CountCollector, readers: list[TableReader]) -> tuple[str, ...]:
    """The two kinds of count that are to be fitted, if the flows' own sums are not."""
    names = listed(reader.name for reader in in_family(readers, "totals"))
    present = [kind for kind in ("departures", "arrivals") if kind in collector.counts]
    if len(present) == 1:
        missing = "arrivals" if present == ["departures"] else "departures"
        raise InputError(f"{names}: found {present[0]} but no {missing}. Add the {missing} too.")
    if names and not any(collector.counts[kind].hours for kind in present):
        raise InputError(f"{names}: there are no totals above zero.")
    return tuple(present) or (("row sums", "column sums") if "row sums" in collector.counts else ())


def _span(collector: CountCollector, *kinds: str) -> int:
    """The hours in a period of these kinds of count, or 0 if undated. Mixed lengths are refused."""
    spans = {span: name for kind in kinds for span, name in collector.spans[kind].items()}
    if len(spans) > 1:
        words = {0: "has no dates", 1: "is by the hour", 24: "is by the day"}
        raise InputError(
            f"{listed(f'{name} {words[span]}' for span, name in spans.items())}, so they cannot be combined."
        )
    return min(spans)


def _disagreement(totals: Totals) -> list[str]:
    """A note if departures and arrivals have different sums in any hour."""
    leaving, arriving = totals.departures.sum(axis=1), totals.arrivals.sum(axis=1)
    gaps = np.abs(leaving - arriving)
    if not (unequal := int((gaps > 1e-9 * totals.volumes).sum())):
        return []
    sums = f"departures add up to {amount(leaving.sum())} and arrivals to {amount(arriving.sum())}"
    if len(gaps) == 1:
        return [f"The totals disagree: {sums}."]
    return [
        f"Departures and arrivals disagree in {unequal:,} of {counted(len(gaps), 'hour')}, "
        f"by {percent(gaps.sum() / totals.volumes.sum())} of an hour's trips on average. Overall, {sums}."
    ]


def _words(readers: list[TableReader]) -> Words:
    """Call the places stations if a header does."""
    headers = (
        reader.columns.get(name, "") for reader in readers for name in ("origin", "origin_name", "place")
    )
    return (
        Words("trip", "station", "station") if any(Header.of(h).has("station") for h in headers) else Words()
    )
