"""The parts that a table can play, and the fields that each part has."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Role:
    label: str
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()

    @property
    def fields(self) -> tuple[str, ...]:
        return self.required + self.optional


_PAIR = ("origin", "destination")
_DETAILS = ("name", "latitude", "longitude")
_PAIR_DETAILS = tuple(f"{side}_{detail}" for side in _PAIR for detail in _DETAILS)
_DATE = ("date", "year", "month", "day")
OVERLAP_FIELDS = ("parent", "old_parent", "polygon", "polygon_class")
"""What shows that one POI overlaps another."""

ROLES = {
    "trips": Role("Trips", (*_PAIR, "start"), ("end", "duration", *_PAIR_DETAILS, "end_date", *_DATE)),
    "hourly-flows": Role("Hourly flows", (*_PAIR, "hour", "count"), (*_DATE, *_PAIR_DETAILS)),
    "aggregate": Role("Aggregate, one row a pair", _PAIR, ("count", *_DATE, *_PAIR_DETAILS)),
    "matrix": Role("Aggregate, as a matrix"),
    "totals": Role(
        "Departures and arrivals", ("place", "departures", "arrivals"), ("hour", *_DATE, *_DETAILS)
    ),
    "departures": Role("Departures", ("place", "count"), ("hour", *_DATE, *_DETAILS)),
    "arrivals": Role("Arrivals", ("place", "count"), ("hour", *_DATE, *_DETAILS)),
    "places": Role("Places", ("place",), (*_DETAILS, "alias", "category")),
    "patterns": Role(
        "POI weekly patterns",
        ("place", "date", "hourly_visits", "homes"),
        ("dwell", *_DETAILS, "category", "block_group", "old_id", "store_id", *OVERLAP_FIELDS),
    ),
    "block-groups": Role("Block-group populations or centroids", ("place",), ("population", *_DETAILS)),
    "home-panel": Role("Devices living in each block group", ("place", "devices"), ("date",)),
    "social-distancing": Role("Devices staying at home", ("place", "date", "devices", "devices_at_home")),
    "ignore": Role("Leave out"),
}

FIELDS = tuple(dict.fromkeys(name for role in ROLES.values() for name in role.fields))
