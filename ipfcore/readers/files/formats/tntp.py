"""The trips and node files of TNTP, the text format of Transportation Networks for Research."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import islice

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.errors import too_many_cells
from ipfcore.readers.files.table import SAMPLE_ROWS, Batch, InMemoryTable, Member, Table, text_columns
from ipfcore.readers.files.text_decoding import Decoder
from ipfcore.readers.limits import LIMITS
from ipfcore.types import Floats

TRIPS, NODES = "tntp-trips", "tntp-nodes"
NETWORK = "a TNTP network file, which lists links and no trips"
LINK_FLOWS = "a TNTP flow file, which lists the traffic on links and no trips"

_BATCH_ROWS = 1 << 16
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?"
_COMMENTS = r"(?:\s*+~.*+)*+\s*+"
_TRIPS_START = re.compile(
    rf"{_COMMENTS}(<(NUMBER OF ZONES|TOTAL OD FLOW)>|Origin[ \t]+\d+\s+\d+\s*:\s*{_NUMBER}\s*;)",
    re.IGNORECASE,
)
_NETWORK_TAG = re.compile(r"^\s*<NUMBER OF (LINKS|NODES)>", re.IGNORECASE | re.MULTILINE)
_NODE_HEADER = re.compile(rf"{_COMMENTS}node\w*[ \t]+x\w*[ \t]+y\w*[ \t]*(;?)\s*?\n", re.IGNORECASE)
_FLOW_HEADER = re.compile(r"[~\s]*(from|tail)\s+(to|head)[\s:]+(volume|flow)\s", re.IGNORECASE)
_ORIGIN = re.compile(r"origin\s*(\w+)\s*(.*)", re.IGNORECASE)
_ENTRY = re.compile(rf"\s*(\w+)\s*:\s*({_NUMBER})\s*")
_TOTAL = re.compile(rf"<TOTAL OD FLOW>\s*({_NUMBER})\s*$", re.IGNORECASE)
_NODE = re.compile(rf"(\w+)\s+({_NUMBER})\s+({_NUMBER})\s*;?")


def kind_of_text(name: str, opening: str) -> str | None:
    """Which of TNTP's files the text begins like, if any."""
    is_named = name.lower().endswith(".tntp")
    if opening.lstrip().startswith(("<", "~")) and _NETWORK_TAG.search(opening):
        if not re.search(r"^\s*Origin\s+\d", opening, re.MULTILINE):
            return NETWORK
        return TRIPS
    if _TRIPS_START.match(opening):
        return TRIPS
    if header := _NODE_HEADER.match(opening):
        return NODES if header[1] or is_named else None
    return NODES if is_named and _NODE.fullmatch(opening.strip().partition("\n")[0].strip()) else None


def holds_link_flows(opening: str) -> bool:
    """Whether it is the result of an assignment, which would pass for a second table of trips."""
    return bool(_FLOW_HEADER.match(opening))


def _lines(decoder: Decoder) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, by number, without comments."""
    number = 0
    for block in decoder.blocks(1 << 20):
        for line in block.decode().removesuffix("\n").split("\n"):
            number += 1
            if text := line.partition("~")[0].strip(" \t\r\x1a\xa0"):
                yield number, text


class TripsTable(Table):
    """A row for each "destination : trips;" under each "Origin" line."""

    def __init__(self, member: Member, decoder: Decoder) -> None:
        self.name = member.name
        self._size = member.size
        self._decoder = decoder
        self._stated: str | None = None
        self._read = 0
        sample = [row for _, row in islice(self._rows(), SAMPLE_ROWS)]
        super().__init__(member.name, ["origin", "destination", "trips"], sample)

    def batches(self, headers: Sequence[str]) -> Iterator[Batch]:
        positions = {header: self.headers.index(header) for header in headers}
        numbered = self._rows()
        total = 0.0
        while run := list(islice(numbered, _BATCH_ROWS)):
            rows = [row for _, row in run]
            total += sum(float(row[2]) for row in rows)
            yield Batch(
                text_columns(rows, positions), [line for line, _ in run], min(self._read / self._size, 1)
            )
        self._compare(total)

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        origin = None
        self._read = 0
        for number, line in _lines(self._decoder):
            self._read += len(line)
            if line.startswith("<"):
                self._stated = total[1] if (total := _TOTAL.match(line)) else self._stated
                continue
            if start := _ORIGIN.match(line):
                origin, line = start.groups()
            for text in filter(str.strip, line.split(";")):
                entry = _ENTRY.fullmatch(text)
                if not entry or origin is None:
                    fault = "comes before any 'Origin' line" if entry else "is not 'destination : trips;'"
                    raise InputError(f"{self.at(number)}: '{text.strip()[:60]}' {fault}.")
                yield number, [origin, entry[1], entry[2]]

    def _compare(self, total: float) -> None:
        """Note a sum that does not round to the one that the file states."""
        if self._stated is None:
            self.note("it states no TOTAL OD FLOW, so its sum could not be checked.")
            return
        stated = float(self._stated)
        last_digit = 10.0 ** min(int(Decimal(self._stated).as_tuple().exponent), 300)
        if not math.isclose(total, stated, rel_tol=1e-9, abs_tol=last_digit / 2):
            self.note(
                f"the trips add up to {total:,.10g}, but its TOTAL OD FLOW is {stated:,.10g}. "
                "The file may be cut short or edited."
            )


def read_nodes(member: Member, decoder: Decoder) -> Table:
    """The nodes, with their X and Y as positions if those are degrees."""
    rows, lines = [], []
    for position, (number, line) in enumerate(_lines(decoder)):
        if node := _NODE.fullmatch(line):
            rows.append(list(node.groups()))
            lines.append(number)
        elif position and line != ";":
            raise InputError(f"{member.name}, line {number}: '{line[:60]}' is not a node with its X and Y.")
        if 3 * len(rows) > LIMITS.cells:
            raise too_many_cells(member.name)
    if not rows:
        raise InputError(f"{member.name}: the file lists no nodes.")
    is_located = _are_degrees(np.array([row[1:] for row in rows], dtype=float))
    rows = rows if is_located else [[row[0], "", ""] for row in rows]
    table = InMemoryTable(member.name, ["node", "longitude", "latitude"], rows, lines)
    table.line_word = "line"
    if not is_located:
        table.note(
            "X and Y are not in degrees, and TNTP names no projection, so the nodes have no positions."
        )
    return table


def _are_degrees(points: Floats) -> bool:
    """A drawing's own grid may have small numbers too, but they are whole, or start from about zero."""
    if (np.abs(points) > [180, 90]).any() or not (points % 1).any():
        return False
    return bool(np.abs(points).min(axis=0).max() > np.ptp(points, axis=0).max() / 2)
