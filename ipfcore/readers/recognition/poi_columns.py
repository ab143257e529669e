"""The columns of POI vendors' files, and the role that they give a table."""

import re

from ipfcore.readers.recognition.columns import Column, Fields
from ipfcore.readers.recognition.header_words import header_key

POI_KEYS = ("placekey", "safegraph_place_id")
OVERLAP_FIELDS = ("parent", "old_parent", "polygon", "polygon_class")
"""What shows that one POI overlaps another."""
_VENDOR_HEADERS = {
    "place": f"{' '.join(POI_KEYS)} id_store census_block_group origin_census_block_group cbg block_group",
    "old_id": "safegraph_place_id",
    "store_id": "id_store",
    "parent": "parent_placekey parent_safegraph_place_id",
    "old_parent": "parent_safegraph_place_id",
    "polygon": "polygon_wkt",
    "polygon_class": "polygon_class",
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


def vendor_key(header: str) -> str:
    return header_key(header).replace(" ", "_")


def vendor_fields(columns: list[Column]) -> Fields:
    """Each field's first column that no earlier field has taken."""
    free = {vendor_key(column.name): column for column in columns}
    fields = {}
    for name, keys in _VENDOR_HEADERS.items():
        if key := next(filter(free.__contains__, keys.split()), None):
            fields[name] = free.pop(key)
    return fields


def vendor_role(names: set[str], vendor: Fields) -> str | None:
    """The role that a vendor's headers show, if any. `names` holds every field found or chosen."""
    if {"homes", "hourly_visits"} & names:
        return "patterns"
    if "devices" in names and "place" in vendor:
        return "social-distancing" if "devices_at_home" in names else "home-panel"
    if "place" not in vendor or names & {"start", "count", "origin", "departures", "arrivals"}:
        return None
    is_poi = re.search("key|place|store", vendor["place"].name, re.IGNORECASE)
    return "places" if is_poi else "block-groups"
