"""The JSON in a row of patterns: its hourly visits and its visitors' homes."""

import json

import numpy as np

from ipfcore.errors import InputError
from ipfcore.readers.table_reader import TableReader
from ipfcore.readers.values.labels import tidy
from ipfcore.types import Floats

WEEK = 168
_LARGEST_COUNT = 1e15


def read_visits(reader: TableReader, line: int, text: str) -> Floats | None:
    """The count for each hour of the week, or None if any hour is unknown."""
    values = _parsed(reader, line, "hourly_visits", text)
    if values is None:
        return None
    if not isinstance(values, list):
        raise _fault(reader, line, "hourly_visits", f"is not a list, where a week has {WEEK} hours")
    if None in values:
        return None
    if len(values) != WEEK:
        raise _fault(
            reader, line, "hourly_visits", f"has {len(values)} values, where a week has {WEEK} hours"
        )
    visits = _counts(reader, line, "hourly_visits", values)
    return None if np.isnan(visits).any() else visits


def read_homes(reader: TableReader, line: int, text: str) -> tuple[list[str], Floats]:
    """Block groups as written, and the visitors from each."""
    homes = _parsed(reader, line, "homes", text)
    if homes is None:
        return [], np.empty(0)
    if not isinstance(homes, dict):
        raise _fault(reader, line, "homes", "is not a JSON object of block groups and visitors")
    # A table of structs gives every row every key, with null for those that it lacks.
    homes = {label: count for label, count in homes.items() if count is not None}
    visitors = _counts(reader, line, "homes", list(homes.values()))
    if np.isnan(visitors).any():
        raise _fault(reader, line, "homes", "holds a missing count")
    return list(homes), visitors


def _fault(reader: TableReader, line: int, name: str, fault: str) -> InputError:
    return InputError(f"{reader.table.at(line)}: '{reader.columns[name]}' {fault}.")


def _parsed(reader: TableReader, line: int, name: str, text: str, quoted_twice: bool = False) -> object:
    """None for any way of writing nothing."""
    if len(text) < 20 and tidy(text) in ("", "NA"):
        return None
    try:
        value = json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it cannot be read")
        raise _fault(reader, line, name, f"is not valid JSON: {cause}") from error
    if isinstance(value, str) and not quoted_twice:
        return _parsed(reader, line, name, value, quoted_twice=True)
    return None if value in ([], {}) else value


def _counts(reader: TableReader, line: int, name: str, values: list[float]) -> Floats:
    """The values as an array. Anything negative, vast or not a number is refused."""
    if not set(map(type, values)) <= {int, float} or max(values, default=0) >= _LARGEST_COUNT:
        raise _fault(reader, line, name, "holds something that is not a count")
    if min(values, default=0) < 0:
        raise _fault(reader, line, name, "holds a negative count")
    return np.array(values, float)
