"""The user's own districts, and which of them holds each place."""

from dataclasses import dataclass

from ipfcore.datasets.dataset import FileRecord
from ipfcore.datasets.places import Outline
from ipfcore.types import Ints

OUTSIDE = "Outside the districts"


@dataclass(frozen=True, eq=False)
class Districts:
    """Districts for one data set. Every place is in exactly one, so that no trip is lost in the sums."""

    names: tuple[str, ...]
    """All different. Places that no district holds are in a last one, named "Outside the districts"."""
    of_place: Ints
    """For each of the data set's `places`, a position in `names`."""
    outlines: tuple[Outline, ...] = ()
    """One for each name, empty where it has none; or none at all."""
    notes: tuple[str, ...] = ()
    """What the user should know, such as how much of the traffic is outside the districts."""
    source: FileRecord | None = None
