"""The errors that ipfcore raises on purpose, and its warnings."""

from __future__ import annotations

import inspect
import warnings
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from ipfcore.balancing.diagnosis import Diagnosis


class IpfError(Exception):
    """Base of every error that ipfcore raises on purpose. The message is written for users."""


class InputError(IpfError, ValueError):
    """The input cannot be used. The message names the place and the cause."""


class BlockedError(IpfError):
    """No matrix with the seed's zeros meets the totals. `diagnosis` holds the proof."""

    def __init__(self, message: str, diagnosis: Diagnosis | None = None) -> None:
        super().__init__(message)
        # ipfcore always gives one. Unpickling passes the message alone, and restores this afterwards.
        self.diagnosis = cast("Diagnosis", diagnosis)


class NotConvergedError(IpfError):
    """An answer exists, but the solver did not reach the tolerance."""


def warn(message: str) -> None:
    """Give a `UserWarning` that points at the user's own line, however deep in ipfcore it arises."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("ipfcore", "functools"):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)
