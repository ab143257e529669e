"""Totals that give way, against tables worked by hand and long runs of plain IPF."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing.adjusting import MovedTotal

FORWARD = np.triu(np.ones((4, 4)), 1)


def plain_sweeps(seed, p, q, count):
    """Column steps and row steps in turn, ending on the rows."""
    table = seed * np.outer(p > 0, q > 0)
    for _ in range(count):
        table = table * (q / np.maximum(table.sum(axis=0), 1e-300))
        table = table * (p / np.maximum(table.sum(axis=1), 1e-300))[:, None]
    return table


def test_a_route_whose_counts_need_a_ride_backwards():
    fixed = ipfcore.repair(FORWARD, [5, 3, 4, 0], [0, 6, 2, 4], "adjust-totals")
    expected = [[0, 5, 0, 0], [0, 0, 7 / 3, 2 / 3], [0, 0, 0, 4], [0, 0, 0, 0]]
    assert fixed.fit().matrix.toarray() == pytest.approx(np.array(expected), abs=1e-8)
    assert fixed.added == []
    assert (fixed.seed.toarray() == FORWARD).all()
    assert [(each.side, each.index, each.before) for each in fixed.moved] == [
        ("column", 1, 6),
        ("column", 2, 2),
        ("column", 3, 4),
    ]
    assert [each.after for each in fixed.moved] == pytest.approx([5, 7 / 3, 14 / 3])


@pytest.mark.parametrize(
    ("trust", "diagonal", "sides"),
    [(None, [7, 3], {"column"}), ("columns", [4, 6], {"row"}), ("mean", [5.5, 4.5], {"row", "column"})],
)
def test_trust_names_the_side_that_is_kept(trust, diagonal, sides):
    fixed = ipfcore.repair([[5, 0], [2, 3]], [7, 3], [4, 6], "adjust-totals", trust=trust)
    assert fixed.fit().matrix.toarray() == pytest.approx(np.diag(diagonal))
    assert {each.side for each in fixed.moved} == sides


def test_places_with_no_pair_lose_their_totals_and_are_named():
    seed = pd.DataFrame([[1, 0], [0, 0]], ["A", "B"], ["X", "Y"])
    fixed = ipfcore.repair(seed, {"B": 2, "A": 3}, {"X": 3, "Y": 2}, "adjust-totals")
    assert fixed.moved == (MovedTotal("row", 1, "B", 2, 0), MovedTotal("column", 1, "Y", 2, 0))
    assert fixed.fit().to_frame().loc["A", "X"] == pytest.approx(3)


def test_a_seed_with_no_usable_pair_gives_an_empty_table():
    fixed = ipfcore.repair([[0, 1], [0, 0]], [2, 0], [2, 0], "adjust-totals")
    assert fixed.fit().matrix.sum() == 0
    assert [each.after for each in fixed.moved] == [0, 0]


def test_unequal_sums_are_reported_from_the_totals_as_given():
    fixed = ipfcore.repair(np.ones((2, 2)), [6, 4], [10, 10], "adjust-totals")
    assert [(each.before, each.after) for each in fixed.moved] == [(10, 5), (10, 5)]
    assert ipfcore.repair(np.ones((2, 2)), [6, 4], [5, 5], "adjust-totals").moved == ()
    assert ipfcore.repair(np.eye(2), [6, 4], [10, 10], trust="rows").moved == ()


@pytest.mark.parametrize("case", range(25))
def test_it_is_the_limit_of_plain_ipf(case):
    random = np.random.default_rng(case)
    m, n = random.integers(2, 9, 2)
    seed = random.uniform(0.5, 2, (m, n)) * (random.random((m, n)) < 0.35)
    p, q = (random.uniform(1, 9, size) * (np.arange(size) != 3) for size in (m, n))
    rows_kept = ipfcore.repair(seed, p, q, "adjust-totals").fit().matrix.toarray()
    assert rows_kept == pytest.approx(plain_sweeps(seed, p, q, 3000), abs=1e-4)
    columns_kept = ipfcore.repair(seed.T, q, p, "adjust-totals", trust="columns").fit().matrix.toarray()
    assert pytest.approx(rows_kept, abs=1e-7) == columns_kept.T


def test_thousands_of_blocks_carry_their_certificate():
    """At the optimum a row sends only to those of its columns that have been raised least."""
    random = np.random.default_rng(0)
    rows = np.repeat(np.arange(2000), np.ceil(random.lognormal(1.5, 1.1, 2000)).astype(int))
    seed = sparse.csr_array((np.ones(len(rows)), (rows, random.integers(0, 30_000, len(rows)))))
    p, q = random.poisson(seed.sum(axis=1) * random.exponential(0.5, 2000)), seed.sum(axis=0)
    flows = ipfcore.repair(seed, p, q, "adjust-totals").fit().matrix
    assert flows.sum(axis=1) == pytest.approx(p)
    ratio = flows.sum(axis=0) / np.maximum(q, 1)
    least = np.minimum.reduceat(ratio[seed.indices], seed.indptr[:-1])
    used = flows.tocoo()
    assert ratio[used.col] == pytest.approx(least[used.row], rel=1e-7)
