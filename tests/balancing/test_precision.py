import numpy as np
import pytest

from ipfcore import fit
from ipfcore.balancing.problem import make_problem


def test_float32_totals_agree_to_their_own_precision():
    rows, columns = np.float32([0.1, 0.9]), np.float32([0.5, 0.5])
    fitted = fit(np.ones((2, 2)), rows, columns).matrix.toarray()
    assert fitted == pytest.approx(np.array([[0.05, 0.05], [0.45, 0.45]]), rel=2**-23)
    assert make_problem(np.ones((2, 2)), rows, columns).block.precision == 2**-23
