"""The devices that stayed at home each day, which `poi.companions` reads."""

from ipfcore.readers.roles.base import Role

ROLE = Role(
    "Devices staying at home",
    ("place", "date", "devices", "devices_at_home"),
    family="poi",
    accompanies_patterns=True,
)
