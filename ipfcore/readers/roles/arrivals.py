"""Arrivals alone, such as a file of gate exits."""

from functools import partial

from ipfcore.readers.counting.count_tables import read_totals
from ipfcore.readers.roles.base import DATE, DETAILS, Role

ROLE = Role(
    "Arrivals",
    ("place", "count"),
    ("hour", *DATE, *DETAILS, "stop_order"),
    family="totals",
    read=partial(read_totals, arrivals="count"),
    side="destination",
)
