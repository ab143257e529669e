"""The repair strategies, listed once.

To add one, put its name in `StrategyName` and its entry in `STRATEGIES`. The entry tells `repair_problem`
what to do: move totals, fill every zero, run ConvIPF with a `rule`, or else pair stuck rows with columns that
have room.
"""

from dataclasses import dataclass
from typing import Literal

from ipfcore.arguments import require_choice
from ipfcore.balancing.convipf import ConvIpf, Rule

StrategyName = Literal[
    "nearest",
    "shortfall",
    "convipf-edges",
    "convipf-edges-smallest",
    "convipf-eigenvalue",
    "fill-zeros",
    "adjust-totals",
]

QUICK_STRATEGY: StrategyName = "shortfall"
"""The strategy that is quick at any size and needs no coordinates."""
ADJUST_TOTALS: StrategyName = "adjust-totals"


@dataclass(frozen=True)
class Strategy:
    """How a repair is shown to users, and how it chooses its edges."""

    label: str
    explanation: str
    rule: Rule | None = None
    """For ConvIPF: which edges a round adds."""
    from_paper: bool = False
    """Whether the paper has it, and so whether the Playground shows its choice."""
    needs_points: bool = False
    """Whether it pairs rows with columns by distance before size, and so needs their coordinates."""
    fills_every_zero: bool = False
    """Whether it gives every zero the weight at once, without choosing edges."""
    moves_totals: bool = False
    """Whether it adds no edge, and changes the totals instead."""


STRATEGIES: dict[StrategyName, Strategy] = {
    "nearest": Strategy(
        "Nearest",
        "Joins the closest origin and destination that would let stuck flow through.",
        needs_points=True,
    ),
    "shortfall": Strategy(
        "Largest shortfall",
        "Joins the origin with the most unplaced flow to the destination with the most room.",
    ),
    "convipf-edges": Strategy(
        "ConvIPF: fewest edges",
        "Joins the blocking set's busiest origin to the busiest destinations that it cannot reach.",
        ConvIpf.fewest_edges,
        from_paper=True,
    ),
    "convipf-edges-smallest": Strategy(
        "ConvIPF: smallest origin",
        "Joins the blocking set's quietest origin to the busiest destinations that it cannot reach.",
        ConvIpf.smallest_row,
        from_paper=True,
    ),
    "convipf-eigenvalue": Strategy(
        "ConvIPF: eigenvalue",
        "Adds the edges that raise the network's largest eigenvalue least.",
        ConvIpf.least_eigenvalue,
        from_paper=True,
    ),
    "fill-zeros": Strategy(
        "Fill every zero",
        "Gives every unused pair a small weight: the usual practice.",
        fills_every_zero=True,
        from_paper=True,
    ),
    "adjust-totals": Strategy(
        "Adjust totals",
        "Adds no link, and moves the counts as little as it can until they can be met.",
        moves_totals=True,
    ),
}


def get_strategy(name: StrategyName) -> Strategy:
    """The entry in `STRATEGIES`. Any other name raises an `InputError` that lists the choices."""
    require_choice(name, STRATEGIES, "a repair strategy")
    return STRATEGIES[name]
