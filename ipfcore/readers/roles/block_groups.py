"""The populations and centres of census block groups, which `poi.companions` reads."""

from ipfcore.readers.roles.base import DETAILS, Role

ROLE = Role(
    "Block-group populations or centroids",
    ("place",),
    ("population", *DETAILS),
    family="poi",
    accompanies_patterns=True,
    also_lists_places=True,
)
