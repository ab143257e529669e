from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from ipfcore.inference.methods.gravity import gravity_model
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def test_gravity_recovers_a_known_curve(city):
    evidence = Study(city).evidence(city.busiest_hour, Settings())
    apart = evidence.distances()
    apart[apart == 0] = apart[apart > 0].min() / 2
    model = gravity_model(replace(evidence, counts=sparse.csr_array(50 * apart**-0.6 * np.exp(-0.4 * apart))))
    assert (model.alpha, model.beta) == pytest.approx((-0.6, 0.4), abs=0.01)
