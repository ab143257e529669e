"""Three places and three hours, in each of the ways that counts are published."""

import numpy as np
import pytest

from ipfcore import infer
from ipfcore.readers import AmbiguousError, Upload

PLACES = ["Alder", "Birch", "Cedar"]
ENTRIES = np.array([[30, 20, 10], [50, 30, 20], [20, 10, 10]])
EXITS = np.array([[15, 30, 15], [35, 40, 25], [15, 15, 10]])
TRIPS = np.array([[0, 400, 200], [300, 0, 100], [150, 250, 0]])
DAY = "2031-03-04"
HOURS = ["07", "08", "09"]
DATED = [f"{DAY}T{hour}" for hour in HOURS]
CELLS = [(7 + t, PLACES[p], ENTRIES[t, p], EXITS[t, p]) for t, p in np.ndindex(3, 3)]
PAIRS = [(PLACES[p], *np.column_stack([ENTRIES[:, p], EXITS[:, p]]).ravel()) for p in range(3)]


def table(header, rows, name="counts"):
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    return Upload(f"{name}.csv", "".join(f"{line}\n" for line in lines).encode())


def usual(hours):
    return {hour: (ENTRIES[t].tolist(), EXITS[t].tolist()) for t, hour in enumerate(hours)}


AGGREGATE = table(
    "origin,destination,count",
    [(PLACES[o], PLACES[d], count) for (o, d), count in np.ndenumerate(TRIPS) if count],
    "aggregate",
)
HOUR_COLUMNS = [
    table(
        "date,station,07:00,08:00,09:00,total",
        [(DAY, place, *own, sum(own)) for place, own in zip(PLACES, counts.T, strict=True)],
        f"hour-columns-{side}",
    )
    for side, counts in (("entries", ENTRIES), ("exits", EXITS))
]
PAIRED = table("station,07-08 entries,07-08 exits,08-09 entries,08-09 exits,09-10 entries,09-10 exits", PAIRS)
TWO_ROWS = table("station,07:00,,08:00,,09:00,\n,in,out,in,out,in,out", PAIRS)
PLACE_COLUMNS = table(
    "hour,direction,Alder,Birch,Cedar",
    [(f"0{7 + t}:00", *row) for t in range(3) for row in (("entry", *ENTRIES[t]), ("exit", *EXITS[t]))],
)
PAST_MIDNIGHT = table(
    "service_date,station,on_23,off_23,on_24,off_24,on_25,off_25", [(DAY, *row) for row in PAIRS]
)
DIRECTIONS = table(
    "date,hour,station,direction,count",
    [(DAY, hour, place, *row) for hour, place, on, off in CELLS for row in (("in", on), ("out", off))],
)
PERIODS = ["AM peak", "Midday", "PM peak"]
NAMED = table("station,period,entries,exits", [(p, PERIODS[h - 7], *both) for h, p, *both in CELLS])
LAYOUTS = {
    "hours as columns": (HOUR_COLUMNS, DATED),
    "paired columns": ([PAIRED], HOURS),
    "two header rows": ([TWO_ROWS], HOURS),
    "places as columns": ([PLACE_COLUMNS], HOURS),
    "past midnight": ([PAST_MIDNIGHT], [f"{DAY}T23", "2031-03-05T00", "2031-03-05T01"]),
    "direction in a column": ([DIRECTIONS], DATED),
    "named periods": ([NAMED], PERIODS),
}


