"""SafeGraph and Advan Weekly Patterns, which `poi.patterns` reads."""

import json

from ipfcore.readers.recognition.poi_columns import OVERLAP_FIELDS
from ipfcore.readers.roles.base import DETAILS, Role, Template
from ipfcore.readers.roles.template_data import csv_text


def _template_text() -> str:
    pois = [
        ("cafe-1", "Corner Cafe", "Restaurants", 37.541, -77.436, 30, range(7, 15), (12, 4)),
        ("shop-1", "High Street Grocer", "Grocery Stores", 37.553, -77.461, 20, range(9, 21), (8, 20)),
    ]
    rows = [
        (
            *poi,
            "2024-09-23T00:00:00-04:00",
            json.dumps([int(hour % 24 in hours) for hour in range(168)], separators=(",", ":")),
            json.dumps(dict(zip(("517600001001", "517600002001"), homes, strict=True))),
        )
        for *poi, hours, homes in pois
    ]
    header = "placekey,location_name,top_category,latitude,longitude,median_dwell,date_range_start"
    return csv_text(f"{header},visits_by_each_hour,visitor_home_cbgs", rows)


ROLE = Role(
    "POI weekly patterns",
    ("place", "date", "hourly_visits", "homes"),
    ("dwell", *DETAILS, "category", "block_group", "old_id", "store_id", *OVERLAP_FIELDS),
    family="poi",
    templates={
        "patterns": Template(
            "weekly_patterns.csv",
            "POI patterns",
            "One row for each point of interest and week, as SafeGraph and Advan publish them.",
            _template_text(),
        )
    },
)
