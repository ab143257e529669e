import numpy as np
import pytest
from scipy import sparse

from ipfcore.timing.bunching import without_bunching
from ipfcore.timing.counters import Counters


def five_minute_counts(rates, seed=0):
    random = np.random.default_rng(seed)
    sides = (sparse.csr_array(random.poisson(rates).astype(float)) for _ in range(2))
    return Counters(5, np.arange(len(rates)), *sides)


@pytest.mark.parametrize("hours", [3, 26, 50])
def test_chance_in_a_few_sparse_days_is_no_pattern(hours):
    rates = np.full((12 * hours, 150), 0.03)
    assert {without_bunching(five_minute_counts(rates, seed)).minutes for seed in range(10)} == {5}


@pytest.mark.parametrize(("headway", "minutes"), [(15, 15), (60, 60)])
def test_a_timetable_is_added_up_until_it_no_longer_shows(headway, minutes):
    rates = np.zeros((12 * 72, 6))
    rates[:: headway // 5] = 20
    assert without_bunching(five_minute_counts(rates)).minutes == minutes
