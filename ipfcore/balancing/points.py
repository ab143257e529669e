"""Users' coordinates for the nearest repair, checked and put in the problem's order."""

import math
from collections.abc import Mapping

import numpy as np

from ipfcore.balancing.checking import as_numbers
from ipfcore.balancing.labels import Labels, MatchRules, align, moves_a_label, other_order, read_labels
from ipfcore.balancing.problem import Problem
from ipfcore.errors import InputError, warn
from ipfcore.types import Floats, PointsLike

_NEEDED = (
    "The nearest strategy needs coordinates: row_points and col_points, "
    "with one point for each row and column. Without them, use shortfall."
)


def as_points(
    row_points: PointsLike | None, col_points: PointsLike | None, problem: Problem
) -> tuple[Floats, Floats]:
    """A point for each row and each column, NaN where unknown. Labelled points may list other places too."""
    rows, row_axes = _one_side(row_points, problem.seed.shape[0], problem.row_labels, "row")
    columns, col_axes = _one_side(col_points, problem.seed.shape[1], problem.col_labels, "column")
    if rows.shape[1] != columns.shape[1]:
        raise InputError(_NEEDED)
    if moves_a_label(row_axes, col_axes):
        columns = columns[:, align(col_axes, row_axes, MatchRules("coordinate", "value", "row_points"))]
    return rows, columns


def _one_side(given: PointsLike | None, size: int, wanted: Labels, side: str) -> tuple[Floats, Labels]:
    """The points in order, and the labels of their coordinates."""
    if given is None:
        raise InputError(_NEEDED)
    table = read_labels(given, allows_dict=True)
    points = np.atleast_1d(as_numbers(table.values, f"The coordinates of the {side}s"))
    if wanted is None and isinstance(given, Mapping):
        raise InputError(
            f"The {side} points have labels, but the seed has none to match them to. "
            "Label the seed, or pass the points as an array in the seed's order."
        )
    if wanted is None and other_order(table.labels[0]) is not None:
        warn(
            f"The {side} points are labelled with positions, out of order, but the seed has no labels, "
            "so they were matched to it by position."
        )
    rules = MatchRules(side, "point", "the seed", strict=isinstance(given, Mapping), allows_extra=True)
    points = points[align(table.labels[0], wanted, rules)]
    if len(points) != size:
        raise InputError(_NEEDED)
    if np.isinf(points).any():
        raise InputError(f"The coordinates of the {side}s must be finite, or NaN where unknown.")
    return points.reshape(size, math.prod(points.shape[1:])), table.labels[1]
