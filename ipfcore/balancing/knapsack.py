"""The covering knapsack: the cheapest items whose sizes add up to a gap."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from ipfcore.types import Floats, Ints

_MOST_NODES = 2000  # a count and not a time, so that the answer is the same on every machine
_ENOUGH = 1 - 1e-12  # sizes that reach this share of the gap miss it only by rounding


def first_covering(order: Ints, sizes: Floats, gap: float) -> Ints:
    """The shortest start of `order` whose sizes reach the gap, but for rounding; failing that, all."""
    return order[: np.searchsorted(np.cumsum(sizes[order]), gap * _ENOUGH) + 1]


def cheapest_cover(costs: Floats, sizes: Floats, gap: float) -> Ints:
    """Positions of the items. Sizes are positive; costs may be zero or as small as 1e-300."""
    useful = np.minimum(sizes / gap, 1)
    by_value = np.lexsort((-sizes, costs / useful))
    best = _without_redundant(first_covering(by_value, sizes, gap), costs, sizes, gap)
    ceiling = costs[best].sum()
    worthwhile = np.flatnonzero(costs < ceiling)
    if useful[worthwhile].sum() < _ENOUGH:
        return best
    # The solver's tolerances are absolute, so the greedy answer's cost sets the scale.
    found = milp(
        costs[worthwhile] / ceiling * 1e4,
        constraints=LinearConstraint(useful[worthwhile] * 1e3, lb=1e3),
        integrality=np.ones(len(worthwhile)),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 1e-9, "node_limit": _MOST_NODES, "presolve": False},
    )
    if found.x is not None:
        chosen = worthwhile[found.x > 0.5]
        if sizes[chosen].sum() >= gap * _ENOUGH and costs[chosen].sum() < ceiling:
            return _without_redundant(chosen, costs, sizes, gap)
    return best


def _without_redundant(chosen: Ints, costs: Floats, sizes: Floats, gap: float) -> Ints:
    """Drop items, dearest first, while the rest still cover the gap."""
    spare = sizes[chosen].sum() - gap * _ENOUGH
    kept = []
    for item in chosen[np.lexsort((sizes[chosen], -costs[chosen]))]:
        if sizes[item] <= spare:
            spare -= sizes[item]
        else:
            kept.append(item)
    return np.sort(kept)
