"""Pairs that cannot happen."""

from ipfcore.readers.roles.base import PAIR, Role, Template
from ipfcore.readers.roles.template_data import IDS, csv_text

_ROWS = [(place, place) for place in IDS]

ROLE = Role(
    "Forbidden pairs",
    PAIR,
    ("applies",),
    family="guides",
    may_be_matrix=True,
    templates={
        "forbidden-pairs": Template(
            "forbidden-pairs.csv",
            "Forbidden pairs",
            "Pairs that cannot happen; here, trips that end where they began. Load them with counts.",
            csv_text("origin,destination,forbidden", [(*pair, "yes") for pair in _ROWS]),
        )
    },
)
