"""Departures and arrivals side by side, one row for each place or for each place and hour."""

from functools import partial

from ipfcore.readers.counting.count_tables import read_totals
from ipfcore.readers.roles.base import OF_TOTALS, Role, Template
from ipfcore.readers.roles.template_data import DAY, FLOWS, IDS, csv_text


def _total(hour: int, place: str, end: int) -> int:
    """The invented trips that have this place as their origin (`end` 0) or their destination (1)."""
    return sum(count for at, *ends, count in FLOWS if at == hour and ends[end] == place)


_HOURLY_ROWS = [
    (f"{DAY} {hour:02d}:00", place, _total(hour, place, 0), _total(hour, place, 1))
    for hour in (8, 17)
    for place in IDS
]

ROLE = Role(
    "Departures and arrivals",
    ("place", "departures", "arrivals"),
    OF_TOTALS,
    family="totals",
    read=partial(read_totals, departures="departures", arrivals="arrivals"),
    templates={
        "hourly-totals": Template(
            "hourly_totals.csv",
            "Hourly totals",
            "Departures and arrivals at each place in each hour. Load them with an aggregate.",
            csv_text("hour,place,departures,arrivals", _HOURLY_ROWS),
        ),
        "totals": Template(
            "totals.csv",
            "Plain totals",
            "Row and column targets with no time, for a single Furness or RAS fit. Load them with a matrix.",
            csv_text("place,departures,arrivals", [("A", 8, 7), ("B", 9, 10), ("C", 4, 4)]),
        ),
    },
    first_template="hourly-totals",
)
