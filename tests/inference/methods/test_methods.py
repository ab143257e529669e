from dataclasses import replace

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets.counts import PairCounts
from ipfcore.datasets.hours import to_hour
from ipfcore.inference import evidence
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.inference.methods.tables import FIRST, SECOND, along_a_road, totals_of, with_totals
from tests.oracles import plain_ipf
from tests.samples import crosstab, trips_frame

HOUR = "2024-09-10T13"


def test_the_papers_methods_against_their_definitions(trips):
    frame = trips_frame()
    seed, true = crosstab(frame), crosstab(frame, lambda t: (t.dt.day == 10) & (t.dt.hour == 13))
    p, q = true.sum(axis=1), true.sum(axis=0)
    expected = {
        "ipf": plain_ipf(seed, p, q),
        "no-aggregate": np.outer(p, q) / p.sum(),
        "origins-only": seed / seed.sum(axis=1, keepdims=True) * p[:, None],
        "destinations-only": seed / seed.sum(axis=0) * q,
        "scaled": seed * p.sum() / seed.sum(),
    }
    scores = ipfcore.evaluate(trips, "2024-09-10").scores.set_index(["hour", "method"])
    for method, table in expected.items():
        np.testing.assert_allclose(
            ipfcore.infer(trips, HOUR, method=method).matrix.toarray(), table, atol=1e-6
        )
        cosine = np.sum(table * true) / np.linalg.norm(table) / np.linalg.norm(true)
        common, rmse = np.minimum(table, true).sum() / true.sum(), np.sqrt(np.mean((table - true) ** 2))
        assert scores.loc[HOUR, method].tolist() == pytest.approx([cosine, common, rmse], abs=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_no_method_depends_on_which_hour_a_trip_was_in(trips, method):
    """Two hours swap their true flows but keep their totals; the aggregate is unchanged."""
    truth, hour = trips.truth, to_hour(HOUR)
    starts = np.repeat(truth.starts, np.diff(truth.offsets))
    swapped = np.where(starts == hour, hour + 1, np.where(starts == hour + 1, hour, starts))
    other = replace(
        trips, truth=PairCounts.of(truth.shape, swapped, truth.origins, truth.destinations, truth.counts)
    )
    assert (other.truth.at(hour) != truth.at(hour)).nnz
    first, second = (ipfcore.infer(dataset, HOUR, method=method).matrix for dataset in (trips, other))
    assert (first != second).nnz == 0


@pytest.mark.parametrize(
    ("hour", "settings", "message"),
    [
        ("2030-01-01T08", {}, "outside the data"),
        ("2024-09-02T13", {"window": "previous-day"}, "holds no flows"),
        (HOUR, {"window": "previous-day", "method": "joint"}, "holds the hour"),
        (HOUR, {"method": "magic"}, "not a choice"),
        (HOUR, {"suppress_below": -1}, "zero or more"),
    ],
)
def test_refusals(trips, hour, settings, message):
    with pytest.raises(ipfcore.InputError, match=message):
        ipfcore.infer(trips, hour, **settings)


KM = np.array([0, 1, 3, 7, 12])
FLOWS = np.random.default_rng(0).poisson(6, (2, 5, 5))


def town(flows=FLOWS, km=KM):
    return with_totals(flows.sum(axis=0), *map(totals_of, flows), origins=along_a_road(*km))


@pytest.mark.parametrize("method", METHODS)
def test_no_method_depends_on_the_order_of_the_places(method):
    order = [3, 0, 4, 2, 1]
    first, second = (
        ipfcore.infer(dataset, FIRST, method=method).matrix.toarray()
        for dataset in (town(), town(FLOWS[:, order][:, :, order], KM[order]))
    )
    np.testing.assert_allclose(first[order][:, order], second, rtol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_error_is_the_miss_on_the_hours_totals(method):
    estimate = ipfcore.infer(town(), FIRST, method=method)
    missed = np.abs(np.subtract(totals_of(estimate.matrix.toarray()), totals_of(FLOWS[0]))).sum()
    assert estimate.error == pytest.approx(missed / FLOWS[0].sum(), abs=1e-9)
    assert (estimate.method, estimate.hour) == (method, to_hour(FIRST))
    assert estimate.status == ("baseline" if missed > 1e-6 else "converged")


@pytest.mark.parametrize("method", METHODS)
def test_an_hour_with_no_trips_is_empty_whatever_the_method(method):
    estimate = ipfcore.infer(town(FLOWS * [[[1]], [[0]]]), SECOND, method=method)
    assert (estimate.status, estimate.error, estimate.matrix.sum()) == ("empty", 0, 0)


@pytest.mark.parametrize("method", METHODS)
def test_only_methods_that_fill_every_pair_are_refused_on_a_large_table(monkeypatch, method):
    monkeypatch.setattr(evidence, "MOST_DENSE_PAIRS", 24)
    if method in ("smoothed", "gravity", "no-aggregate") or METHODS[method].dense:
        with pytest.raises(ipfcore.InputError, match="25 pairs is over the limit"):
            ipfcore.infer(town(), FIRST, method=method)
    else:
        assert ipfcore.infer(town(), FIRST, method=method).matrix.sum() == pytest.approx(FLOWS[0].sum())


def test_methods_that_share_a_study_do_not_share_a_model():
    study = Study(town())
    for method in METHODS:
        shared = study.estimate(FIRST, Settings(method=method)).matrix
        assert (shared != ipfcore.infer(town(), FIRST, method=method).matrix).nnz == 0
