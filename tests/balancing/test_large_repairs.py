"""Repairs that need many edges, and the flow that is carried from one edge to the next."""

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing import maxflow
from ipfcore.balancing.long_repairs import listening
from tests.oracles import lp_max_flow, random_problem
from tests.samples import thin_problem

CONVIPF = ["convipf-edges", "convipf-edges-smallest", "convipf-eigenvalue"]


def points_for(strategy, p, q, spread=1):
    random = np.random.default_rng(1)
    points = {
        "row_points": spread * random.normal(size=(len(p), 2)),
        "col_points": random.normal(size=(len(q), 2)),
    }
    return points if strategy == "nearest" else {}


@pytest.fixture
def flow_passes(monkeypatch):
    calls, original = [], maxflow.maximum_flow
    monkeypatch.setattr(maxflow, "maximum_flow", lambda *given: calls.append(1) or original(*given))
    return calls


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize(("strategy", "spread"), [("shortfall", 1), ("nearest", 1), ("nearest", 100)])
def test_thousands_of_edges_take_a_few_maximum_flows(strategy, spread, uneven, flow_passes):
    seed, p, q = thin_problem(700, uneven)
    fixed = ipfcore.repair(seed, p, q, strategy, **points_for(strategy, p, q, spread))
    assert len(flow_passes) < 20
    # The fitted matrix is its own proof that nothing blocks.
    flows = fixed.fit().matrix
    np.testing.assert_allclose(flows.sum(axis=1), p, rtol=1e-9)
    np.testing.assert_allclose(flows.sum(axis=0), q, rtol=1e-9)
    assert flows.multiply(fixed.seed > 0).sum() == pytest.approx(q.sum())
    # No edge carries more than its row's total, which bounds how few can close a set's gap.
    fewest = sum(
        np.searchsorted(np.cumsum(np.sort(p[list(each.rows)])[::-1]), each.gap * (1 - 1e-9)) + 1
        for each in fixed.before.blocking_sets
    )
    assert 2000 < fewest <= len(set(fixed.added)) == len(fixed.added) < 1.6 * fewest


def test_many_nearest_edges_stay_within_their_own_towns():
    seed, p, q = thin_problem(300)
    towns = sparse.block_diag([seed] * 3), np.tile(p, 3), np.tile(q, 3)
    points = points_for("nearest", *towns[1:])
    points = {
        name: each + 100 * np.repeat([0, 1, 2], len(each) // 3)[:, None] for name, each in points.items()
    }
    rows, columns = np.array(ipfcore.repair(*towns, "nearest", **points).added).T
    assert np.mean(rows // len(p) == columns // len(q)) > 0.99


def test_a_large_repair_is_told_in_a_few_rounds_that_each_hold():
    seed, p, q = thin_problem(25)
    fixed, table = ipfcore.repair(seed, p, q, "shortfall"), seed.toarray()
    assert len(fixed.rounds) == 6
    assert [edge for each in fixed.rounds for edge in each.added] == fixed.added
    for each in fixed.rounds:
        assert each.columns.tolist() == np.flatnonzero(table[each.rows].any(axis=0) * q).tolist()
        assert each.gap == pytest.approx(p[each.rows].sum() - q[each.columns].sum())
        table[tuple(np.transpose(each.added))] = 1
        assert each.shortfall == pytest.approx(q.sum() - lp_max_flow(table, p, q), abs=1e-7)


@pytest.mark.parametrize("strategy", CONVIPF[:2])
def test_convipf_keeps_the_papers_rules_with_the_flow_carried(strategy):
    for number in range(40):
        table, p, q = random_problem(number, largest=12)
        for each in ipfcore.repair(table, p, q, strategy).rounds:
            assert each.columns.tolist() == np.flatnonzero(table[each.rows].any(axis=0) * q).tolist()
            (row,), columns = {edge[0] for edge in each.added}, [edge[1] for edge in each.added]
            assert row in each.rows
            assert p[row] == (max if strategy == "convipf-edges" else min)(p[each.rows])
            largest = np.sort(np.delete(q, each.columns))[::-1][: len(columns)]
            assert q[columns].tolist() == largest.tolist()
            assert largest[:-1].sum() < each.gap <= largest.sum()
            table[row, columns] = 1
            assert each.shortfall == pytest.approx(q.sum() - lp_max_flow(table, p, q), abs=1e-7)


@pytest.mark.parametrize("strategy", CONVIPF)
def test_convipf_needs_no_maximum_flow_for_each_round(strategy, flow_passes):
    fixed = ipfcore.repair(*thin_problem(20), strategy)
    assert len(flow_passes) < 20 < len(fixed.rounds)


@pytest.mark.parametrize("strategy", ["nearest", "shortfall", *CONVIPF])
def test_the_edges_are_the_same_in_any_unit(strategy):
    cases = [([[0, 0, 1], [1, 0, 0], [0, 0, 1]], np.array([0.4, 0.6, 0.3]), np.array([0.5, 0.3, 0.5]))]
    cases += [thin_problem(6, uneven=True), *(random_problem(number, largest=10) for number in range(25))]
    for seed, p, q in cases:
        first, *others = (
            ipfcore.repair(seed, p * unit, q * unit, strategy, **points_for(strategy, p, q)).added
            for unit in (1, 1000, 0.1, 1e-30 / 7)
        )
        assert others == [first] * 3


class Stop(Exception):
    pass


def stop(*details):
    raise Stop(*details)


@pytest.mark.parametrize("strategy", CONVIPF)
def test_a_long_repair_is_announced_before_its_first_round(strategy):
    with (
        pytest.warns(UserWarning, match="will be slow.*The shortfall repair"),
        pytest.raises(Stop) as stopped,
    ):
        ipfcore.repair(*thin_problem(700), strategy, progress=stop)
    assert stopped.value.args[1] == "Repairing: round 1"
    with listening(stop), pytest.raises(Stop, match="will be slow"):
        ipfcore.repair(*thin_problem(700), strategy)


def test_the_explanation_of_thousands_of_sets_is_a_count_and_the_largest():
    found = ipfcore.diagnose(*thin_problem(1000))
    largest = max(each.gap for each in found.blocking_sets)
    assert f"There are {len(found.blocking_sets):,} blocking sets" in found.explain()
    assert f"short by {largest:.6g}" in found.explain()
    assert len(found.explain()) < 600
