"""Where POIs stand in relation to each other: the parent that contains each, and its polygon."""

import hashlib
from collections.abc import Sequence

from ipfcore.readers.files.table import Batch
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.recognition.poi_columns import OVERLAP_FIELDS, vendor_fields
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import as_text, tidy

SHARED, OWNED = "shared", "owned"

_Facts = dict[tuple[str, int | None], str]
"""By POI and week's start. A start of None holds for the weeks that say nothing."""


def texts(reader: TableReader, batch: Batch, name: str) -> list[str]:
    """A field's cells, all blank if the table lacks it."""
    return as_text(reader.cells(batch, name)).to_pylist() if reader.has(name) else [""] * len(batch.lines)


def labels(reader: TableReader, batch: Batch, name: str) -> list[str]:
    return [text and tidy(text) for text in texts(reader, batch, name)]


class ParentsAndPolygons:
    """Each POI's parent and polygon, week by week."""

    def __init__(self) -> None:
        self._parents: _Facts = {}
        self._polygons: _Facts = {}
        self._pois: dict[str, str] = {}
        """The POI that each second id stands for."""

    def record(
        self, reader: TableReader, batch: Batch, pois: list[str], starts: Sequence[int | None]
    ) -> None:
        """Keep the first parent and polygon given for each POI and week."""
        columns = [labels(reader, batch, name) for name in ("place", "old_id", *OVERLAP_FIELDS)]
        for poi, start, *cells in zip(pois, starts, *columns, strict=True):
            place, old_id, parent, old_parent, outline, kind = cells
            for other in {place, old_id} - {poi, ""}:
                self._pois.setdefault(other, poi)
            for facts, fact in (
                (self._parents, parent or old_parent),
                (self._polygons, _polygon(outline, kind)),
            ):
                if fact:
                    facts.setdefault((poi, start), fact)
                    facts.setdefault((poi, None), fact)

    def add_listings(self, readers: list[TableReader], known: set[str]) -> None:
        """Take what places files say, where older releases keep parents and polygons."""
        for reader in readers:
            fields = vendor_fields(Column.all_of(reader.table))
            if fields.keys().isdisjoint(OVERLAP_FIELDS):
                continue
            reader.columns.update(
                {name: fields[name].name for name in ("old_id", *OVERLAP_FIELDS) if name in fields}
            )
            for batch in reader.batches():
                both = zip(labels(reader, batch, "place"), labels(reader, batch, "old_id"), strict=True)
                pois = [old_id if old_id in known else self._pois.get(place, place) for place, old_id in both]
                self.record(reader, batch, pois, [None] * len(pois))

    def ancestors(self, poi: str, start: int) -> list[str]:
        """The POI's parent, the parent's parent and so on. POIs that name each other contain neither."""
        chain = self._chain(poi, start)
        return [] if poi in chain else chain

    def is_own_ancestor(self, poi: str, start: int) -> bool:
        """Whether its parents lead back to it through another POI."""
        return poi in self._chain(poi, start)[1:]

    def _chain(self, poi: str, start: int) -> list[str]:
        """Each parent in turn, until one has none or comes up again."""
        chain: list[str] = []
        while parent := _in_week(self._parents, chain[-1] if chain else poi, start):
            parent = self._pois.get(parent, parent)
            if parent in chain:
                break
            chain.append(parent)
        return chain

    def polygon(self, poi: str, start: int) -> str:
        """A digest of the outline; or `SHARED` or `OWNED` if only the class is given; or "" if neither is."""
        return _in_week(self._polygons, poi, start)


def _in_week(facts: _Facts, poi: str, start: int) -> str:
    return facts.get((poi, start)) or facts.get((poi, None), "")


def _polygon(outline: str, kind: str) -> str:
    if outline:
        return hashlib.sha256(outline.replace(" ", "").encode()).hexdigest()[:24]
    return kind and (SHARED if SHARED in kind.casefold() else OWNED)
