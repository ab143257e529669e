from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.inference.methods.smoothed import smoothed_model
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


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
