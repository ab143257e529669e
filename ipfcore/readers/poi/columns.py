"""The columns of POI vendors' files, and the role that they give a table."""

import re

from ipfcore.readers.columns import Column, Fields
from ipfcore.readers.options import header_key

_VENDOR_HEADERS = {
    "place": "placekey safegraph_place_id id_store census_block_group origin_census_block_group "
    "cbg block_group",
    "date": "date_range_start",
    "hourly_visits": "visits_by_each_hour",
    "homes": "visitor_home_cbgs",
    "dwell": "median_dwell",
    "block_group": "poi_cbg",
    "category": "top_category",
    "devices": "number_devices_residing device_count",
    "devices_at_home": "completely_home_device_count",
    "population": "population total_population pop b01003e1 b01001e1 b01003_001e",
}
VENDOR_ROLES = ("patterns", "block-groups", "home-panel", "social-distancing")


def vendor_fields(columns: list[Column]) -> Fields:
    by_key = {header_key(column.name).replace(" ", "_"): column for column in columns}
    return {
        name: by_key[key]
        for name, keys in _VENDOR_HEADERS.items()
        for key in keys.split()[::-1]
        if key in by_key
    }


def holds_block_groups(column: Column) -> bool:
    return all(re.fullmatch(r"(\d+US)?\d{11,12}(\.0)?", text) for text in column.filled)


def vendor_role(names: set[str], vendor: Fields) -> str | None:
    if {"homes", "hourly_visits"} & names:
        return "patterns"
    if "devices" in names and "place" in vendor:
        return "social-distancing" if "devices_at_home" in names else "home-panel"
    if "place" not in vendor or names & {"start", "count", "origin", "departures", "arrivals"}:
        return None
    is_poi = re.search("key|place|store", vendor["place"].name, re.IGNORECASE)
    return "places" if is_poi else "block-groups"
