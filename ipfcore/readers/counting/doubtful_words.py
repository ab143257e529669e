"""Words and codes in a table of totals that may change what its numbers mean."""

import re

import numpy as np

from ipfcore.readers.recognition.header_words import split_words
from ipfcore.readers.roles.base import COUNT_FIELDS
from ipfcore.readers.table_reader import TableReader
from ipfcore.types import Floats

_MULTIPLE = re.compile(
    r"(?i)\b(thousands?|millions?|milliers|en miles|millones|milhares|milh[oõ]es|tausend|tsd|mio)\b"
    r"|(?<![\d,.])'?000s\b|'000\b|\b(x|in) ?1[ ,.]?000\b|[千万萬]人|천 ?명"
)


def note_doubtful_words(reader: TableReader) -> None:
    """A unit such as thousands, and "inflow", which may be into the place or into its gates."""
    names = [name for name in COUNT_FIELDS if reader.has(name)]
    headers = {name: reader.table.heading(reader.columns[name], 0) for name in names}
    if unit := _MULTIPLE.search(" ".join([reader.table.title, *headers.values()])):
        reader.table.note(
            f"it says '{unit[0]}', but the numbers were read as they stand, and not multiplied."
        )
    header = headers.get("arrivals", "")
    if {"inflow", "inflows", "incoming"} & set(split_words(header)) and not reader.options.directions:
        reader.table.note(
            f"'{header}' was taken as arrivals at the place. If it counts entries through the gates, "
            "give the words for entry and exit with --directions IN,OUT."
        )


def note_code_for_no_data(reader: TableReader, counts: Floats) -> None:
    """A row of nines that stands far above every other count."""
    top = counts.max(initial=0)
    if re.fullmatch("9{4,}", f"{top:.0f}") and 3 * np.where(counts < top, counts, 0).max() < top:
        reader.table.note(
            f"{top:.0f} was read as a count. If it is a code for no data, make those cells blank."
        )
