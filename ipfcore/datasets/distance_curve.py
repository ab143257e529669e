"""How travel falls with distance, as a user gave it."""

from dataclasses import dataclass

from ipfcore.types import Floats


@dataclass(frozen=True, eq=False)
class DistanceCurve:
    """How likely one pair of places is at each straight-line distance. Only the proportions matter."""

    km: Floats
    """Increasing, with at least two entries."""
    weights: Floats
    """Zero or more, and not all zero."""
