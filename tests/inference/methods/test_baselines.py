import numpy as np
import pytest

import ipfcore
from tests.inference.methods.tables import FIRST, with_totals

# The aggregate's rows sum to 4, 4 and 0 and its columns to 2, 6, 0 and 0.
AGGREGATE = np.array([[1, 3, 0, 0], [1, 3, 0, 0], [0, 0, 0, 0]])
DEPARTURES, ARRIVALS = [12, 2, 2], [6, 6, 4, 0]


@pytest.mark.parametrize("unit", [1, 0.01])
@pytest.mark.parametrize(
    ("method", "flows", "missed"),
    [
        # Rows times 3 and 1/2. The third origin's 2 are lost; arrivals miss by 2.5, 4.5 and 4.
        ("origins-only", [[3, 9], [0.5, 1.5]], 2 + 11),
        # Columns times 3 and 1. Departures miss by 6, 4 and 2; the third destination's 4 are lost.
        ("destinations-only", [[3, 3], [3, 3]], 12 + 4),
        # Everything times 16 / 8. Departures miss by 4, 6 and 2, and arrivals by 2, 6 and 4.
        ("scaled", [[2, 6], [2, 6]], 12 + 12),
    ],
)
def test_a_baseline_scales_the_aggregate_and_reports_its_miss(method, flows, missed, unit):
    estimate = ipfcore.infer(with_totals(unit * AGGREGATE, (DEPARTURES, ARRIVALS)), FIRST, method=method)
    np.testing.assert_allclose(estimate.matrix.toarray(), np.pad(flows, [(0, 1), (0, 2)]))
    assert (estimate.status, estimate.error) == ("baseline", pytest.approx(missed / 16))


@pytest.mark.parametrize("method", ["origins-only", "destinations-only", "scaled"])
def test_with_every_count_suppressed_a_baseline_misses_both_sides_whole(method):
    dataset = with_totals(AGGREGATE, (DEPARTURES, ARRIVALS))
    estimate = ipfcore.infer(dataset, FIRST, method=method, suppress_below=5)
    assert (estimate.matrix.sum(), estimate.error) == (0, 2)


def test_no_aggregate_splits_every_origin_as_the_arrivals_are_split():
    # Arrivals are 3/8, 3/8, 1/4 and none of the hour.
    estimate = ipfcore.infer(with_totals(AGGREGATE, (DEPARTURES, ARRIVALS)), FIRST, method="no-aggregate")
    expected = [[4.5, 4.5, 3, 0], [0.75, 0.75, 0.5, 0], [0.75, 0.75, 0.5, 0]]
    np.testing.assert_allclose(estimate.matrix.toarray(), expected)
    assert (estimate.status, estimate.error) == ("converged", 0)
