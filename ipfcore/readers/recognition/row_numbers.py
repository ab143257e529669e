"""A column such as "id" or "No." that numbers the rows of counts, and would pass for the places' ids."""

from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.recognition.fields import guess_fields
from ipfcore.readers.recognition.sides import Directions
from ipfcore.readers.reshaping.long_table import LongTable, before_reshaping
from ipfcore.readers.roles.base import COUNT_FIELDS


def row_number(table: Table, directions: Directions | None) -> str | None:
    """Its header, if no id repeats while the names beside them come again at other times or directions."""
    columns = Column.all_of(before_reshaping(table))
    if isinstance(table, LongTable):
        columns = [column for column in columns if column.name in table.kept]
    if not any(c.header.has("id") and not c.header.has("place") and c.is_unique for c in columns):
        return None
    fields = guess_fields(columns, directions)
    place = fields.get("place")
    if not place or place.header.has("place") or not place.is_unique or "origin" in fields:
        return None
    others = guess_fields([column for column in columns if column is not place], directions)
    keys = [others[name].cells for name in ("start", "date", "direction") if name in others]
    is_counts = isinstance(table, LongTable) or others.keys() & COUNT_FIELDS
    if not is_counts or "place" not in others:
        return None
    names = others["place"].cells
    return place.name if len(set(zip(names, *keys, strict=True))) >= 1.5 * len(set(names)) else None
