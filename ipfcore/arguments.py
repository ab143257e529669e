"""Refuses a wrong keyword or choice with a message that lists the right ones."""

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
