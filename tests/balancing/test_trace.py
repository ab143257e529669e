import numpy as np
import pytest

import ipfcore
from ipfcore.balancing.problem import make_problem
from ipfcore.balancing.trace import trace_problem

SEED, TOTALS = np.array([[1.0, 2], [3, 4]]), np.array([9.0, 9])
SCALES = [1e-300, 1e-120, 1, 1e299]


@pytest.mark.parametrize("of_totals", SCALES)
@pytest.mark.parametrize("of_seed", [*SCALES, np.array([[1e-300], [1e300]])])
def test_the_steps_do_not_depend_on_scale(of_seed, of_totals):
    run = ipfcore.trace(SEED * of_seed, TOTALS * of_totals, TOTALS * of_totals)
    assert run.errors[1:4] / of_totals == pytest.approx([30 / 7, 0.433, 0.0437], rel=2e-3)
    assert run.errors[-1] / of_totals <= 18e-9
    np.testing.assert_allclose(run.matrix(0).toarray(), SEED * of_seed)
    np.testing.assert_allclose(run.matrix(1).toarray() / of_totals, [[3, 6], [27 / 7, 36 / 7]])
    np.testing.assert_allclose(run.sums(1)[1] / of_totals, [48 / 7, 78 / 7])


def test_factors_too_large_for_one_side_are_shared():
    run = ipfcore.trace(SEED * 1e-300, TOTALS * 1e200, TOTALS * 1e200)
    cells = run.row_factors[1][:, None] * (SEED * 1e-300 * run.col_factors[1])
    np.testing.assert_allclose(cells / 1e200, [[3, 6], [27 / 7, 36 / 7]])
    plain = ipfcore.trace(SEED, TOTALS, TOTALS)
    assert (plain.row_factors[1].tolist(), plain.col_factors[1].tolist()) == ([3, 9 / 7], [1, 1])


@pytest.mark.parametrize("scale", SCALES)
def test_a_blocked_trace_stops_when_its_factors_run_away(scale):
    run = ipfcore.trace(np.array([[5, 0], [2, 3]]) * scale, [7, 3], [4, 6], half_steps=5000)
    assert 100 < len(run) < 1000
    assert run.errors[-1] == pytest.approx(6)
    assert np.isfinite([run.row_factors[-1], run.col_factors[-1]]).all()


def test_large_factors_do_not_stop_a_problem_that_has_an_answer():
    run = ipfcore.trace([[5, 1e-250], [2, 3]], [7, 3], [4, 6], half_steps=5000)
    np.testing.assert_allclose(run.matrix(-1).toarray(), [[4, 3], [0, 3]], atol=1e-7)


@pytest.mark.parametrize("scale", [1, 1e-200])
def test_zeros_may_be_filled(scale):
    run = trace_problem(make_problem(np.array([[0, 2], [3, 4]]) * scale, TOTALS, TOTALS), fill=scale)
    assert run.errors[1] == pytest.approx(30 / 7)
    np.testing.assert_allclose(run.matrix(1).toarray(), [[3, 6], [27 / 7, 36 / 7]])
