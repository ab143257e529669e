"""Which of the tables that come with POI patterns have no part in the data set."""

from ipfcore.errors import InputError
from ipfcore.readers.files.containers import given_name
from ipfcore.readers.poi.json_cells import WEEK
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.recognition.poi_columns import POI_KEYS, vendor_key
from ipfcore.readers.roles import role_named
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.block_group_ids import look_like_block_groups

_SUMMARY_HEADERS = {"num_unique_visitors", "total_devices_seen", "safegraph_brand_id", "metadata_description"}
"""One from each of a delivery's visit panel, normalization statistics, brands and release metadata."""


def unused_beside_patterns(readers: list[TableReader]) -> list[TableReader]:
    """The tables to skip. Any other that cannot be used is left to be refused."""
    if not any(reader.role == "patterns" for reader in readers):
        return []
    others = [
        reader
        for reader in readers
        if not reader.options.role and role_named(reader.role).family not in ("poi", "guides")
    ]
    for reader in others:
        if _holds_weeks(reader):
            raise InputError(
                f"{reader.name}: this holds hourly visits, but not under the header visits_by_each_hour. "
                "Give it the header line of the other patterns."
            )
    return [reader for reader in others if _is_unused(reader)]


def _holds_weeks(reader: TableReader) -> bool:
    """Whether some cell is a list with a value for each hour of a week."""
    rows = [reader.table.written_headers, *reader.table.sample]
    return any(cell.startswith("[") and cell.count(",") >= WEEK - 1 for row in rows for cell in row)


def _is_unused(reader: TableReader) -> bool:
    """Whether it is a vendor's summary, trips that came along unasked, or says nothing of block groups."""
    family = role_named(reader.role).family
    key = vendor_key(reader.columns.get("place", ""))
    if family == "places" and key in (*POI_KEYS, "id_store"):
        return False
    if not _SUMMARY_HEADERS.isdisjoint(map(vendor_key, reader.table.headers)):
        return True
    if family == "places":
        return False
    if family in ("flows", "totals"):
        return reader.member.name != given_name(reader.file)  # one named by itself was meant to be used
    return not any(
        column.filled and look_like_block_groups(column.filled) for column in Column.all_of(reader.table)
    )
