"""A table small enough to follow by hand, read from typed text or a link."""

import math
from dataclasses import dataclass, replace
from urllib.parse import quote, unquote

import numpy as np

from ipfcore.balancing.edges import Edge
from ipfcore.balancing.problem import Problem, TrustedSide, make_problem
from ipfcore.balancing.repairing import EDGE_WEIGHT
from ipfcore.errors import InputError

MOST_LINES = 6
ROW_NAMES, COL_NAMES = "ABCDEF", "UVWXYZ"
_SMALLEST, _LARGEST = 1e-6, 1e9


@dataclass(frozen=True)
class SmallTable:
    """Cells and totals as they were typed."""

    cells: tuple[tuple[str, ...], ...]
    row_totals: tuple[str, ...]
    col_totals: tuple[str, ...]

    @classmethod
    def decode(cls, cells: str, row_totals: str, col_totals: str) -> "SmallTable":
        """From the URL's form: commas between values and semicolons between rows. Gaps are left blank."""

        def values(text: str) -> tuple[str, ...]:
            return tuple(unquote(value)[:20] for value in text.split(","))

        table = cls(tuple(map(values, cells.split(";"))), values(row_totals), values(col_totals))
        return table.resized(
            min(len(table.cells), MOST_LINES), min(max(map(len, table.cells)), MOST_LINES), ""
        )

    def encode(self) -> dict[str, str]:
        """The URL's form, which `decode` reads."""

        def joined(values: tuple[str, ...]) -> str:
            return ",".join(quote(value) for value in values)

        return {
            "cells": ";".join(map(joined, self.cells)),
            "rows": joined(self.row_totals),
            "columns": joined(self.col_totals),
        }

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_totals), len(self.col_totals)

    def resized(self, rows: int, columns: int, new: str = "0") -> "SmallTable":
        """Cut to this size, or filled out to it with `new`."""

        def fitted(values: tuple[str, ...], size: int) -> tuple[str, ...]:
            return (values + (new,) * size)[:size]

        cells = tuple(fitted(row, columns) for row in (self.cells + ((),) * rows)[:rows])
        return SmallTable(cells, fitted(self.row_totals, rows), fitted(self.col_totals, columns))

    def edited(self, row: int | None, column: int | None, text: str) -> "SmallTable":
        """A row or column of None means the other one's total."""

        def changed(values: tuple[str, ...], at: int) -> tuple[str, ...]:
            return (*values[:at], text.strip(), *values[at + 1 :])

        if row is None:
            assert column is not None
            return replace(self, col_totals=changed(self.col_totals, column))
        if column is None:
            return replace(self, row_totals=changed(self.row_totals, row))
        return replace(
            self,
            cells=tuple(
                changed(values, column) if at == row else values for at, values in enumerate(self.cells)
            ),
        )

    def numbers(self) -> tuple[list[list[float]], list[float], list[float]]:
        """Raises `InputError`, naming the first bad cell."""
        seed = [
            [_number(text, f"Cell {edge_name((i, j))}") for j, text in enumerate(row)]
            for i, row in enumerate(self.cells)
        ]
        p = [
            _number(text, f"The total of row {name}")
            for text, name in zip(self.row_totals, ROW_NAMES, strict=False)
        ]
        q = [
            _number(text, f"The total of column {name}")
            for text, name in zip(self.col_totals, COL_NAMES, strict=False)
        ]
        return seed, p, q

    def problem(self, added: list[Edge], trust: TrustedSide | None = None) -> Problem:
        """The table as a problem, with these edges added to its seed."""
        cells, p, q = self.numbers()
        seed = np.array(cells)
        for edge in added:
            seed[edge] = EDGE_WEIGHT
        return make_problem(seed, p, q, trust)


def _number(text: str, where: str) -> float:
    """A typed value as a number; `where` names its cell in the error."""
    try:
        value = float(text or 0)
    except ValueError:
        value = math.nan
    if not (value == 0 or _SMALLEST <= value <= _LARGEST):
        raise InputError(
            f"{where} holds “{text}”. It needs 0, or a number such as 2.5 from a millionth to a billion."
        )
    return value


PRESETS = {
    "textbook": ("A textbook table", SmallTable.decode("1,2,1;3,5,5;6,2,2", "5,15,8", "11,9,8")),
    "exact": ("An exact recovery", SmallTable.decode("2,1,1;1,2,1;1,1,2", "5,10,18", "7,8,18")),
    "boundary": ("The boundary case", SmallTable.decode("1,1;0,1", "3,5", "3,5")),
    "toy": ("The paper's toy", SmallTable.decode("1,0,0;1,1,0;0,1,0;0,1,1", "1,1,1,1", "1,1,2")),
    "disagree": ("Totals that disagree", SmallTable.decode("1,1;1,1", "12,8", "9,12")),
}


def edge_name(edge: Edge) -> str:
    return f"{ROW_NAMES[edge[0]]} → {COL_NAMES[edge[1]]}"
