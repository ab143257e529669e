import numpy as np
import pytest

import ipfcore

HOUR = "2024-09-10T13"


def test_a_blocked_hour_is_repaired_and_marked_or_refused_by_name(trips):
    estimate = ipfcore.infer(trips, HOUR, suppress_below=40)
    assert (estimate.status, estimate.repair.strategy) == ("repaired", "nearest")
    np.testing.assert_allclose(estimate.matrix.sum(axis=0), estimate.totals.arrivals, atol=1e-6)
    with pytest.raises(ipfcore.BlockedError, match=r"Blocking set: Station \d+ \(S\d\d\)"):
        ipfcore.infer(trips, HOUR, suppress_below=40, repair="none")
