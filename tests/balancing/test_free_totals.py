"""Unknown totals, against tables worked by hand, plain sweeps and linear programming."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import ipfcore

NAN = float("nan")


@pytest.mark.parametrize("blank", [NAN, None, pd.NA])
def test_a_column_with_no_total_keeps_a_factor_of_one(blank):
    found = ipfcore.fit(np.ones((2, 3)), [40, 60], [blank, 10, blank], missing="free")
    assert found.matrix.toarray() == pytest.approx(np.array([[18, 4, 18], [27, 6, 27]]))
    assert (found.status, found.estimated_rows, found.estimated_columns) == ("converged", (), (0, 2))
    assert found.col_factors[[0, 2]].tolist() == [1, 1]
    assert found.col_totals == pytest.approx([45, 10, 45])


def test_unknown_totals_are_refused_unless_asked_for():
    with pytest.raises(ipfcore.InputError, match=r'column 0 is nan.*missing="free"'):
        ipfcore.fit(np.ones((2, 2)), [4, 6], [NAN, 1])
    with pytest.raises(ipfcore.InputError, match="column 1 is inf"):
        ipfcore.fit(np.ones((2, 2)), [4, 6], [NAN, np.inf], missing="free")


def test_labels_are_matched():
    seed = pd.DataFrame([[1, 3], [1, 1]], ["A", "B"], ["X", "Y"])
    found = ipfcore.fit(
        seed, pd.Series({"B": pd.NA, "A": 8}, dtype="Int64"), {"Y": None, "X": None}, missing="free"
    )
    assert found.to_frame().to_numpy() == pytest.approx(np.array([[2, 6], [1, 1]]))


def test_known_totals_that_leave_nothing_over_are_a_boundary():
    found = ipfcore.fit(np.ones((2, 3)), [0.1, 0.2], [NAN, 0.3, NAN], missing="free")
    assert found.status == "boundary"
    assert found.col_totals[[0, 2]].tolist() == [0, 0]


def test_a_refusal_names_known_totals_only():
    with pytest.raises(
        ipfcore.BlockedError, match=r"are\. Into column 1 the seed leads from rows 0.*short by 2"
    ):
        ipfcore.fit(np.ones((2, 2)), [4, 6], [NAN, 12], missing="free")


def test_random_problems_agree_with_linear_programming_and_plain_sweeps():
    random = np.random.default_rng(0)
    verdicts = set()
    for _ in range(80):
        m, n = random.integers(2, 6, 2)
        seed = random.uniform(0.5, 2, (m, n)) * (random.random((m, n)) < 0.7)
        p, q = (np.where(random.random(size) < 0.35, NAN, random.integers(0, 6, size)) for size in (m, n))
        totals = np.append(p, q)
        known = ~np.isnan(totals)
        if known.all():
            continue
        sums = (
            np.vstack([np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))]) * (seed > 0).ravel()
        )
        if not linprog(np.zeros(m * n), A_eq=sums[known], b_eq=totals[known]).success:
            with pytest.raises(ipfcore.BlockedError, match="short by"):
                ipfcore.fit(seed, p, q, missing="free")
            verdicts.add("blocked")
            continue
        found = ipfcore.fit(seed, p, q, missing="free")
        verdicts.add(found.status)
        table = seed
        for _ in range(1000):
            table = table * np.where(np.isnan(p), 1, p / np.maximum(table.sum(axis=1), 1e-300))[:, None]
            table = table * np.where(np.isnan(q), 1, q / np.maximum(table.sum(axis=0), 1e-300))
        assert found.matrix.toarray() == pytest.approx(
            table, abs=1e-6 if found.status == "converged" else 0.02
        )
        assert np.append(found.row_totals, found.col_totals)[known] == pytest.approx(totals[known], rel=1e-9)
    assert verdicts == {"converged", "boundary", "blocked"}
