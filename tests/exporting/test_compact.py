from pathlib import Path

import numpy as np

import ipfcore

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_estimates_saved_in_version_1_still_open():
    """Release 1.0.0 fitted the seed [[1, 1], [0, 1]] to a converged, a boundary and a blocked hour."""
    flows = ipfcore.read_compact(FIXTURES / "estimates-v1.ipfx")
    # The repair gave B to A the weight 0.01, so x (1 + x) / ((2 - x) (4 - x)) = 100.
    x = (601 - 44401**0.5) / 198
    expected = {
        "2024-05-06T08": [[2, 3], [0, 3]],
        "2024-05-06T09": [[3, 0], [0, 5]],
        "2024-05-06T10": [[x, 2 - x], [4 - x, 1 + x]],
    }
    assert flows.origins == flows.destinations == ["A", "B"]
    assert list(flows) == list(expected)
    for hour, table in expected.items():
        np.testing.assert_allclose(flows[hour].toarray(), table, atol=1e-7)
