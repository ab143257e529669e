"""How close an estimate is to the truth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ipfcore.balancing.problem import cell_rows
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.places import distance_km
from ipfcore.errors import InputError
from ipfcore.types import Floats, Ints


@dataclass(frozen=True)
class Scores:
    cosine: float
    common_part: float
    """The common part of commuters: 2 sum(min(A, B)) / (sum(A) + sum(B))."""
    rmse: float
    """Over every origin-destination pair, unused ones included."""


def values_at(matrix: sparse.csr_array, rows: Ints, columns: Ints) -> Floats:
    return np.asarray(matrix[rows, columns], dtype=float) if len(rows) else np.zeros(0)


def score(estimate: Any, truth: Any) -> Scores:
    """Compare two tables of one shape, sparse or dense.

    >>> score([[2, 1, 1]], [[4, 0, 2]]).common_part
    0.6
    """
    guess, true = (
        sparse.csr_array(table if sparse.issparse(table) else np.atleast_2d(table), dtype=float)
        for table in (estimate, truth)
    )
    if guess.shape != true.shape:
        raise InputError(f"The estimate has shape {guess.shape}, but the truth has {true.shape}.")
    shared = values_at(guess, cell_rows(true), true.indices)
    product, own, other = shared @ true.data, guess.data @ guess.data, true.data @ true.data
    return Scores(
        float(product / (np.sqrt(own * other) or 1)),
        float(2 * np.minimum(shared, true.data).sum() / ((guess.data.sum() + true.data.sum()) or 1)),
        float(np.sqrt(max(own + other - 2 * product, 0) / (true.shape[0] * true.shape[1]))),
    )


def trip_lengths(dataset: Dataset, flows: sparse.csr_array) -> tuple[Floats, Floats]:
    """The straight-line km and the flow of each pair that has coordinates."""
    km = distance_km(dataset.origins, cell_rows(flows), dataset.destinations, flows.indices)
    return km[np.isfinite(km)], flows.data[np.isfinite(km)]
