"""Types that every layer shares."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

Progress: TypeAlias = Callable[[float, str], None]
"""Called during long work with the share done, from 0 to 1, and what is being done."""


def silent(share: float, label: str) -> None:
    """The `Progress` that shows nothing."""


def stage(progress: Progress, done: int, stages: int) -> Progress:
    """Progress through one of several equal stages, reported as progress through them all."""
    return lambda share, label: progress((done + share) / stages, label)
