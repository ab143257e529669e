"""Hours that share work give what each gives alone, whatever the workers and after a resume."""

import numpy as np
import pandas as pd
import pytest

import ipfcore
from ipfcore.analysis.intervals import learn_spread
from ipfcore.exporting import worker
from ipfcore.inference import timed_model
from ipfcore.inference.many_hours import tasks_together
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


@pytest.fixture(scope="module")
def town():
    return ipfcore.example("bike-city", stations=60, trips=12_000, days=6)


@pytest.fixture(scope="module")
def gated():
    return ipfcore.example("bike-city", stations=30, trips=20_000, counters=15)


def written(dataset, out, hours, **options):
    done = ipfcore.export(dataset, out, hours, **options)
    return done.path.read_bytes(), done.summary_path.read_bytes()


def test_hours_fitted_together_have_their_own_flows_status_and_forecast(town, tmp_path):
    study = Study(town)
    hours = town.hours[:72].tolist()
    tasks = tasks_together(study.evidence(hours[0], Settings()), hours, Settings())
    assert 30 < sum(task.cell_sums is not None for task in tasks) < 72
    done = ipfcore.export(town, tmp_path / "flows.ipfx", study.hours[:72], workers=1)
    flows = ipfcore.read_compact(done.path)
    for hour in done.hours.itertuples():
        alone = study.estimate(hour.hour)
        np.testing.assert_allclose(flows[hour.hour].toarray(), alone.matrix.toarray(), rtol=1e-7)
        assert hour.status == alone.status
        assert hour.expected_cosine == pytest.approx(alone.expected_cosine or np.nan, abs=1e-8, nan_ok=True)


def test_the_compact_form_is_the_same_for_any_workers_and_after_a_resume(town, tmp_path):
    def interrupt(share, label):
        if share > 0.45:
            raise KeyboardInterrupt

    hours, out = Study(town).hours[:130], tmp_path / "flows.ipfx"
    expected = written(town, out, hours, workers=1)
    assert written(town, out, hours, workers=2) == expected
    with pytest.raises(KeyboardInterrupt):
        ipfcore.export(town, out, hours, workers=1, progress=interrupt)
    assert len(list(tmp_path.glob("*.partial/*.part"))) == 59
    assert written(town, out, hours, workers=1) == expected


def test_workers_learn_the_spread_and_write_the_same_intervals(town, tmp_path, monkeypatch):
    hours, out, here = Study(town).hours[30:42], tmp_path / "flows.csv", []
    expected = written(town, out, hours, intervals=True, workers=1)
    monkeypatch.setattr(worker, "learn_spread", lambda *given: here.append(1) or learn_spread(*given))
    assert written(town, out, hours, intervals=True, workers=2) == expected
    assert len(here) < len(hours) == pd.read_csv(out)["hour"].nunique()


def test_timed_gives_a_block_to_one_worker(gated, tmp_path, monkeypatch):
    hours, out, here, match = Study(gated).hours[30:42], tmp_path / "flows.csv", [], timed_model.Matching
    expected = written(gated, out, hours, method="timed", workers=1)
    monkeypatch.setattr(timed_model, "Matching", lambda *given: here.append(given[2]) or match(*given))
    assert written(gated, out, hours, method="timed", workers=2) == expected
    assert len(set(here)) == len(here) < 4
