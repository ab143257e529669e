"""How travel falls with distance."""

from ipfcore.readers.roles.base import Role, Template
from ipfcore.readers.roles.template_data import csv_text

ROLE = Role(
    "Distance curve",
    ("km", "weight"),
    family="guides",
    templates={
        "distance-curve": Template(
            "distance-curve.csv",
            "Distance curve",
            "How likely one pair of places is at each distance. Load it with counts and places.",
            csv_text("km,weight", [(0, 0.2), (1, 1), (2, 0.55), (4, 0.15), (8, 0.01)]),
        )
    },
)
