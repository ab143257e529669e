"""The repair strategies, listed once."""

from dataclasses import dataclass

from ipfcore.balancing.convipf import ConvIpf, Rule

QUICK = "shortfall"
"""The strategy that is quick at any size and needs no coordinates."""


@dataclass(frozen=True)
class Strategy:
    label: str
    explanation: str
    rule: Rule | None = None
    """For ConvIPF: which edges a round adds."""
    from_paper: bool = True
    """Whether the paper has it. Its strategies keep every edge that they add."""


STRATEGIES = {
    "nearest": Strategy(
        "Nearest",
        "Joins the closest origin and destination that would let stuck flow through.",
        from_paper=False,
    ),
    "shortfall": Strategy(
        "Largest shortfall",
        "Joins the origin with the most unplaced flow to the destination with the most room.",
        from_paper=False,
    ),
    "convipf-edges": Strategy(
        "ConvIPF: fewest edges",
        "Joins the blocking set's busiest origin to the busiest destinations that it cannot reach.",
        ConvIpf.fewest_edges,
    ),
    "convipf-edges-smallest": Strategy(
        "ConvIPF: smallest origin",
        "Joins the blocking set's quietest origin to the busiest destinations that it cannot reach.",
        ConvIpf.smallest_row,
    ),
    "convipf-eigenvalue": Strategy(
        "ConvIPF: eigenvalue",
        "Adds the edges that raise the network's largest eigenvalue least.",
        ConvIpf.least_eigenvalue,
    ),
    "fill-zeros": Strategy("Fill every zero", "Gives every unused pair a small weight: the usual practice."),
}
