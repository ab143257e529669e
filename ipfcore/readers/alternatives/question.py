"""The error that asks which alternative to read."""

import shlex

from ipfcore.datasets.dataset import Choice
from ipfcore.formatting import listed
from ipfcore.readers.errors import AmbiguousError, Answer

MOST_LISTED = 40


def values_listed(values: tuple[str, ...] | list[str]) -> str:
    return listed((f"'{value}'" for value in values), MOST_LISTED)


def where_flag(column: str, value: str) -> str:
    return f"--where {shlex.quote(f'{column}={value}')}"


def which_one(problem: str, choice: Choice, answers: tuple[Answer, ...] = ()) -> AmbiguousError:
    """`problem` says where the alternatives are, and this adds how to choose."""
    one, every = where_flag(choice.column, choice.values[0]), where_flag(choice.column, "*")
    hint = f"Choose one, as in {one}. If they are parts of one whole, add them with {every}."
    if answers:
        hint += " If they are entry and exit, say which is which with --directions IN,OUT."
    return AmbiguousError(problem, hint, choice, answers=answers)
