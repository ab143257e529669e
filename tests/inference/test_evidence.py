import numpy as np
import pytest

import ipfcore


@pytest.mark.parametrize(("trust", "total"), [("departures", 20), ("arrivals", 21), ("mean", 20.5)])
def test_totals_that_disagree_are_scaled_by_the_chosen_rule(read_texts, trust, total):
    dataset = read_texts(
        seed="origin,destination,count\nA,A,1\nA,B,1\nB,A,1\nB,B,1\n",
        totals="place,departures,arrivals\nA,12,9\nB,8,12\n",
    )
    estimate = ipfcore.infer(dataset, trust=trust)
    np.testing.assert_allclose(estimate.matrix.toarray(), np.outer([12, 8], [9, 12]) / 420 * total)
