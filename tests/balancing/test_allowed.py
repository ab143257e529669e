"""Pairs that cannot happen, against linear programming."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import linprog

import ipfcore
from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.balancing.repairing import repair_problem
from ipfcore.balancing.strategies import STRATEGIES

FORWARD = np.triu(np.ones((4, 4), dtype=bool), 1)
ADDING = [name for name, strategy in STRATEGIES.items() if not strategy.moves_totals]


def most_flow(pairs, p, q):
    m, n = pairs.shape
    sums = np.vstack([np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))])
    return -linprog(-1.0 * pairs.ravel(), sums, np.append(p, q)).fun


def points(strategy, m, n):
    return {"row_points": np.arange(m), "col_points": np.arange(n)} if strategy == "nearest" else {}


@pytest.mark.parametrize("strategy", ADDING)
def test_no_strategy_runs_a_route_backwards(strategy):
    with pytest.raises(ipfcore.BlockedError, match=r"1 of 10 cannot be placed.*adjust-totals") as caught:
        ipfcore.repair(
            FORWARD, [4, 1, 5, 0], [0, 5, 1, 4], strategy, allowed=FORWARD, **points(strategy, 4, 4)
        )
    assert caught.value.diagnosis.max_flow == 9


@pytest.mark.parametrize("strategy", ADDING)
def test_flow_displaces_other_flow_where_no_pair_leads_straight_to_room(strategy):
    allowed = np.eye(4) + np.eye(4, k=1)
    fixed = ipfcore.repair(
        np.eye(4), [3, 2, 2, 2], [2, 2, 2, 3], strategy, allowed=allowed, **points(strategy, 4, 4)
    )
    assert sorted(fixed.added) == [(0, 1), (1, 2), (2, 3)]


@pytest.mark.parametrize("strategy", ADDING)
def test_verdicts_agree_with_linear_programming(strategy):
    random = np.random.default_rng(1)
    verdicts = set()
    for case in range(40):
        m, n = random.integers(2, 8, 2)
        allowed = random.random((m, n)) < 0.6
        seed = allowed * (random.random((m, n)) < 0.4)
        p, q = (random.multinomial(30, np.ones(size) / size) * (0.37 if case % 2 else 1) for size in (m, n))
        most = most_flow(allowed, p, q)
        verdicts.add(possible := bool(most > p.sum() - 1e-7))
        pairs = (
            AllowedPairs(sparse.csr_array(~allowed), True)
            if case % 3
            else AllowedPairs(sparse.csr_array(allowed))
        )
        arguments = ipfcore.diagnose(seed, p, q), strategy, random.random((m, 2)), random.random((n, 2))
        if not possible:
            with pytest.raises(ipfcore.BlockedError) as caught:
                repair_problem(*arguments, allowed=pairs)
            assert caught.value.diagnosis.max_flow == pytest.approx(most)
            continue
        fixed = repair_problem(*arguments, allowed=pairs)
        flows = fixed.fit().matrix.toarray()
        assert all(allowed[edge] and not seed[edge] for edge in fixed.added)
        assert not flows[~allowed].any()
        assert np.append(flows.sum(axis=1), flows.sum(axis=0)) == pytest.approx(np.append(p, q))
    assert verdicts == {True, False}


def test_nearest_takes_the_closest_pair_that_is_allowed():
    problem = [[1, 0, 0], [1, 0, 0], [0, 1, 1]], [2, 2, 2], [3, 1, 2]
    where = {"row_points": [0, 9, 30], "col_points": [0, 10, 15]}
    assert ipfcore.repair(*problem, "nearest", **where).added == [(1, 1)]
    assert ipfcore.repair(*problem, "nearest", **where, allowed=[[1, 1, 1], [1, 0, 1], [1, 1, 1]]).added == [
        (1, 2)
    ]


def test_labels_are_matched_and_the_seeds_other_cells_are_dropped():
    seed = pd.DataFrame(1, ["A", "B"], ["X", "Y"])
    allowed = pd.DataFrame([[True, True], [False, True], [False, False]], ["B", "A", "C"], ["Y", "X"])
    with pytest.warns(UserWarning, match=r"1 cell on pairs that are not allowed, such as \(A, Y\)"):
        found = ipfcore.fit(seed, [2, 8], [5, 5], allowed=allowed)
    assert found.matrix.toarray() == pytest.approx(np.array([[2, 0], [3, 5]]))


@pytest.mark.parametrize(
    ("allowed", "message"),
    [([(0, 1)], "not a list of pairs"), ([[1, 2], [1, 1]], "holds 2"), ([[1, None], [1, 1]], "is nan")],
)
def test_a_table_that_is_not_true_or_false_for_each_cell_is_refused(allowed, message):
    with pytest.raises(ipfcore.InputError, match=message):
        ipfcore.repair(np.eye(2), [1, 2], [2, 1], allowed=allowed)


@pytest.mark.parametrize("forbids", [False, True])
def test_a_sample_of_very_many_pairs_holds_only_allowed_ones(forbids):
    table = np.random.default_rng(0).random((30, 40)) < 0.5
    allowed = AllowedPairs(sparse.csr_array(table != forbids), forbids)
    rows, columns = np.arange(3, 30), np.arange(0, 40, 2)
    assert len(allowed.among(rows, columns, 10_000)[0]) == table[3:, ::2].sum()
    sample = allowed.among(rows, columns, 50)
    assert table[sample].all()
    assert 40 < len(sample[0]) <= 50
