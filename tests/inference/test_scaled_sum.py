"""Hours that are added from their factors give the sum of their matrices."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.analysis.zoning import make_zoning
from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.datasets.hour_sets import find_hour_set
from ipfcore.inference import period_hours
from ipfcore.inference.period_sum import sum_period, usable_hours
from ipfcore.inference.scaled_sum import ScaledSum
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study


def assert_same(found, tables):
    plain = sum(table.toarray() for table in tables)
    np.testing.assert_allclose(found.toarray(), plain, rtol=1e-12, atol=0)
    assert found.nnz == np.count_nonzero(plain)


def factors(chance, size):
    return np.where(chance.random(size) < 0.3, -np.inf, chance.normal(size=size))


@pytest.mark.parametrize("density", [0.01, 0.3])
def test_every_kind_of_term_adds_up(density):
    chance, shape = np.random.default_rng(0), (130, 2100)
    seeds = [sparse.random_array(shape, density=density, format="csr", rng=each) for each in range(5)]
    dense = chance.random(shape) + 0.1
    terms = []
    for at in range(24):
        term = Scaled(seeds[at % 5 * (at > 12)], factors(chance, shape[0]), factors(chance, shape[1]))
        terms += [term, replace(term, groups=chance.choice(4, sum(shape), p=[0.1, 0.7, 0.1, 0.1]))]
    terms += [replace(term, seed=dense) for term in terms[:6:2]]
    terms += [replace(term, fill=0.5) for term in terms[:6:2]]
    terms[2] = replace(terms[2], log_rows=terms[2].log_rows + 800, log_columns=terms[2].log_columns - 800)
    summed = ScaledSum(shape)
    for term in terms:
        summed.add(term)
    assert_same(summed.total(), [term.build() for term in terms])


def test_more_terms_than_may_wait_add_up():
    seed, summed = sparse.csr_array([[1.0, 2.0], [0.0, 4.0]]), ScaledSum((2, 2))
    for _ in range(300):
        summed.add(Scaled(seed, np.log([1, 2]), np.log([3, 5])))
    np.testing.assert_allclose(summed.total().toarray(), [[900, 3000], [0, 12000]])


@pytest.fixture(scope="module")
def city():
    return ipfcore.example("bike-city", stations=40, trips=12_000, counters=5)


@pytest.mark.parametrize(
    ("example", "settings", "status"),
    [
        ("flights", Settings(), "boundary"),
        ("flights", Settings(suppress_below=60), "repaired"),
        ("flights", Settings(method="smoothed"), "converged"),
        ("flights", Settings(method="gravity"), "converged"),
        ("flights", Settings(method="no-aggregate"), "converged"),
        ("city", Settings(method="timed"), "matched"),
    ],
)
def test_a_period_is_the_sum_of_its_hours(city, example, settings, status):
    study = Study(city if example == "city" else ipfcore.example(example))
    day = study.dataset.hour_code(study.dataset.busiest_hour)[:10]
    hours = find_hour_set(study.dataset, "05-11", day)
    period = sum_period(study, hours, settings)
    assert status in period.statuses
    assert_same(period.matrix, [study.estimate(hour, settings).matrix for hour in hours.hours])


def test_hours_that_are_fitted_together_add_up_as_their_own_fits_do(monkeypatch):
    monkeypatch.setattr(period_hours, "_FEWEST_CELLS", 0)
    study = Study(ipfcore.example("bike-city", stations=60, trips=15_000))
    hours, settings = find_hour_set(study.dataset, "02-10", "mondays"), Settings()
    period = sum_period(study, hours, settings)
    alone = [hour for hour in hours.hours if ("estimate", hour, settings) in study.cache]
    assert 0 < len(alone) < len(hours.hours)  # the night's hours need their own care
    estimates = [study.estimate(hour, settings) for hour in hours.hours]
    assert period.statuses == Counter(each.status for each in estimates)
    plain = sum(each.matrix.toarray() for each in estimates)
    np.testing.assert_allclose(period.matrix.toarray(), plain, rtol=1e-6)
    assert (sum_period(study, replace(hours, days_code=""), settings).matrix != period.matrix).nnz == 0


def test_usable_hours_are_found_without_building_an_aggregate(city, monkeypatch):
    monkeypatch.setattr(Study, "evidence", None)
    hours = find_hour_set(city, "07-10", "all")
    assert usable_hours(Study(city), hours, Settings("previous-day")).days == hours.days[1:]


def test_areas_add_up_their_places(city):
    zones, flows = make_zoning(city, 4), Study(city).evidence(city.busiest_hour, Settings()).counts
    members = np.eye(4)[zones.of_origin]
    np.testing.assert_allclose(zones.merge(flows).toarray(), members.T @ flows.toarray() @ members)
