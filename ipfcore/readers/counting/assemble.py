"""Trips, flows, aggregates, totals and places, put together as one data set."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import SIDES, PairCounts, Totals
from ipfcore.datasets.dataset import Dataset, Report, Words
from ipfcore.datasets.windows import borrows_other_months
from ipfcore.errors import InputError
from ipfcore.formatting import amount, counted, listed, percent
from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.counting.joined_places import JoinedPlaces, OrderedPlaces
from ipfcore.readers.counting.row_hours import TimeKind
from ipfcore.readers.counting.stop_orders import joined_routes
from ipfcore.readers.guides.joining import Guides
from ipfcore.readers.places.id_column import match_id_column
from ipfcore.readers.places.place_lookup import PlaceLookup
from ipfcore.readers.places.unmatched import unmatched_notes, worth_keeping
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.roles import in_family, role_named
from ipfcore.readers.sum_rows.decision import count_without_sums
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Ints

_MATRIX_TARGETS = ("row sums", "column sums")
_NO_TIME = TimeKind(0, False)


def collect_counts(readers: list[TableReader], counters: int | None = None) -> CountCollector:
    """Read every table of flows or totals."""
    collector = CountCollector(readers, counters)
    for reader in readers:
        if read := role_named(reader.role).read:
            read(reader, collector)
    return collector


def assemble(
    name: str, readers: list[TableReader], collector: CountCollector, guides: Guides, notes: list[str]
) -> Dataset:
    """One data set from the counts. Totals that were not given are the sums of the flows."""
    found = collector.places.finish()
    for reader in in_family(readers, "places"):
        match_id_column(reader, found[0].ids)
    lookup = PlaceLookup(reader for reader in readers if role_named(reader.role).lists_places)
    count_without_sums(collector.deferred, found[0], collector.used(), lookup)
    _require_counts(readers, collector, lookup)
    likely = None
    if any(reader.options.match_likely for reader in readers):
        likely = JoinedPlaces(readers, collector, found, lookup, [], guides.labels).safe_matches()
        notes += [] if likely else ["No likely match between names was safe enough to make."]
    joined = JoinedPlaces(readers, collector, found, lookup, notes, guides.labels, likely)
    unmatched = joined.unmatched()
    notes += unmatched_notes(unmatched)
    sides = origins, destinations = joined.sides()

    given = _given_kinds(collector, readers, notes)
    time = _time_kind(collector, *given or ["truth"]) if given or "truth" in collector.counts else _NO_TIME
    truth, aggregate = _flows(collector, time, sides, notes)
    shape = len(origins.places), len(destinations.places)
    fine = collector.fine.totals(origins.positions, destinations.positions, shape)
    if collector.counters:
        totals, fine = collector.counters.totals(origins.positions, shape[0], notes)
    elif given:
        totals = _given_totals(collector, given, sides)
        if fine and totals.blanks:
            fine = collector.fine.with_blanks(
                fine, totals, [np.where(side.has, side.positions, -1) for side in sides]
            )
        notes += _disagreement(totals, "period" if time.is_named else "hour")
    else:
        flows = truth or aggregate
        assert flows is not None
        own = flows.totals()
        totals = Totals(own.hours, own.departures, own.arrivals, SIDES if truth else ())
    if not time.span and not given:
        notes.append(
            "Only an aggregate was given, so it is fitted to its own sums. "
            "Add departures and arrivals for each place, "
            "by the hour or as plain totals, to infer anything new."
        )
    if len(parts := [reader.name for reader in readers if role_named(reader.role).is_aggregate]) > 1:
        notes.append(f"The aggregates in {listed(parts)} were added together.")
    periods = collector.named.periods if time.is_named else ()
    dataset = Dataset(
        name,
        origins.places,
        destinations.places,
        totals,
        truth,
        aggregate,
        timeless=not time.span,
        words=_words(readers),
        report=Report(unmatched=worth_keeping(unmatched)),
        undated=bool(time.span) and not time.is_dated,
        periods=periods[: int((totals.hours % 24).max()) + 1],
        fine=fine,
        interpolated=collector.is_interpolated,
        outlines=joined.outlines(),
        routes=tuple(
            rows.route(totals.hours, origins.positions, origins.has)
            for rows in joined_routes(collector.routes)
        ),
    )
    if borrows_other_months(dataset):
        first, last = map(dataset.day_label, dataset.history.starts[[0, -1]].tolist())
        notes.append(
            f"The flows run from {first} to {last}, and the counts are for other months. "
            "For a month with no flows, the month window takes them all."
        )
    return guides.added_to(dataset, joined.spellings() if guides.labels else [], notes)


def _require_counts(readers: list[TableReader], collector: CountCollector, lookup: PlaceLookup) -> None:
    """Forget kinds of count that came to nothing, and say what to add if that leaves a file useless."""
    for kind in [kind for kind, counts in collector.counts.items() if not counts.hours]:
        del collector.counts[kind]
    if (flows := in_family(readers, "flows")) and not {"truth", "aggregate"} & set(collector.counts):
        rows = counted(sum(reader.rows for reader in flows), "row")
        reasons = _why_dropped(flows)
        raise InputError(
            f"{listed(reader.name for reader in flows)}: no trips in {rows}{reasons and f' ({reasons})'}."
        )
    if (totals := in_family(readers, "totals")) and not set(SIDES) & set(collector.counts):
        reasons = _why_dropped(totals)
        raise InputError(
            f"{listed(reader.name for reader in totals)}: "
            f"there are no totals above zero{reasons and f' (rows left out: {reasons})'}."
        )
    if not flows and not totals and (guides := in_family(readers, "guides")):
        raise InputError(
            f"{guides[0].name}: this was read as {role_named(guides[0].role).label.lower()}, "
            "and nothing is counted. Add trips, counts at each place, hourly flows or an aggregate."
        )
    if not flows and not totals:
        labels = lookup.names_or_ids()
        raise InputError(
            f"{listed(reader.name for reader in readers)}: "
            f"found {counted(len(labels), 'place')} ({listed(labels, 3)}), but no trips. "
            "Add trips, counts at each place, hourly flows or an aggregate (origin, destination, count)."
        )


def _why_dropped(readers: list[TableReader]) -> str:
    return listed(f"{count:,} with {why}" for reader in readers for why, count in reader.dropped.items())


def _given_kinds(collector: CountCollector, readers: list[TableReader], notes: list[str]) -> tuple[str, ...]:
    """The kinds of count that are to be fitted, if the flows' own sums are not."""
    present = tuple(kind for kind in SIDES if kind in collector.counts)
    if len(present) == 1:
        names = listed(reader.name for reader in in_family(readers, "totals"))
        missing = SIDES[present[0] == "departures"]
        notes.append(f"{names}: only {present[0]} were counted, so {missing} are estimated.")
    return present or (_MATRIX_TARGETS if set(_MATRIX_TARGETS) <= set(collector.counts) else ())


