import numpy as np
import pytest

from ipfcore.timing.durations import Bands, Durations

BANDS = Bands.of(np.array([1.0, 4.0, np.nan, 0.0]), np.array([0, 0, 0, 1], bool), np.array([3.0, 1, 5, 9]))


def test_an_unknown_length_is_the_mean_and_round_trips_stand_apart():
    assert BANDS.mean == pytest.approx(7 / 4)
    assert BANDS.lengths[BANDS.of_pair[:3]] == pytest.approx([1, 4, 7 / 4], rel=0.01)
    assert BANDS.of_pair[3] == len(BANDS.lengths)


@pytest.mark.parametrize("minutes", [5, 60])
@pytest.mark.parametrize("pair", [0, 1, 3])
def test_lag_chances_match_simulated_trips(minutes, pair):
    random = np.random.default_rng(0)
    durations = Durations(2, 4)
    taken = durations.draw(random, BANDS, np.full(200_000, BANDS.of_pair[pair]))
    lags = (random.random(len(taken)) + taken / minutes).astype(int)
    table = durations.lag_table(BANDS, minutes, 6)
    assert table[BANDS.of_pair[pair]] == pytest.approx(np.bincount(lags)[:6] / len(lags), abs=0.004)


def test_a_trip_of_ninety_minutes_ends_one_or_two_hours_on():
    table = Durations(90, 0, spread=1e-3, tail=0).lag_table(BANDS, 60, 4)
    assert table[0] == pytest.approx([0, 0.5, 0.5, 0], abs=1e-4)


def test_lags_reach_as_far_as_long_journeys_need():
    assert Durations(2, 4).lag_count(BANDS, 5) == 25
    assert Durations(30, 100).lag_count(BANDS, 60) > 2 * 430 / 60
