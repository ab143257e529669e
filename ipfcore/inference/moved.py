"""Totals that gave way, and the sentence that says which."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from ipfcore.balancing.adjusting import MovedTotal
from ipfcore.datasets.counts import Side
from ipfcore.formatting import amount, counted, percent

_MOST_NAMED = 3
_Total = TypeVar("_Total", "Moved", MovedTotal)


@dataclass(frozen=True)
class Moved:
    """`before` is the total that the fit was asked for: the count, after any scaling to make sums agree."""

    side: Side
    place: int
    """A position in the origins for departures, and in the destinations for arrivals."""
    id: str
    name: str
    before: float
    after: float
    route: str = ""
    """Set where routes were fitted apart: the total is then this route's own."""

    @property
    def label(self) -> str:
        return f"{self.name} on {self.route}" if self.route else self.name


def moved_sentence(moved: Sequence[Moved], trip: str, total: float, lost: float) -> str:
    """For routes fitted apart: how much gave way, and the totals that moved most."""
    size = sum(abs(each.after - each.before) for each in moved) / 2
    named = [f"{each.side} at {each.label} {_change(each)}" for each in largest_first(moved)[:_MOST_NAMED]]
    if len(moved) > _MOST_NAMED:
        named.append(f"and {len(moved) - _MOST_NAMED:,} more")
    said = (
        f"The counts cannot all be met without riding backwards, so {counted(len(moved), 'total')} gave way, "
        f"by {counted(size, trip)} in all ({percent(size / total)}): {'; '.join(named)}."
    )
    if lost > 1e-9 * total:
        said += f" That leaves out {counted(lost, trip)} with no stop for the other end."
    return said


def _change(total: Moved) -> str:
    before, after = amount(total.before), amount(total.after)
    if before != after:
        return f"from {before} to {after}"
    return f"{'up' if total.after > total.before else 'down'} by {amount(abs(total.after - total.before))}"


def largest_first(moved: Sequence[_Total]) -> list[_Total]:
    return sorted(moved, key=lambda each: -abs(each.after - each.before))
