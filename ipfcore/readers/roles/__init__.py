"""One file for each layout of table. A new one defines `ROLE`, and adds its name to `RoleName`."""

from collections.abc import Iterable
from importlib import import_module
from typing import Literal, cast, get_args

from ipfcore.readers.roles.base import Family, Role, Template
from ipfcore.readers.table_reader import TableReader

RoleName = Literal[
    "trips",
    "hourly-flows",
    "aggregate",
    "matrix",
    "totals",
    "totals-by-direction",
    "departures",
    "arrivals",
    "places",
    "allowed-pairs",
    "forbidden-pairs",
    "travel-times",
    "distance-curve",
    "patterns",
    "block-groups",
    "home-panel",
    "social-distancing",
    "ignore",
]
"""In the order of the menus. Each is the name of a file here, with a hyphen for an underscore."""


class _Roles(dict[RoleName, Role]):
    """Tells a type checker that its keys suit `FileOptions`, and yet that any text may be looked up."""

    def __getitem__(self, name: str) -> Role:
        return super().__getitem__(cast(RoleName, name))


ROLES = _Roles(
    (name, import_module(f"{__name__}.{name.replace('-', '_')}").ROLE) for name in get_args(RoleName)
)

FIELDS = tuple(dict.fromkeys(name for role in ROLES.values() for name in role.fields))

TEMPLATES: dict[str, Template] = {
    role.first_template: role.templates[role.first_template] for role in ROLES.values() if role.first_template
} | {name: template for role in ROLES.values() for name, template in role.templates.items()}

_UNDECIDED = Role("Not recognised")


def role_named(name: str | None) -> Role:
    """The role of this name. A table whose role is not yet known gets one with no fields and no family."""
    return ROLES[name] if name and name in ROLES else _UNDECIDED


def in_family(readers: Iterable[TableReader], family: Family) -> list[TableReader]:
    return [reader for reader in readers if role_named(reader.role).family == family]
