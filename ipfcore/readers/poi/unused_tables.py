"""Which of the tables that come with POI patterns have no part in the data set."""

from ipfcore.errors import InputError
from ipfcore.readers.files.containers import handed_over
from ipfcore.readers.poi.json_cells import WEEK
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.recognition.poi_columns import POI_KEYS, VENDOR_ROLES, holds_block_groups, vendor_key
from ipfcore.readers.table_reader import Source

_SUMMARY_HEADERS = {"num_unique_visitors", "total_devices_seen", "safegraph_brand_id", "metadata_description"}
"""One from each of a delivery's visit panel, normalization statistics, brands and release metadata."""
_OF_TRIPS = ("trips", "hourly-flows", "aggregate", "matrix", "totals", "departures", "arrivals")


def unused_beside_patterns(sources: list[Source]) -> list[Source]:
    """The tables to skip. Any other that cannot be used is left to be refused."""
    if not any(source.role == "patterns" for source in sources):
        return []
    others = [source for source in sources if not source.options.role and source.role not in VENDOR_ROLES]
    for source in others:
        if _holds_weeks(source):
            raise InputError(
                f"{source.name}: this holds hourly visits, but not under the header visits_by_each_hour. "
                "Give it the header line of the other patterns."
            )
    return [source for source in others if _is_unused(source)]


def _holds_weeks(source: Source) -> bool:
    rows = [source.table.written_headers, *source.table.sample]
    return any(cell.startswith("[") and cell.count(",") >= WEEK - 1 for row in rows for cell in row)


def _is_unused(source: Source) -> bool:
    key = vendor_key(source.found.columns.get("place", ""))
    if source.role == "places" and key in (*POI_KEYS, "id_store"):
        return False
    if not _SUMMARY_HEADERS.isdisjoint(map(vendor_key, source.table.headers)):
        return True
    if source.role == "places":
        return False
    if source.role in _OF_TRIPS:
        return source.member.name != handed_over(source.file)  # one named by itself was meant to be used
    return not any(column.filled and holds_block_groups(column) for column in Column.all_of(source.table))
