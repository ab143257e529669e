"""Refuses a wrong keyword, choice or type, with a message that says what would be right."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from typing import TypeVar, cast

from ipfcore.errors import InputError

Public = TypeVar("Public", bound=Callable[..., object])


def require_choice(value: object, choices: Iterable[str], what: str) -> None:
    """Raise `InputError` unless the value is one of the choices. `what` is a phrase such as "a measure"."""
    known = list(choices)
    if not isinstance(value, str) or value not in known:
        raise InputError(f"'{value}' is not {what}. Use {', '.join(known)}.")


def require_numbers(**arguments: object) -> None:
    """Raise `TypeError`, naming the keyword, for text or None where a number belongs."""
    for keyword, value in arguments.items():
        if value is None or isinstance(value, str | bytes):
            raise TypeError(f"{keyword} must be a number, not {value!r}.")


def require_type(value: object, wanted: type, advice: str) -> None:
    """Raise `TypeError` unless the value is of that class. `advice` says how to get one."""
    if not isinstance(value, wanted):
        raise TypeError(f"A {wanted.__name__} object is needed, not a {type(value).__name__}. {advice}")


def require_keywords(given: Iterable[str], known: list[str], taker: str) -> None:
    """Raise `TypeError`, as Python does, for a keyword that is not known."""
    for keyword in given:
        if keyword not in known:
            choices = f"Use {', '.join(known)}." if known else "It takes none."
            raise TypeError(f"{taker} got an unexpected keyword argument '{keyword}'. {choices}")


def lists_keywords(public: Public) -> Public:
    """Decorates a public function, method or dataclass, so that a wrong keyword's error lists the rest."""
    function = vars(public)["__init__"] if isinstance(public, type) else public
    known = [
        name
        for name, parameter in inspect.signature(function).parameters.items()
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY) and name != "self"
    ]

    @wraps(function)
    def checked(*arguments: object, **keywords: object) -> object:
        require_keywords(keywords, known, f"{public.__qualname__}()")
        return function(*arguments, **keywords)

    if isinstance(public, type):
        type.__setattr__(public, "__init__", checked)
        return public
    return cast(Public, checked)
