"""The devices of a vendor's panel that live in each block group, which `poi.panel` reads."""

from ipfcore.readers.roles.base import Role

ROLE = Role(
    "Devices living in each block group",
    ("place", "devices"),
    ("date",),
    family="poi",
    accompanies_patterns=True,
)
