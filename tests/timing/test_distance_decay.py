import numpy as np
import pytest

import ipfcore
from ipfcore.timing.distance_decay import balanced, usual_curve, with_mean_length, without_gaps

POSITIONS = np.array([0.0, 1, 3, 7, 12])
KM = np.abs(POSITIONS[:, None] - POSITIONS)
TRIPS = np.array([5.0, 9, 20, 7, 4])
ROUND = np.eye(5, dtype=bool)


def test_the_usual_curve_is_the_same_in_any_unit():
    assert usual_curve(KM, ROUND, TRIPS, TRIPS) == pytest.approx(usual_curve(300 * KM, ROUND, TRIPS, TRIPS))


def test_balancing_agrees_with_the_exact_solver():
    curve = usual_curve(KM, ROUND, TRIPS, TRIPS)
    assert balanced(curve, TRIPS, TRIPS) == pytest.approx(
        ipfcore.fit(curve, TRIPS, TRIPS).matrix.toarray(), abs=1e-4
    )


def test_pairs_of_unknown_length_get_the_mean_over_trips():
    curve = np.array([[1.0, 4], [np.nan, 0]])
    filled = without_gaps(curve, np.array([1.0, 2]), np.ones(2))
    assert filled[1, 0] == pytest.approx(5 / 4) and 0 < filled[1, 1] < 1e-6


@pytest.mark.parametrize("mean", [1.5, 4.0])
def test_a_mean_length_is_met(mean):
    flows = with_mean_length(usual_curve(KM, ROUND, TRIPS, TRIPS), KM, TRIPS, TRIPS, mean)
    assert (flows * KM).sum() / TRIPS.sum() == pytest.approx(mean, rel=1e-3)
    assert flows.sum(axis=1) == pytest.approx(TRIPS, rel=1e-3)


def test_a_mean_length_beyond_the_places_is_refused():
    with pytest.raises(ipfcore.InputError, match="30 km cannot be reached"):
        with_mean_length(np.ones((5, 5)), KM, TRIPS, TRIPS, 30)
