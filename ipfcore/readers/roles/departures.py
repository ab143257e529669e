"""Departures alone, such as a file of gate entries."""

from functools import partial

from ipfcore.readers.counting.count_tables import read_totals
from ipfcore.readers.roles.base import DATE, DETAILS, Role

ROLE = Role(
    "Departures",
    ("place", "count"),
    ("hour", *DATE, *DETAILS, "stop_order"),
    family="totals",
    read=partial(read_totals, departures="count"),
    side="origin",
)
