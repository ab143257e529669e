import numpy as np
import pytest

from ipfcore.analysis.convergence import playback
from ipfcore.analysis.evaluation import score_hour
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def test_the_playback_snaps_to_the_totals_and_ends_at_the_estimates_cosine(city):
    study, hour = Study(city), city.busiest_hour
    run = playback(study, hour, Settings())
    np.testing.assert_allclose([run.row_sums[1], run.row_sums[3]], [run.row_totals] * 2)
    np.testing.assert_allclose(run.col_sums[2], run.col_totals)
    assert run.cosines[0] == pytest.approx(
        score_hour(study, hour, Settings(method="scaled")).cosine, abs=0.05
    )
    assert run.cosines[-1] == pytest.approx(score_hour(study, hour, Settings()).cosine)
