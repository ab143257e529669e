"""The short cuts in scoring, against the same sums on whole tables."""

from dataclasses import astuple

import numpy as np
import pytest
from scipy import sparse

from ipfcore.analysis.scores import score_scaled, values_at
from ipfcore.balancing.scaled_seed import Scaled, logarithm


def test_cells_are_found_in_long_rows():
    random = np.random.default_rng(0)
    table = random.random((9, 5000)) * (random.random((9, 5000)) < 0.5)
    table[[0, 4, 8]] = 0
    table[1, [0, -1]] = 1
    rows = np.append(random.integers(0, 9, 900), [1, 1])
    columns = np.append(random.integers(0, 5000, 900), [0, 4999])
    np.testing.assert_array_equal(values_at(sparse.csr_array(table), rows, columns), table[rows, columns])


@pytest.mark.parametrize("kind", ["dense", "product", "filled", "sparse"])
@pytest.mark.parametrize("size", [1, 1e60])
def test_scores_from_factors_are_those_of_the_table(kind, size):
    random = np.random.default_rng(1)
    cells = random.random((400, 300)) * (random.random((400, 300)) < (kind != "product") * 0.3)
    fill = 0.0 if kind == "sparse" else 0.25
    whole = np.where(cells > 0, cells, fill)
    a, b = size * random.integers(0, 4, 400), random.integers(0, 4, 300) / size
    seed = whole if kind == "dense" else sparse.csr_array(cells)
    scaled = Scaled(seed, logarithm(a * 1.0), logarithm(b), fill=0.0 if kind == "dense" else fill)
    guess, true = a[:, None] * whole * b, random.poisson(0.2, whole.shape) * 1.0
    expected = (
        (guess * true).sum() / np.linalg.norm(guess) / np.linalg.norm(true),
        2 * np.minimum(guess, true).sum() / (guess.sum() + true.sum()),
        np.sqrt(np.mean((guess - true) ** 2)),
    )
    assert astuple(score_scaled(scaled, sparse.csr_array(true))) == pytest.approx(expected, rel=1e-10)
