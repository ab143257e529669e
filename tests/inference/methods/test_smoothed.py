from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.inference.methods import smoothed
from ipfcore.inference.methods.smoothed import smoothed_model
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.inference.methods.tables import FIRST, evidence_of, unlocated, with_totals


def test_smoothing_recovers_the_spread_of_pair_effects(city):
    evidence, random = Study(city).evidence(city.busiest_hour, Settings()), np.random.default_rng(0)
    counts = random.poisson(12 * np.exp(-evidence.distances() / 2) * random.gamma(2, 0.5, city.shape)).astype(
        float
    )
    for threshold in (0, 4):
        kept = sparse.csr_array(counts * (counts >= threshold))
        fresh = replace(evidence, counts=kept, suppress_below=threshold, _models={})
        assert smoothed_model(fresh).shape == pytest.approx(2, rel=0.25)


@pytest.mark.parametrize("settings", [{"window": "previous-day"}, {"suppress_below": 12}])
def test_smoothing_never_blocks_and_beats_convipf_on_an_incomplete_aggregate(city, settings):
    scored = ipfcore.evaluate(city, "2023-09-06", ["ipf", "smoothed"], repair="convipf-edges", **settings)
    assert scored.blocked_hours and scored.mean()["smoothed"] > scored.mean()["ipf"]
    assert ipfcore.infer(city, "2023-09-06T03", method="smoothed", repair="none", **settings).error <= 1e-9


def test_a_busy_pair_keeps_about_its_count():
    # Every row and column sums to 1,000, so M = 500 everywhere. The counts' variance is 400², which
    # M + M² / k matches at k = 1.6. The seed is then 500 (900 + 1.6) / 501.6 = 898.7 and
    # 500 (100 + 1.6) / 501.6 = 101.3, and an hour a hundredth the size is a hundredth of that.
    dataset = with_totals([[900, 100], [100, 900]], ([10, 10], [10, 10]), destinations=unlocated(2))
    flows = ipfcore.infer(dataset, FIRST, method="smoothed").matrix.toarray()
    np.testing.assert_allclose(flows, [[8.987, 1.013], [1.013, 8.987]], atol=0.005)


def test_trips_from_b_to_a_raise_a_to_b():
    # Each of 21 places on a ring sends these trips to the place 0, 1, 2... steps on. All rows and columns
    # have one sum, so gravity tells no two pairs apart. Steps 1 and 2 both carry 3 trips, and differ only
    # in what comes back: 9 trips (step 20) against 1 (step 19). The other steps carry what they get back.
    by_step = [4, 3, 3, 9, 9, 9, 9, 1, 1, 1, 1, 1, 1, 1, 1, 9, 9, 9, 9, 1, 9]
    seed = smoothed_model(evidence_of([np.roll(by_step, place) for place in range(21)])).seed
    assert 1 < seed[0, 2] < 3 < seed[0, 1] < 9


def test_the_return_direction_is_measured_against_gravity():
    # With gravity 3 and k = 1, A to B is told (7 + 1) / (3 + 1) = 2 and B to A (1 + 1) / (3 + 1) = 1/2.
    # A round trip is its own return, so it is told nothing.
    counts = np.array([[5.0, 1], [7, 9]])
    (back,) = smoothed._predictors(evidence_of(counts), counts, np.full((2, 2), 3.0), 1.0)
    np.testing.assert_allclose(np.exp(back), [[1, 2], [0.5, 1]])
