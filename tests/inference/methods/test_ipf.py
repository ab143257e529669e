import numpy as np
import pytest

import ipfcore
from ipfcore.inference.methods.blocked_hours import repair_strategy
from tests.inference.methods.tables import FIRST, along_a_road, evidence_of, with_totals

HOUR = "2024-09-10T13"


def test_a_blocked_hour_is_repaired_and_marked_or_refused_by_name(trips):
    estimate = ipfcore.infer(trips, HOUR, suppress_below=40)
    assert (estimate.status, estimate.repair.strategy) == ("repaired", "nearest")
    np.testing.assert_allclose(estimate.matrix.sum(axis=0), estimate.totals.arrivals, atol=1e-6)
    with pytest.raises(ipfcore.BlockedError, match=r"Blocking set: Station \d+ \(S\d\d\)"):
        ipfcore.infer(trips, HOUR, suppress_below=40, repair="none")


@pytest.mark.parametrize(
    ("aggregate", "flows", "status"),
    [
        # The odds ratio of 4 is kept: x² / (3 - x)² = 4 at x = 2.
        ([[4, 1], [1, 1]], [[2, 1], [1, 2]], "converged"),
        # B's departures fill B's arrivals, which leaves no room from A to B.
        ([[1, 1], [0, 1]], [[3, 0], [0, 3]], "boundary"),
    ],
)
def test_an_hour_that_fits_needs_no_repair(aggregate, flows, status):
    estimate = ipfcore.infer(with_totals(aggregate, ([3, 3], [3, 3])), FIRST)
    np.testing.assert_allclose(estimate.matrix.toarray(), flows)
    assert (estimate.status, estimate.repair, estimate.notes) == (status, None, ())


def test_a_repair_carries_what_the_aggregate_cannot():
    # The aggregate has only round trips, so 2 of the 10 trips need a new edge from A to B.
    estimate = ipfcore.infer(with_totals(np.eye(2), ([6, 4], [4, 6])), FIRST)
    np.testing.assert_allclose(estimate.matrix.toarray(), [[4, 2], [0, 4]])
    assert (estimate.status, estimate.added_share) == ("repaired", pytest.approx(0.2))
    assert estimate.error <= 1e-9 and estimate.notes == (estimate.warning,)


@pytest.mark.parametrize(
    ("repair", "located", "strategy"),
    [
        ("auto", True, "nearest"),
        ("auto", False, "shortfall"),
        ("none", True, "nearest"),
        ("none", False, "shortfall"),
        ("nearest", True, "nearest"),
        ("shortfall", True, "shortfall"),
        ("fill-zeros", False, "fill-zeros"),
    ],
)
def test_the_repair_is_the_one_named_or_the_best_that_the_data_allows(repair, located, strategy):
    evidence = evidence_of(np.eye(2), along_a_road(0, 1) if located else None)
    assert repair_strategy(evidence, repair) == strategy


def test_the_nearest_repair_needs_coordinates():
    with pytest.raises(ipfcore.InputError, match="needs coordinates"):
        ipfcore.infer(with_totals(np.eye(2), ([6, 4], [4, 6])), FIRST, repair="nearest")


@pytest.mark.parametrize(
    ("km", "added"), [((0, 10, 1, 11), [(0, 2), (1, 3)]), ((0, 10, 11, 1), [(0, 3), (1, 2)])]
)
def test_the_nearest_repair_goes_by_the_places_own_positions(km, added):
    # The first two places each send one trip too many, and the last two each have room for one.
    dataset = with_totals(np.eye(4), ([2, 2, 1, 1], [1, 1, 2, 2]), origins=along_a_road(*km))
    assert sorted(ipfcore.infer(dataset, FIRST).repair.added) == added


def test_a_repair_that_carries_little_adds_no_note():
    estimate = ipfcore.infer(with_totals(np.eye(2), ([51, 49], [49, 51])), FIRST)
    assert (estimate.added_share, estimate.notes) == (pytest.approx(0.02), ())
