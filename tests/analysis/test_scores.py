from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest

import ipfcore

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
