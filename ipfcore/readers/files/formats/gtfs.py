"""A GTFS feed, of which only the list of stops is read."""

from __future__ import annotations

from dataclasses import dataclass

from ipfcore.formatting import listed
from ipfcore.readers.files.table import Member

STOPS = "stops.txt"
TRIPS = "trips.txt"
_STANDARD = (
    "agency routes trips stop_times calendar calendar_dates fare_attributes fare_rules timeframes "
    "rider_categories fare_media fare_products fare_leg_rules fare_leg_join_rules fare_transfer_rules areas "
    "stop_areas networks route_networks shapes frequencies transfers pathways levels location_groups "
    "location_group_stops booking_rules translations feed_info attributions"
)
_EXTENSIONS = (
    "calendar_attributes checkpoints directions facilities facilities_properties "
    "facilities_properties_definitions fare_rider_categories farezone_attributes lines linked_datasets "
    "multi_route_trips realtime_routes ride_feed_info route_attributes route_directions route_patterns "
    "run_events runcut stop_amenities stop_attributes stop_features timepoints timetable_stop_order "
    "timetables trip_capacity trips_properties trips_properties_definitions agency_jp office_jp pattern_jp "
    "routes_jp"
)
_FEED_FILES = {f"{name}.txt" for name in f"{_STANDARD} {_EXTENSIONS}".split()}


@dataclass(frozen=True)
class Feed(Member):
    """A feed's stops.txt, with the names of its other files."""

    skipped: tuple[str, ...]

    @classmethod
    def of(cls, stops: Member, skipped: tuple[str, ...]) -> Feed:
        return cls(stops.name, stops.aliases, stops.open, stops.size, stops.room, skipped)

    @property
    def note(self) -> str:
        return f"only the stops of this GTFS feed were read, and not {listed(sorted(self.skipped), 30)}."


def is_feed_file(name: str, names: set[str]) -> bool:
    """Whether a file beside stops.txt belongs to the feed and adds no counts. `names` are all the files."""
    if name == "ridership.txt":  # in GTFS-ride, the sums of board_alight.txt
        return "board_alight.txt" in names
    if name == "locations.geojson":
        return "stop_times.txt" in names
    return name in _FEED_FILES


def holds_journeys(opening: str) -> bool:
    """Whether a trips.txt is the user's own table, since it lacks the columns that GTFS requires."""
    header = opening.lower().lstrip().partition("\n")[0]
    return any(mark in header for mark in ",;\t|") and not ("route_id" in header and "service_id" in header)
