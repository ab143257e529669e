"""The only pairs that can happen."""

from ipfcore.readers.roles.base import PAIR, Role, Template
from ipfcore.readers.roles.template_data import IDS, csv_text

_ROWS = [(origin, destination) for origin in IDS for destination in IDS if origin != destination]

ROLE = Role(
    "Allowed pairs",
    PAIR,
    ("applies",),
    family="guides",
    may_be_matrix=True,
    templates={
        "allowed-pairs": Template(
            "allowed-pairs.csv",
            "Allowed pairs",
            "The only pairs that can happen. Load them with counts.",
            csv_text("origin,destination,allowed", [(*pair, "yes") for pair in _ROWS]),
        )
    },
)
