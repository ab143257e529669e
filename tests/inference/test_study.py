import datetime as dt

import pytest

import ipfcore
from ipfcore.inference.methods import gravity, joint, smoothed

HOUR = "2024-09-10T13"


@pytest.mark.parametrize(
    ("method", "module"), [("gravity", gravity), ("smoothed", smoothed), ("joint", joint)]
)
def test_a_loop_over_hours_fits_each_windows_model_once(trips, monkeypatch, method, module):
    fits = []
    original = module._fit
    monkeypatch.setattr(module, "_fit", lambda *given: fits.append(1) or original(*given))
    study = ipfcore.Study(trips)
    for hour in study.hours[-48:]:
        study.estimate(hour, ipfcore.Settings(window="day", method=method))
    assert len(fits) == 2


def test_a_study_gives_what_infer_gives_however_the_hour_is_spelled(trips):
    study = ipfcore.Study(trips)
    settings = ipfcore.Settings(window="week", suppress_below=3)
    estimate = study.estimate(HOUR, settings)
    assert (estimate.matrix != ipfcore.infer(trips, HOUR, window="week", suppress_below=3).matrix).nnz == 0
    assert study.estimate(dt.datetime(2024, 9, 10, 13), settings) is estimate
    assert (estimate.matrix != study.estimate(HOUR).matrix).nnz


def test_changing_a_matrix_does_not_change_the_study(trips):
    study = ipfcore.Study(trips)
    matrix = study.estimate(HOUR).matrix
    before = matrix.toarray()
    matrix.data[::2] = 0
    matrix.eliminate_zeros()
    assert (study.estimate(HOUR).matrix.toarray() == before).all()


def test_the_hours_are_whole_days_or_the_one_period(trips):
    hours = ipfcore.Study(trips).hours
    assert (hours[0], hours[-1], len(hours)) == ("2024-09-02T00", "2024-09-10T23", 9 * 24)
    study = ipfcore.Study(ipfcore.example("toy"))
    assert [study.estimate(hour).matrix.sum() for hour in study.hours] == [pytest.approx(4)]


def test_a_study_refuses_what_infer_refuses(trips):
    with pytest.raises(ipfcore.InputError, match="outside the data"):
        ipfcore.Study(trips).estimate("2030-01-01T08")
    with pytest.raises(ipfcore.InputError, match="Name an hour"):
        ipfcore.Study(trips).estimate()
    with pytest.raises(TypeError, match=r"not a str\. Get one from ipfcore\.load"):
        ipfcore.Study("trips.csv")
