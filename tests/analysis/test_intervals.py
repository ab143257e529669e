"""An hour's own truth never reaches its intervals."""

import numpy as np
import pandas as pd
import pytest

import ipfcore
from ipfcore.analysis.intervals import ASSUMED, learn_spread
from ipfcore.datasets.hours import to_hour
from ipfcore.datasets.windows import WINDOWS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def test_the_spread_never_reads_the_hour_it_is_for(city, monkeypatch):
    study, read = Study(city), []
    original = Study.truth
    monkeypatch.setattr(Study, "truth", lambda self, hour: read.append(hour) or original(self, hour))
    learn_spread(study, city.busiest_hour, Settings())
    assert read and city.busiest_hour not in read


def five_places(read_texts, days, diagonal, other):
    """Every pair has 10 at 08:00, apart from the 7th. Its totals stay 50."""
    rows = (
        f"2024-05-{day:02d} 08:00,P{i},P{j},{10 if day != 7 else diagonal if i == j else other}\n"
        for day in days
        for i, j in np.ndindex(5, 5)
    )
    return read_texts(flows="hour,origin,destination,count\n" + "".join(rows))


def test_an_hours_truth_does_not_reach_its_exported_interval(read_texts, tmp_path):
    for truth in ((10, 10), (42, 2)):
        dataset = five_places(read_texts, [6, 7, 8], *truth)
        out = tmp_path / "flows.csv"
        ipfcore.export(dataset, out, ["2024-05-07T08"], intervals=True, window="previous-day")
        # No other hour can teach, so the noise is Poisson: variance 10 x 0.8 x 0.8, and 1.645 x 2.53 = 4.2.
        np.testing.assert_allclose(pd.read_csv(out)[["flow", "low", "high"]], [[10, 6, 14]] * 25)


@pytest.mark.parametrize("days", [range(5, 10), range(1, 25)], ids=["short", "long"])
@pytest.mark.parametrize("window", [*WINDOWS, "2024-05-06..2024-05-09"])
def test_an_hours_truth_does_not_reach_its_spread_through_any_window(read_texts, days, window):
    studies = [Study(five_places(read_texts, days, *truth)) for truth in ((10, 10), (42, 2))]
    hour = to_hour("2024-05-07T08")
    for method in ("ipf", "smoothed", "joint"):
        if method in studies[0].methods(hour, Settings(window)):
            first, second = (learn_spread(study, hour, Settings(window, method)) for study in studies)
            assert first == second != ASSUMED


def test_an_hour_left_as_its_own_aggregate_does_not_teach(read_texts):
    study = Study(five_places(read_texts, [6, 7], 42, 2))
    assert learn_spread(study, to_hour("2024-05-07T08"), Settings()) == ASSUMED
