"""One column of counts, and one that says whether each row is of entries or of exits."""

from functools import partial

from ipfcore.readers.counting.count_tables import read_totals
from ipfcore.readers.roles.base import OF_TOTALS, Role

ROLE = Role(
    "Counts with a column of directions",
    ("place", "direction", "count"),
    OF_TOTALS,
    family="totals",
    read=partial(read_totals, departures="count", arrivals="count"),
)
