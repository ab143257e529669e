"""One row for each pair of places, counted over a long period."""

from ipfcore.readers.counting.count_tables import read_pairs
from ipfcore.readers.roles.base import DATE, PAIR, PAIR_DETAILS, Role, Template
from ipfcore.readers.roles.template_data import TRIPS_BY_PAIR, csv_text

_ROWS = [(*pair, count) for pair, count in sorted(TRIPS_BY_PAIR.items())]

ROLE = Role(
    "Aggregate, one row a pair",
    PAIR,
    ("count", *DATE, *PAIR_DETAILS),
    family="flows",
    read=read_pairs,
    is_aggregate=True,
    templates={
        "aggregate": Template(
            "aggregate.csv",
            "Aggregate",
            "Trips between each pair of places over a long period. Load it with hourly totals.",
            csv_text("origin,destination,count", _ROWS),
        )
    },
    first_template="aggregate",
)
