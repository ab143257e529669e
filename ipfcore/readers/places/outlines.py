"""The outlines in a table of zones, by id."""

from collections import defaultdict

from ipfcore.datasets.places import Outline
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import as_text, tidy


def pieces_by_id(reader: TableReader) -> dict[str, list[Outline]]:
    """The outline on each of an id's rows."""
    layer = reader.table.layer
    pieces = defaultdict(list)
    if layer and layer.outlines and reader.has("place"):
        header = reader.columns["place"]
        for batch in reader.table.batches([header]):
            labels = map(tidy, as_text(batch.columns[header]).to_pylist())
            for label, line in dict.fromkeys(zip(labels, batch.lines, strict=True)):  # wide rows repeat
                if label and line in layer.outlines:
                    pieces[label].append(layer.outlines[line])
    return pieces


def outlines_by_id(reader: TableReader) -> dict[str, Outline]:
    """One outline for each id, with the polygons of all its rows."""
    return {
        label: tuple(polygon for piece in pieces for polygon in piece)
        for label, pieces in pieces_by_id(reader).items()
    }
