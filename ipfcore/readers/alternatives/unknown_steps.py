"""A column of numbers under an unknown header that steps along at each place, as hours or days do."""

import shlex
from collections import defaultdict

import numpy as np
import pyarrow as pa

from ipfcore.datasets.dataset import Choice
from ipfcore.readers.alternatives.question import where_flag
from ipfcore.readers.alternatives.rows import values_in
from ipfcore.readers.alternatives.words import meaning_of
from ipfcore.readers.errors import AmbiguousError, Answer
from ipfcore.readers.recognition.columns import Column
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import as_text
from ipfcore.readers.values.time_labels import LAST_HOUR

_FEWEST_STEPS, _MOST_STEPS = 3, 400


def require_no_unknown_steps(reader: TableReader) -> None:
    """Ask what such a column is, before rows that it tells apart are added. Takes a pass for each."""
    used = {*reader.columns.values(), *reader.selection}
    for column in Column.all_of(reader.table):
        if column.name not in used and _may_label_rows(column) and (steps := _steps(reader, column.name)):
            raise _question(reader, column.name, steps)


def _may_label_rows(column: Column) -> bool:
    header = column.header
    if column.kind != "number" or not column.written.strip() or any(n % 1 for n in column.numbers):
        return False
    is_measure = header.has("count", "id", "other", "latitude", "longitude") or header.side or column.is_money
    return not is_measure and meaning_of(column.written, set(column.filled)) != "parts"


def _steps(reader: TableReader, header: str) -> list[float]:
    """The column's values, if they are evenly spaced and most places have most of them."""
    at_place: dict[str, set[str]] = defaultdict(set)
    place = reader.columns["place"]
    values: set[str] = set()
    for batch in reader.chosen_batches([place, header]):
        pairs = pa.table([as_text(batch.columns[name]) for name in (place, header)], ["place", "value"])
        for pair in pairs.group_by(["place", "value"]).aggregate([]).to_pylist():
            if pair["value"].strip().isdecimal():
                at_place[pair["place"]].add(pair["value"])
                values.add(pair["value"])
        if len(values) > _MOST_STEPS:
            return []
    numbers = sorted(set(map(float, values)))
    if len(numbers) < _FEWEST_STEPS or 2 * sum(map(len, at_place.values())) <= len(at_place) * len(values):
        return []
    gaps = np.diff(numbers)
    return numbers if np.mean(gaps == np.median(gaps)) > 0.6 else []


def _question(reader: TableReader, header: str, steps: list[float]) -> AmbiguousError:
    choice = Choice(header, tuple(values_in(reader.table, header)))
    problem = (
        f"{reader.name}: each place has rows for the numbers from {steps[0]:g} to {steps[-1]:g} "
        f"under '{header}'. They may be hours or days, which must not be added."
    )
    hint = (
        f"Read one, as in {where_flag(header, choice.values[0])}, or add them with {where_flag(header, '*')}."
    )
    if reader.has("hour") or not (
        steps[-1] <= LAST_HOUR or all(step % 100 in (0, 15, 30, 45) for step in steps)
    ):
        return AmbiguousError(problem, hint, choice)
    columns = {**reader.options.columns, "hour": header}
    answer = Answer("They are times of day", reader.name, {"columns": columns})
    hint = f"If they are times of day, say so with --column {shlex.quote(f'hour={header}')}. {hint}"
    return AmbiguousError(problem, hint, choice, answers=(answer,))
