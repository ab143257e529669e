"""The errors that reading raises."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import permutations
from typing import Any, NamedTuple

from ipfcore.datasets.dataset import Choice, Unmatched
from ipfcore.errors import InputError
from ipfcore.readers.limits import LIMITS


class Answer(NamedTuple):
    """One way to settle a question."""

    label: str
    table: str
    """The table's name, or "*" for all of them."""
    options: Mapping[str, Any]
    """Fields of `FileOptions`."""


class AmbiguousError(InputError):
    """An option would settle it. `problem` is the message without its closing hint about flags.

    `choice` holds the alternatives if `where` would settle it, and `unmatched` the names if `matches` would.
    Where there are only a few other ways to settle it, they are the `answers`.
    """

    def __init__(
        self,
        problem: str,
        hint: str = "",
        choice: Choice | None = None,
        unmatched: tuple[Unmatched, ...] = (),
        answers: tuple[Answer, ...] = (),
    ) -> None:
        super().__init__(f"{problem} {hint}".strip())
        self.problem = problem
        self.choice = choice
        self.unmatched = unmatched
        self.answers = answers


def answers_for(table: str, option: str, labels: Mapping[str, Any]) -> tuple[Answer, ...]:
    """One answer for each label, which sets this field of `FileOptions` to the label's value."""
    return tuple(Answer(label, table, {option: value}) for label, value in labels.items())


def direction_answers(table: str, words: Sequence[str]) -> tuple[Answer, ...]:
    """If there are two words, both ways to read them as entry and exit."""
    orders = permutations(words) if len(words) == 2 and all(words) else ()
    return tuple(
        Answer(f"'{a}' is entry, '{b}' is exit", table, {"role": None, "directions": (a, b)})
        for a, b in orders
    )


@contextmanager
def as_input_error(name: str) -> Iterator[None]:
    """Turn whatever a format's library raises on damaged input into an `InputError` about this file."""
    try:
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"{name}: there is not enough memory to read it.") from error
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{name}: the file is damaged or cut short ({cause}).") from error


def too_large(name: str) -> InputError:
    """The error for a file that unpacks to more than it may."""
    limit = f"{LIMITS.compression_ratio} times its size or {LIMITS.unpacked_bytes / 1e9:.0f} GB"
    return InputError(
        f"{name}: unpacks to more than the limit of {limit}. If it is genuine, unpack it or split it first."
    )


def too_many_cells(name: str) -> InputError:
    return InputError(f"{name}: more than the limit of {LIMITS.cells:,} cells.")


def too_many_files(name: str) -> InputError:
    return InputError(f"{name}: holds more than the limit of {LIMITS.members:,} files.")


def too_many_hours(name: str) -> InputError:
    return InputError(f"{name}: more than the limit of {LIMITS.hours:,} different hours.")
