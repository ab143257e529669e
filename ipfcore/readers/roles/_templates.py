"""A tiny invented file of each shape. They describe the same three stations, so they load together."""

import csv
import io
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Template:
    file_name: str
    label: str
    description: str
    text: str


_DAY = "2024-09-24"
_PLACES = [("A", "Harbour", 51.501, -0.141), ("B", "Market", 51.512, -0.122), ("C", "Park", 51.522, -0.153)]
_FLOWS = [
    (8, "A", "B", 3),
    (8, "A", "C", 1),
    (8, "C", "B", 2),
    (8, "B", "A", 1),
    (17, "B", "A", 3),
    (17, "B", "C", 2),
    (17, "C", "A", 1),
    (17, "A", "B", 1),
]
_IDS = [place[0] for place in _PLACES]
_PAIRS = Counter((origin, destination) for _, origin, destination, count in _FLOWS for _ in range(count))


def _csv(header: str, rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()


def _total(hour: int, place: str, end: int) -> int:
    return sum(count for at, *ends, count in _FLOWS if at == hour and ends[end] == place)


def _trips() -> str:
    rows = [
        (f"{_DAY} {hour:02d}:{10 * n + 5:02d}:00", f"{_DAY} {hour:02d}:{10 * n + 19}:00", origin, destination)
        for hour, origin, destination, count in _FLOWS
        for n in range(count)
    ]
    return _csv("start_time,end_time,origin,destination", sorted(rows))


def _patterns() -> str:
    pois = [
        ("cafe-1", "Corner Cafe", "Restaurants", 37.541, -77.436, 30, range(7, 15), (12, 4)),
        ("shop-1", "High Street Grocer", "Grocery Stores", 37.553, -77.461, 20, range(9, 21), (8, 20)),
    ]
    rows = [
        (
            *poi,
            "2024-09-23T00:00:00-04:00",
            json.dumps([int(hour % 24 in hours) for hour in range(168)], separators=(",", ":")),
            json.dumps(dict(zip(("517600001001", "517600002001"), homes, strict=True))),
        )
        for *poi, hours, homes in pois
    ]
    header = "placekey,location_name,top_category,latitude,longitude,median_dwell,date_range_start"
    return _csv(f"{header},visits_by_each_hour,visitor_home_cbgs", rows)


TEMPLATES = {
    "aggregate": Template(
        "aggregate.csv",
        "Aggregate",
        "Trips between each pair of places over a long period. Load it with hourly totals.",
        _csv("origin,destination,count", [(*pair, count) for pair, count in sorted(_PAIRS.items())]),
    ),
    "hourly-totals": Template(
        "hourly_totals.csv",
        "Hourly totals",
        "Departures and arrivals at each place in each hour. Load them with an aggregate.",
        _csv(
            "hour,place,departures,arrivals",
            [
                (f"{_DAY} {h:02d}:00", place, _total(h, place, 0), _total(h, place, 1))
                for h in (8, 17)
                for place in _IDS
            ],
        ),
    ),
    "places": Template(
        "places.csv",
        "Places",
        "Names and coordinates, for the map. Load them with any of the others.",
        _csv("id,name,latitude,longitude", _PLACES),
    ),
    "trips": Template("trips.csv", "Trips", "One row for each trip. The end time is optional.", _trips()),
    "hourly-flows": Template(
        "hourly_flows.csv",
        "Hourly flows",
        "Trips between each pair of places in each hour.",
        _csv("hour,origin,destination,count", [(f"{_DAY} {hour:02d}:00", *rest) for hour, *rest in _FLOWS]),
    ),
    "matrix": Template(
        "matrix.csv",
        "Matrix",
        "An aggregate with origins as rows and destinations as columns. Load it with totals.",
        _csv(",".join(["origin", *_IDS]), [(row, *(_PAIRS[row, column] for column in _IDS)) for row in _IDS]),
    ),
    "totals": Template(
        "totals.csv",
        "Plain totals",
        "Row and column targets with no time, for a single Furness or RAS fit. Load them with a matrix.",
        _csv("place,departures,arrivals", [("A", 8, 7), ("B", 9, 10), ("C", 4, 4)]),
    ),
    "patterns": Template(
        "weekly_patterns.csv",
        "POI patterns",
        "One row for each point of interest and week, as SafeGraph and Advan publish them.",
        _patterns(),
    ),
}
