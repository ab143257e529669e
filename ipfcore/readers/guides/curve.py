"""How travel falls with distance, from a table of distances and weights."""

import re

import numpy as np

from ipfcore.datasets.distance_curve import DistanceCurve
from ipfcore.errors import InputError
from ipfcore.readers.recognition.guide_words import km_in_unit
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import cells_where
from ipfcore.types import Floats

_DIGIT = re.compile(r"\d")


def read_curve(reader: TableReader) -> DistanceCurve:
    """Sorted by distance, in km."""
    parts: list[Floats] = [np.zeros((0, 2))]
    for batch in reader.batches():
        values = np.column_stack([reader.numbers(batch, field) for field in ("km", "weight")])
        has_digits = [cells_where(reader.cells(batch, field), _DIGIT.search) for field in ("km", "weight")]
        kept = has_digits[0] | has_digits[1]  # not a row of units or dashes
        for field, column in zip(("km", "weight"), values.T, strict=True):
            reader.refuse(batch, field, kept & ~np.isfinite(column), "is not a number")
            reader.refuse(batch, field, kept & (column < 0), "is negative")
        parts.append(values[kept])
    distances, weights = np.unique(np.vstack(parts), axis=0).T
    distance, weight = reader.columns["km"], reader.columns["weight"]
    if len(repeated := distances[1:][np.diff(distances) == 0]):
        raise InputError(f"{reader.name}: {repeated[0]:g} under '{distance}' has more than one weight.")
    if len(distances) < 2 or not weights.any():
        raise InputError(
            f"{reader.name}: a distance curve needs at least two distances, and a weight above zero."
        )
    if (scale := km_in_unit(distance)) is None:
        reader.table.note(f"'{distance}' names no unit, and was taken to be in km.")
    header = Header.of(weight)
    if (header.has("count") and "weight" not in header.words) or {"share", "percent"} & set(header.words):
        reader.table.note(
            f"'{weight}' was taken as how likely one pair of places is at each distance. "
            "If it counts all the trips of each length, first divide it by the pairs that far apart."
        )
    return DistanceCurve(distances * (scale or 1), weights)