def _time_kind(collector: CountCollector, *kinds: str) -> TimeKind:
    """How these kinds of count tell the time. A mixture is refused."""
    found = {time: name for kind in kinds for time, name in collector.time_kinds[kind].items()}
    if len(found) > 1:
        raise InputError(
            f"{listed(f'{name} {time}' for time, name in found.items())}, so they cannot be combined. "
            "Leave one out with --role NAME:ignore."
        )
    return min(found)


def _flows(
    collector: CountCollector, time: TimeKind, sides: tuple[OrderedPlaces, OrderedPlaces], notes: list[str]
) -> tuple[PairCounts | None, PairCounts | None]:
    """The truth and the aggregate. Flows that tell the time unlike the totals serve only as an aggregate."""
    origins, destinations = sides

    def pairs(kind: str, span: int) -> PairCounts:
        shape = len(origins.places), len(destinations.places)
        return collector.counts[kind].pairs(origins.positions, destinations.positions, shape, span)

    truth = aggregate = None
    if "aggregate" in collector.counts:
        aggregate = pairs("aggregate", _time_kind(collector, "aggregate").span if time.is_dated else 0)
    if "truth" in collector.counts:
        own = _time_kind(collector, "truth")
        if time.span and own[1:] == time[1:]:
            truth = pairs("truth", 1)
        elif time.span or aggregate:
            use = "were not used" if aggregate else "were added up as the aggregate"
            name = collector.time_kinds["truth"][own]
            notes.append(f"{name} {own}, unlike the totals, so its flows {use}.")
        aggregate = aggregate or (None if truth else pairs("truth", 0))
    return truth, aggregate


def _given_totals(
    collector: CountCollector, kinds: tuple[str, ...], sides: tuple[OrderedPlaces, ...]
) -> Totals:
    """The totals of these kinds, with the blanks among them. A side that was not counted is all zeros."""
    hours = np.array(sorted(set().union(*(collector.counts[kind].hours for kind in kinds))), np.int64)
    blank = np.array(
        sorted(set().union(*(collector.counts[f"unknown {kind}"].hours for kind in kinds))), np.int64
    )
    hours = np.union1d(hours, _gaps_in_service(blank, hours))
    both = kinds if len(kinds) == 2 else SIDES

    def table(kind: str, side: OrderedPlaces) -> sparse.csr_array:
        return collector.counts[kind].by_place(
            hours, np.where(side.has, side.positions, -1), len(side.places)
        )

    counts, unknown = [], []
    for kind, side in zip(both, sides, strict=True):
        counts.append(table(kind, side))
        blanks = table(f"unknown {kind}", side).astype(bool)
        unknown.append(blanks if blanks.nnz and kind in kinds else None)
    given = tuple(side for side, kind in zip(SIDES, both, strict=True) if kind in kinds)
    return Totals(hours, counts[0], counts[1], given, unknown[0], unknown[1])


def _gaps_in_service(blank: Ints, counted: Ints) -> Ints:
    """The blank hours that are not just closed ones: their day has counts, and so has their time of day."""
    return blank[np.isin(blank // 24, counted // 24) & np.isin(blank % 24, counted % 24)]


def _disagreement(totals: Totals, noun: str) -> list[str]:
    """A note if departures and arrivals have different sums in any hour, which `noun` names."""
    leaving, arriving = totals.departures.sum(axis=1), totals.arrivals.sum(axis=1)
    gaps = np.abs(leaving - arriving)
    if len(totals.given) < 2 or not (unequal := int((gaps > 1e-9 * totals.volumes).sum())):
        return []
    sums = f"departures add up to {amount(leaving.sum())} and arrivals to {amount(arriving.sum())}"
    if len(gaps) == 1:
        return [f"The totals disagree: {sums}."]
    each = "an hour's" if noun == "hour" else f"a {noun}'s"
    return [
        f"Departures and arrivals disagree in {unequal:,} of {counted(len(gaps), noun)}, "
        f"by {percent(gaps.sum() / totals.volumes.sum())} of {each} trips on average. Overall, {sums}."
    ]


def _words(readers: list[TableReader]) -> Words:
    """Call the places stations, or stops, if a header does."""
    fields = ("origin", "origin_name", "place")
    headers = [Header.of(reader.columns.get(name, "")) for reader in readers for name in fields]
    if any(header.has("station") for header in headers):
        return Words("trip", "station", "station")
    return Words("trip", "stop", "stop") if any(reader.has("stop_order") for reader in readers) else Words()
