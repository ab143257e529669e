"""Departures alone, such as a file of gate entries."""

from functools import partial

from ipfcore.readers.counting.count_tables import read_totals
from ipfcore.readers.roles.base import OF_TOTALS, Role

ROLE = Role(
    "Departures",
    ("place", "count"),
    OF_TOTALS,
    family="totals",
    read=partial(read_totals, departures="count"),
    side="origin",
)
