"""Lists of the pairs that can happen, or of those that cannot."""

from dataclasses import replace
from functools import partial

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.guides.pair_cells import Cells, PairValues, read_pair_values
from ipfcore.readers.recognition.guide_words import YES_OR_NO, rule_named
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import distinct, tidy
from ipfcore.readers.values.numbers import read_number
from ipfcore.types import Floats


def read_rule(reader: TableReader) -> tuple[PairValues, bool]:
    """The pairs that the table lists, and whether it forbids them."""
    pairs = read_pair_values(reader, "applies", partial(_answers, reader.recognition.is_matrix))
    header = reader.columns.get("applies", "")
    forbids = reader.role == "forbidden-pairs"
    listed = (pairs.values > 0) == (rule_named(header) in (None, reader.role))
    if header and len(listed) and not listed.any() and not forbids:
        reader.table.note(f"'{header}' allows none of these pairs, so they were read as the forbidden ones.")
        listed, forbids = ~listed, True
    if not listed.any():
        raise InputError(f"{reader.name}: it lists no pair as {'forbidden' if forbids else 'allowed'}.")
    kept = replace(
        pairs,
        origins=pairs.origins[listed],
        destinations=pairs.destinations[listed],
        values=np.ones(listed.sum()),
    )
    return kept, forbids


def _answer(text: str) -> float:
    """Infinite for anything but yes and no."""
    number = read_number(text, "," if "," in text else ".")
    return YES_OR_NO.get(tidy(text).casefold(), number if number in (0, 1) else np.inf)


def _answers(is_matrix: bool, cells: Cells) -> Floats:
    """1 for yes and 0 for no. A matrix's blanks and noes are NaN, since they list nothing."""
    if cells.values is None:
        return np.ones(len(cells.origins))
    texts, which = distinct(cells.values)
    answers = np.array(list(map(_answer, texts.to_pylist())), float)[which]
    cells.refuse(np.isinf(answers), "is neither yes nor no. Write yes or 1, and no or 0")
    return np.where(answers == 0, np.nan, answers) if is_matrix else answers
