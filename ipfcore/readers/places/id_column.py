"""Which column of a places file holds the ids that the counts use."""

from collections.abc import Iterable

from ipfcore.formatting import listed
from ipfcore.readers.errors import AmbiguousError
from ipfcore.readers.places.place_lookup import id_key
from ipfcore.readers.recognition.gtfs_stops import parent_header
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import as_text, tidy

ROW_NUMBERS = {"objectid", "fid", "oid", "gid", "ogc", "cartodb", "feature"}
_MOST_COLUMNS = 120
_NEARLY = 0.9

Rows = dict[str, int]
"""The row that holds each id."""


def match_id_column(reader: TableReader, ids: Iterable[str]) -> None:
    """Take as `place` the column that holds these ids, unless the user chose one."""
    wanted = set(map(id_key, ids))
    columns = reader.columns
    if "place" in reader.options.columns or not wanted:
        return
    texts = _candidates(reader)
    if "name" in columns:  # a table that goes by names says nothing about ids
        wanted -= set(texts.pop(columns["name"], ())) - set(texts.get(columns["place"], ()))
    found = {
        header: {text: row for row, text in enumerate(column) if text in wanted}
        for header, column in texts.items()
    }
    size = max(map(len, texts.values()), default=0)
    best = max(map(len, found.values()), default=0)
    close = [header for header, rows in found.items() if len(rows) >= _NEARLY * best]
    close = [header for header in close if ROW_NUMBERS.isdisjoint(Header.of(header).words)] or close
    if not best or 2 * best < min(len(wanted), size):
        return
    own = [columns[name] for name in ("place", "alias") if columns.get(name) in close]
    chosen = own[0] if own else max(close, key=lambda header: len(found[header]))
    if rivals := [header for header in close if _disagree(found[header], found[chosen])]:
        raise AmbiguousError(
            f"{reader.name}: {listed(map(repr, [chosen, *rivals]))} each hold the ids in the counts, "
            "but for different places.",
            f"Choose with --column {reader.name}:place=HEADER.",
        )
    if chosen != columns["place"] and (not own or found.get(columns["place"])):
        if "name" not in columns and Header.of(columns["place"]).has("name"):
            columns["name"] = columns["place"]
        columns["place"] = chosen
        columns.pop("alias", None)
        reader.table.note(f"'{chosen}' was taken as the id, since it matches the ids in the counts.")


def _candidates(reader: TableReader) -> dict[str, list[str]]:
    """The whole of each column that could hold ids or names."""
    columns = reader.columns
    own = [columns[name] for name in ("place", "alias", "name") if name in columns]
    named = zip(reader.table.headers[:_MOST_COLUMNS], reader.table.written_headers, strict=False)
    others = [
        name
        for name, written in named
        if _could_be_id(Header.of(written)) and name != parent_header(reader.table)
    ]
    others = [name for name in others if _varies(reader, name) or _may_group_shapes(reader, name)]
    texts: dict[str, list[str]] = {header: [] for header in own + others}
    for batch in reader.table.batches(list(texts)):
        for header, cells in batch.columns.items():
            texts[header] += map(id_key, map(tidy, as_text(cells).to_pylist()))
    return texts


def _could_be_id(header: Header) -> bool:
    measures = header.has("latitude", "longitude", "count", "other", "money")
    return bool(header.words) and (not measures or header.has("id") or header.words == ("n",))


def _varies(reader: TableReader, header: str) -> bool:
    cells = [text for text in reader.table.sample_of(header) if text.strip()]
    return len(set(cells)) >= _NEARLY * len(cells) > 0


def _may_group_shapes(reader: TableReader, header: str) -> bool:
    """Whether the column could be an id that is repeated for each piece of a zone."""
    layer = reader.table.layer
    return bool(layer and layer.outlines and Header.of(header).has("id", "place"))


def _disagree(one: Rows, other: Rows) -> bool:
    shared = one.keys() & other.keys()
    return sum(one[key] == other[key] for key in shared) < _NEARLY * len(shared)