@pytest.mark.parametrize(("files", "hours"), LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_gives_each_place_and_hour(read, totals, files, hours):
    dataset = read(*files, AGGREGATE)
    assert totals(dataset) == usual(hours)
    summary = dataset.summary()
    assert [summary[key] for key in ("departures", "arrivals", "aggregate", "hours")] == [200, 200, 1400, 3]
    assert dataset.places.ids.tolist() == PLACES


def test_quarter_hours_are_summed_and_kept(read, totals):
    quarters = "0700-0715,0715-0730,0730-0745,0745-0800,0800-0815,0815-0830,0830-0845,0845-0900"
    sides = {
        "entries": [[5, 7, 8, 10, 14, 13, 12, 11], [3, 5, 5, 7, 9, 8, 7, 6], [1, 2, 3, 4, 6, 5, 5, 4]],
        "exits": [[2, 3, 4, 6, 8, 9, 9, 9], [5, 7, 8, 10, 11, 10, 10, 9], [2, 3, 5, 5, 7, 6, 6, 6]],
    }
    files = [
        table(
            f"Gate survey: {side} on a typical day\n\ncode,station,{quarters},Total,Morning",
            [(11 + p, PLACES[p], *own, sum(own), sum(own)) for p, own in enumerate(counts)],
            f"survey-{number}",
        )
        for number, (side, counts) in enumerate(sides.items())
    ]
    dataset = read(*files, AGGREGATE)
    assert totals(dataset) == usual(HOURS[:2])
    assert (dataset.fine.minutes, dataset.fine.starts[0]) == (15, 7 * 60)
    assert dataset.fine.departures.toarray().T.tolist() == sides["entries"]


def test_counters_are_differenced(read, totals, notes):
    gates = {
        "Alder,A1": [(510200, 340100), (510220, 340110), (510250, 340130), (510262, 340139)],
        "Alder,A2": [(880900, 770600), (880890, 770595), (880870, 770580), (880862, 770574)],
        "Birch,B1": [(92000, 61000), (92020, 61030), (92050, 61070), (92060, 61085)],
        "Cedar,C1": [(450300, 230700), (450310, 230715), (0, 0), (10, 10)],
    }
    rows = [(gate, DAY, f"{7 + t:02d}:00:00", *own[t]) for gate, own in gates.items() for t in range(4)]
    dataset = read(table("station,gate,date,time,entries,exits", rows), AGGREGATE)
    assert totals(dataset) == usual(DATED) | {DATED[1]: ([50, 30, 0], [35, 40, 0])}
    for part in ("were differenced", "1 counter ran backwards", "1 reset was left out"):
        assert part in notes(dataset)
    assert not dataset.interpolated


def test_a_column_of_day_types_is_asked_about(read, totals):
    rows = [("Weekday", *row) for row in CELLS] + [("Weekend", h, p, a // 5, b // 5) for h, p, a, b in CELLS]
    files = table("day_type,hour,station,entries,exits", rows), AGGREGATE
    with pytest.raises(AmbiguousError, match="'Weekday' and 'Weekend'"):
        read(*files)
    assert totals(read(*files, where={"day_type": "Weekday"})) == usual(HOURS)
    assert totals(read(*files, where={"day_type": "Weekend"}))["07"] == ([6, 4, 2], [3, 6, 3])


def test_a_matrix_for_each_day_type_is_asked_about(read, workbook):
    def matrix(trips):
        rows = [(place, *own) for place, own in zip(PLACES, trips, strict=True)]
        return table("from / to,Alder,Birch,Cedar", rows).data.decode()

    book = workbook({"Weekday": matrix(TRIPS), "Saturday": matrix(TRIPS // 2), "Sunday": matrix(TRIPS // 5)})
    with pytest.raises(AmbiguousError, match="'Weekday', 'Saturday' and 'Sunday'"):
        read(book)
    for sheet, trips in (("Weekday", 1400), ("Saturday", 700), ("Sunday", 280)):
        assert read(book, where={"sheet": sheet}).summary()["aggregate"] == trips


def test_entries_alone_are_shared_out_as_in_the_aggregate(read, notes):
    dataset = read(table("date,hour,station,entries", [(DAY, *row[:3]) for row in CELLS]), AGGREGATE)
    assert (dataset.summary()["departures"], dataset.summary()["arrivals"]) == (200, None)
    assert "arrivals are estimated" in notes(dataset)
    flows = infer(dataset, DATED[0]).matrix.toarray()
    np.testing.assert_allclose(flows, [[0, 20, 10], [15, 0, 5], [3.75, 6.25, 0]])


def test_counts_with_no_aggregate_are_met(read, totals):
    dataset = read(table("date,hour,station,entries,exits", [(DAY, *row) for row in CELLS]))
    assert totals(dataset) == usual(DATED)
    for hour, entries, exits in zip(DATED, ENTRIES, EXITS, strict=True):
        estimate = infer(dataset, hour)
        np.testing.assert_allclose(estimate.matrix.sum(axis=1), entries, rtol=1e-6)
        np.testing.assert_allclose(estimate.matrix.sum(axis=0), exits, rtol=1e-6)
        assert "aggregate" in " ".join(estimate.notes)


def test_revenue_is_not_a_count(read):
    fares = [("Alder", "Birch", "2.50")] * 2 + [("Alder", "Cedar", "3.75"), ("Birch", "Cedar", "1.80")]
    assert read(table("origin,destination,revenue", fares)).aggregate.counts.tolist() == [2, 1, 1]


def test_each_hours_total_row_is_dropped(read, totals):
    sums = [(7 + t, "System total", ENTRIES[t].sum(), EXITS[t].sum()) for t in range(3)]
    rows = [(DAY, *row) for row in sorted(CELLS + sums)]
    dataset = read(table("date,hour,station,entries,exits", rows), AGGREGATE)
    assert totals(dataset) == usual(DATED)
    assert dataset.report.dropped == {"row of totals": 3}


def test_riders_on_a_route_only_go_forward(read):
    stops = [(1, "Alder", 30, 0, 30), (2, "Birch", 12, 10, 32), (3, "Cedar", 0, 32, 0)]
    dataset = read(
        table("route,direction,stop_sequence,stop,ons,offs,load", [(9, "north", *s) for s in stops])
    )
    flows = infer(dataset).matrix.toarray()
    np.testing.assert_allclose(flows, [[0, 10, 20], [0, 0, 12], [0, 0, 0]], atol=1e-6)
