"""What the places files say, gathered into one entry for each id."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from ipfcore.datasets.places import Outline, Places
from ipfcore.readers.files.formats.geometry import zone_centre
from ipfcore.readers.files.table import Table
from ipfcore.readers.places.outlines import pieces_by_id
from ipfcore.readers.places.place_collector import PlaceCollector
from ipfcore.readers.recognition.gtfs_stops import parent_header
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.kinds import kind_of
from ipfcore.readers.values.labels import as_text, tidy
from ipfcore.types import Ints, Mask


@dataclass(frozen=True, eq=False)
class Listing:
    """The entries of the places files. Each is known by its position in `places`."""

    tables: list[Table]
    places: Places
    scattered: Mask
    """Which were given positions far apart."""
    goes_by_name: Mask
    """Which have a name for an id, and so may be several places."""
    aliases: dict[str, list[int]]
    parents: dict[int, int]
    """The station that each platform or entrance belongs to."""
    outlines: dict[int, Outline]


def read_listing(readers: Iterable[TableReader]) -> Listing:
    collector = PlaceCollector()
    aliases: dict[str, list[int]] = defaultdict(list)
    parent_ids: dict[int, str] = {}
    named: set[int] = set()
    outlines: dict[int, Outline] = {}
    in_pieces = []
    usable = list(filter(_holds_places, readers))
    for reader in usable:
        parent = parent_header(reader.table)
        by_name = _goes_by_name(reader)
        for batch in reader.batches(extra=[parent] if parent else []):
            codes = collector.codes(reader, batch, "place")
            collector.describe(reader, batch, codes, codes >= 0)
            if reader.has("alias"):
                for code, alias in _filled(codes, reader.cells(batch, "alias")):
                    aliases[alias].append(code)
            if parent:
                parent_ids.update(_filled(codes, batch.columns[parent]))
            if by_name:
                named.update(codes[codes >= 0].tolist())
        for label, pieces in pieces_by_id(reader).items():
            if (code := collector.ids.find(label)) not in outlines:
                outlines[code] = tuple(polygon for piece in pieces for polygon in piece)
                if len(pieces) > 1 and reader.table.layer and reader.table.layer.centres_on_largest:
                    in_pieces.append(code)
    places, scattered = collector.finish()
    for code in in_pieces:
        places.longitude[code], places.latitude[code] = zone_centre(outlines[code])
        scattered[code] = False
    parents = {code: found for code, label in parent_ids.items() if (found := collector.ids.find(label)) >= 0}
    goes_by_name = np.isin(np.arange(len(places)), list(named - outlines.keys()))
    tables = [reader.table for reader in usable]
    return Listing(tables, places, scattered, goes_by_name, aliases, parents, outlines)


def _holds_places(reader: TableReader) -> bool:
    """A layer of roads or routes has ids and names too, which must not be given to places."""
    if reader.table.layer and reader.table.layer.is_lines and not reader.options.role:
        reader.table.note("its shapes are lines, so it was not used to describe places.")
        return False
    return True


def _goes_by_name(reader: TableReader) -> bool:
    header = reader.columns["place"]
    if reader.has("name") or Header.of(header).has("id"):
        return False
    return kind_of(reader.table.sample_of(header)) == "text"


def _filled(codes: Ints, cells: pa.Array) -> Iterator[tuple[int, str]]:
    """The entry and the text of each row that has both."""
    texts = map(tidy, as_text(cells).to_pylist())
    return ((code, text) for code, text in zip(codes.tolist(), texts, strict=True) if text and code >= 0)
