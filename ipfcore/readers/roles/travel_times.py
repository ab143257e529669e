"""How long the trip between each pair of places usually takes."""

from ipfcore.readers.roles.base import PAIR, Role, Template
from ipfcore.readers.roles.template_data import csv_text

_ROWS = [("A", "B", 9), ("A", "C", 12), ("B", "A", 10), ("B", "C", 13), ("C", "A", 11), ("C", "B", 12)]

ROLE = Role(
    "Travel times",
    (*PAIR, "duration"),
    family="guides",
    may_be_matrix=True,
    templates={
        "travel-times": Template(
            "travel-times.csv",
            "Travel times",
            "The usual minutes between each pair of places, from counter to counter. Load them with counts.",
            csv_text("origin,destination,minutes", _ROWS),
        )
    },
)
