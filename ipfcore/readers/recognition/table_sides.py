"""Whether a table with one column of counts holds departures or arrivals, going by what surrounds it."""

from collections.abc import Callable
from pathlib import PurePosixPath

from ipfcore.readers.recognition.header_words import side_named
from ipfcore.readers.recognition.sides import sides_of
from ipfcore.readers.recognition.table_role import ONE_SIDE, ROLE_OF_SIDE
from ipfcore.readers.roles import role_named
from ipfcore.readers.table_reader import TableReader


def _count_header(reader: TableReader) -> str:
    """As the file has it, which for a wide table is that of its first column of counts."""
    return reader.table.heading(reader.columns.get("count", ""), 0)


_SIGNS: dict[str, Callable[[TableReader], str]] = {
    "header": _count_header,
    "sheet's name": lambda reader: reader.sheet,
    "title": lambda reader: reader.table.title,
    "name": lambda reader: reader.file_stem,
}


def settle_sides(readers: list[TableReader]) -> None:
    """Go by the header, the sheet's name, the title or the file's name, and then by elimination."""
    single = [reader for reader in readers if reader.role == ONE_SIDE or role_named(reader.role).side]
    directions = next((reader.options.directions for reader in single if reader.options.directions), None)
    said = {sign: sides_of(list(map(text, single)), directions) for sign, text in _SIGNS.items()}
    contradicted = []
    for at, reader in enumerate(single):
        sides = {sign: found[at].side for sign, found in said.items() if found[at].side}
        if reader.role != ONE_SIDE:
            if not reader.options.role and sides.get("header", reader.role) != reader.role:
                _take(reader, sides["header"], "going by the other file's header")  # salidas beside entradas
        elif len({side for sign, side in sides.items() if sign != "name" or "sheet's name" not in sides}) > 1:
            contradicted.append(reader)
        elif sides:
            sign = next(iter(sides))
            _take(reader, sides[sign], f"going by its {sign}")
        elif side := side_named(PurePosixPath(reader.name).name) or side_named(reader.name):
            _take(reader, ROLE_OF_SIDE[side], "going by its name")
    known = [reader.role for reader in single if reader.role != ONE_SIDE]
    undecided = [reader for reader in single if reader.role == ONE_SIDE]
    if len(set(known)) == 1 and len({reader.name for reader in undecided}) == len(known) and not contradicted:
        for reader in undecided:
            other = "arrivals" if known[0] == "departures" else "departures"
            _take(reader, other, f"since another file holds the {known[0]}")


def _take(reader: TableReader, role: str, why: str) -> None:
    reader.recognition.role = role
    reader.recognition.notes.append(f"taken as {role}, {why}.")
