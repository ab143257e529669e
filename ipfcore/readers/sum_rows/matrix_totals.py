"""A matrix's rows and columns of totals, which either repeat its sums or give targets."""

import re

import numpy as np

from ipfcore.formatting import amount
from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.recognition.header_words import Header
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.sum_words import is_subtotal, is_total
from ipfcore.types import Floats, Ints

_TARGET = re.compile(r"^((row|column|col)[ _])?targets?$|[ _]totals?$", re.IGNORECASE)


def places_and_totals(labels: list[str], others: list[str], cells: Floats) -> tuple[list[int], list[int]]:
    """Which rows of `cells` are places, and which hold totals. Remarks below the matrix are neither."""
    shared = set(labels) & set(others) - {""}
    filled = np.flatnonzero(~np.isnan(cells).all(axis=1)).tolist()
    totals = {at for at in filled if _names_totals(labels[at], labels[at] in shared)}
    rest = [at for at in filled if at not in totals]
    if len(rest) > 2 and labels[rest[-1]] not in shared:
        *above, last = np.nan_to_num(cells[rest])
        square = all(labels[at] in shared for at in rest[:-1])
        adds_up = square and len(rest) > 3 and np.allclose(last, np.sum(above, axis=0), rtol=1e-3)
        borders_a_square = square and np.isnan(cells[rest[-1], -1])
        if adds_up or (not totals and (borders_a_square or not labels[rest[-1]])):
            totals.add(rest[-1])
    places = {*filled, *(at for at, label in enumerate(labels) if label in shared)} - totals
    return sorted(places), sorted(totals)


def grand_totals(labels: list[str], places: list[int], totals: list[int], cells: Floats) -> list[int]:
    """The rows of totals that are not subtotals, which must not be taken for targets."""
    grand: list[int] = []
    start = -1
    for at in totals:
        above = [place for place in places if start < place < at]
        amid = bool(places) and places[0] < at < places[-1]
        closes_a_group = 0 < len(above) < len(places) and np.allclose(
            cells[at], cells[above].sum(axis=0), 0.02
        )
        twice = bool(grand) and np.allclose(cells[at], cells[:at].sum(axis=0))  # it adds in an earlier total
        if not (amid or closes_a_group or twice or is_subtotal(labels[at])):
            grand.append(at)
        start = at
    return grand


def _names_totals(label: str, on_both_sides: bool) -> bool:
    header = Header.of(label)
    counts = header.is_known and header.has("count") and len(label) > 2 and not on_both_sides
    return is_total(label) or counts or _TARGET.search(label) is not None


def take_targets(
    reader: TableReader, collector: CountCollector, codes: list[Ints], body: Floats, given: list[list[Floats]]
) -> None:
    """Keep the totals row and column as targets where they are not just the matrix's own sums."""
    sums = [body.sum(axis=1), body.sum(axis=0)]
    differing = [
        [totals for totals in side if (np.abs(totals - own) > _rounding(body, own, terms)).any()]
        for side, own, terms in zip(given, sums, body.shape[::-1], strict=True)
    ]
    if not any(differing):
        reader.table.note("the matrix's totals only repeat its sums and were left out.")
        return
    if not all(given):
        reader.table.note("the matrix's totals were left out, since targets need both a row and a column.")
        return
    targets = [(unlike or side)[-1] for unlike, side in zip(differing, given, strict=True)]
    for at, (kind, side) in enumerate((("row sums", "origin"), ("column sums", "destination"))):
        collector.mark_used(reader, side, codes[at][targets[at] > 0])
        collector.add(reader, kind, 0, (0, codes[at], codes[at]), targets[at])
    wanted, own = amount(targets[0].sum()), amount(body.sum())
    reader.table.note(
        f"the totals row and column (adding up to {wanted}) differ from the matrix's own sums ({own}), "
        "so they are the targets unless other totals are given."
    )


def _rounding(body: Floats, sums: Floats, terms: int) -> Floats:
    """How far a true total can be from the sum of cells that were rounded for print."""
    exact = (s for s in (1, 0.1, 0.01) if np.allclose(body / s, np.rint(body / s), rtol=0, atol=1e-6))
    step = next(exact, 1e-3)
    by_chance = step * np.sqrt(terms) * 2
    return np.minimum(by_chance, np.maximum(0.02 * sums, step * (terms - 1) / 4)) + 1e-9 * sums
