from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from ipfcore.analysis.scores import trip_lengths
from tests.inference.methods.tables import along_a_road, totals_of, with_totals

FRAME = pd.DataFrame([[4, 0], [1, 2]], index=["A", "B"], columns=["A", "B"])


def scores(estimate, truth):
    return astuple(ipfcore.score(estimate, truth))


@pytest.mark.parametrize(
    ("estimate", "truth"),
    [
        (FRAME, FRAME.iloc[::-1, ::-1]),
        (FRAME.iloc[:, ::-1], FRAME),
        (FRAME["A"], FRAME["A"][::-1]),
        (FRAME.loc["B"][::-1], FRAME.loc[["B"]]),
        (FRAME.to_numpy(), FRAME),
        (FRAME, pd.DataFrame(FRAME.to_numpy())),
        (FRAME.set_axis(["A", "A"]), FRAME.set_axis(["A", "A"])),
    ],
)
def test_tables_are_compared_by_label_if_both_have_labels(estimate, truth):
    assert scores(estimate, truth) == pytest.approx((1, 1, 0))


def test_labels_that_do_not_match_are_refused():
    with pytest.raises(ipfcore.InputError, match="B has no estimate; C is not in the truth"):
        ipfcore.score(FRAME.set_axis(["A", "C"]), FRAME)
    named = FRAME.rename_axis(index="origin", columns="destination")
    with pytest.raises(ipfcore.InputError, match="the reverse in the estimate"):
        ipfcore.score(named.T, named)


@pytest.mark.parametrize("scale", [1e-300, 1e-200, 1, 1e200, 4e307])
def test_only_the_rmse_depends_on_scale(scale):
    cosine, common_part, rmse = scores(np.array([2, 1, 1]) * scale, np.array([4, 0, 2]) * scale)
    assert (cosine, common_part, rmse / scale) == pytest.approx((10 / 120**0.5, 0.6, 2**0.5))


def test_tables_of_different_scales():
    assert scores([[3e200, 4e200]], [[4e-200, 3e-200]]) == pytest.approx((0.96, 0, 5e200 / 2**0.5))
    assert scores([[0, 0]], [[3e-200, 4e-200]]) == pytest.approx((0, 0, 5e-200 / 2**0.5), abs=0)
    assert scores([[0, 0]], [[0, 0]]) == (0, 0, 0)


@pytest.mark.parametrize(("large", "small"), [(1e8, 1), (1e200, 1e-200)])
def test_a_small_difference_counts_beside_a_large_cell(large, small):
    assert ipfcore.score([[large, small]], [[large, 2 * small]]).rmse / small == pytest.approx(0.5**0.5)
    assert ipfcore.score([[large, small]], [[large, 0]]).rmse / small == pytest.approx(0.5**0.5)


@pytest.mark.parametrize("pair", [([4, 0, 2], [2, 1, 1]), ([2, 1, 1], [4, 0, 2])])
def test_the_common_part_is_symmetric(pair):
    assert ipfcore.score(*pair).common_part == pytest.approx(0.6)


@pytest.mark.parametrize("scale", [1e-120, 1, 1e120])
@pytest.mark.parametrize(("ratio", "noise"), [(1, 1), (40, 1), (1 / 40, 1), (1, 1e-7)])
def test_the_scores_against_their_definitions(scale, ratio, noise):
    random = np.random.default_rng(0)
    truth, other = random.gamma(1, size=(2, 5, 7)) * (random.random((2, 5, 7)) < 0.6)
    estimate = ratio * (truth + noise * (other - truth / 2))
    estimate[truth > 2] *= noise < 1
    cosine = np.sum(estimate * truth) / np.linalg.norm(estimate) / np.linalg.norm(truth)
    common_part = 2 * np.minimum(estimate, truth).sum() / (estimate.sum() + truth.sum())
    rmse = np.sqrt(np.mean((estimate - truth) ** 2))
    found = scores(sparse.csr_array(estimate * scale), truth * scale)
    assert found == pytest.approx((cosine, common_part, rmse * scale), rel=1e-7, abs=0)


def test_rounding_never_takes_the_cosine_past_one():
    tables = np.random.default_rng(0).random((20, 3))
    assert max(ipfcore.score(table * 3, table).cosine for table in tables) == 1


def test_a_truth_with_no_trips_has_nothing_in_common_with_an_estimate():
    # The RMSE is √((9 + 16) / 2).
    assert scores([[3, 4]], [[0, 0]]) == pytest.approx((0, 0, 12.5**0.5))


def test_tables_of_different_shapes_are_refused():
    with pytest.raises(ipfcore.InputError, match=r"shape \(1, 2\), but the truth has \(2, 1\)"):
        ipfcore.score([1, 2], [[1], [2]])


@pytest.mark.parametrize("bad", [[-1, 2], ["many", 2], [np.nan, 2]])
def test_a_refusal_says_which_table_is_at_fault(bad):
    with pytest.raises(ipfcore.InputError, match="The estimate"):
        ipfcore.score(bad, [1, 2])
    with pytest.raises(ipfcore.InputError, match="The truth"):
        ipfcore.score([1, 2], bad)


def test_trip_lengths_leave_out_pairs_without_coordinates():
    flows = np.array([[5.0, 6, 0], [7, 0, 8]])
    places = {"origins": along_a_road(0, 1), "destinations": along_a_road(3, np.nan, 10)}
    km, trips = trip_lengths(with_totals(flows, totals_of(flows), **places), sparse.csr_array(flows))
    np.testing.assert_allclose([km, trips], [[3, 2, 9], [5, 7, 8]])


def test_numbered_columns_match_their_own_text_in_the_same_order_only():
    truth = FRAME.set_axis([1, 2], axis=1)
    assert astuple(ipfcore.score(FRAME.set_axis(["1", "2"], axis=1), truth)) == pytest.approx((1, 1, 0))
    with pytest.raises(ipfcore.InputError, match="column labels do not match"):
        ipfcore.score(FRAME.set_axis(["2", "1"], axis=1), truth)


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.coo_matrix, sparse.lil_array])
def test_a_cell_below_zero_by_rounding_alone_is_zero(kind):
    estimate = kind(np.array([[4, -1e-17], [1, 2]]))
    assert astuple(ipfcore.score(estimate, FRAME)) == pytest.approx((1, 1, 0))
    assert sparse.csr_array(estimate)[0, 1] == -1e-17
    with pytest.raises(ipfcore.InputError, match=r"cell \(0, 1\).* is -0.001"):
        ipfcore.score(kind(np.array([[4, -1e-3], [1, 2]])), FRAME)


def test_a_mask_may_hide_zeros_but_no_flow():
    assert astuple(ipfcore.score(np.ma.masked_equal(FRAME.to_numpy(), 0), FRAME)) == pytest.approx((1, 1, 0))
    with pytest.raises(ipfcore.InputError, match=r"cell \(0, 0\)"):
        ipfcore.score(np.ma.masked_equal(FRAME.to_numpy(), 4), FRAME)
