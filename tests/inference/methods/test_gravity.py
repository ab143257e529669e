from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.inference.methods.gravity import gravity_model
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.inference.methods.tables import FIRST, along_a_road, evidence_of, with_totals


def test_gravity_recovers_a_known_curve(city):
    evidence = Study(city).evidence(city.busiest_hour, Settings())
    apart = evidence.distances()
    apart[apart == 0] = apart[apart > 0].min() / 2
    model = gravity_model(replace(evidence, counts=sparse.csr_array(50 * apart**-0.6 * np.exp(-0.4 * apart))))
    assert (model.alpha, model.beta) == pytest.approx((-0.6, 0.4), abs=0.01)


# Places 2 km apart, so a round trip counts as 1 km. The counts 32, 8 and 1 at 1, 2 and 4 km
# lie on 64 / d / 2^d, which has alpha = -1 and beta = log 2.
ON_THE_CURVE = np.array([[32, 8, 1], [8, 32, 8], [1, 8, 32]])


def test_three_distances_settle_the_curve():
    model = gravity_model(evidence_of(ON_THE_CURVE, along_a_road(0, 2, 4)))
    assert (model.alpha, model.beta) == pytest.approx((-1, np.log(2)), rel=1e-4)
    np.testing.assert_allclose(model.band_km, [1, 2, 4])
    np.testing.assert_allclose([model.observed, model.fitted], [[32, 8, 1]] * 2, rtol=1e-4)
    np.testing.assert_allclose(model.seed, ON_THE_CURVE / 32, rtol=1e-4)


def test_an_hour_follows_the_curve_and_not_the_pairs_own_counts():
    # The mean counts at 1, 2 and 4 km are still 32, 8 and 1, and the totals are the curve's own.
    uneven = [[50, 2, 0], [14, 16, 5], [2, 11, 30]]
    dataset = with_totals(uneven, ([41, 48, 41], [41, 48, 41]), origins=along_a_road(0, 2, 4))
    flows = ipfcore.infer(dataset, FIRST, method="gravity").matrix.toarray()
    np.testing.assert_allclose(flows, ON_THE_CURVE, rtol=1e-4)


def test_a_place_without_coordinates_gets_the_curves_mean_and_does_not_bend_it():
    # The nine located pairs hold 3 * 32 + 4 * 8 + 2 * 1 = 130 trips.
    counts = np.pad(ON_THE_CURVE, (0, 1), constant_values=500)
    model = gravity_model(evidence_of(counts, along_a_road(0, 2, 4, np.nan)))
    expected = np.pad(ON_THE_CURVE / 32, (0, 1), constant_values=130 / 9 / 32)
    np.testing.assert_allclose(model.seed, expected, rtol=1e-4)


def test_the_curve_solves_the_poisson_likelihood_equations():
    """At the maximum, fitted and counted trips agree in number, in total km and in total log km."""
    km = np.arange(1, 9) / 2
    counts = np.array([9, 30, 4, 17, 0, 6, 0, 1])
    model = gravity_model(evidence_of([counts], along_a_road(0), along_a_road(*km)))
    terms = np.array([np.ones(8), km, np.log(km)])
    np.testing.assert_allclose(terms @ model.fitted, terms @ counts, rtol=1e-5)
    np.testing.assert_allclose(model.seed[0], model.fitted / model.fitted.max())


def test_a_far_off_place_neither_blurs_the_curve_nor_is_out_of_reach():
    # 100 even bands up to 400 km would put 1, 2 and 4 km into one.
    counts = [[32, 8, 1, 0]]
    places = {"origins": along_a_road(0), "destinations": along_a_road(1, 2, 4, 400)}
    model = gravity_model(evidence_of(counts, **places))
    assert (model.alpha, model.beta) == pytest.approx((-1, np.log(2)), rel=1e-3)
    assert model.seed[0, 3] == pytest.approx(1e-12, abs=0)


@pytest.mark.parametrize(("km", "threshold"), [((3, 3), 0), ((0, 2), 10)])
def test_with_no_distances_or_no_trips_to_go_by_the_curve_is_flat(km, threshold):
    model = gravity_model(evidence_of([[5, 1], [2, 7]], along_a_road(*km), suppress_below=threshold))
    assert (model.alpha, model.beta) == pytest.approx((0, 0))
    np.testing.assert_allclose(model.seed, 1)


def test_gravity_needs_coordinates():
    with pytest.raises(ipfcore.InputError, match="gravity method does not apply: it needs coordinates"):
        ipfcore.infer(with_totals([[1]], ([1], [1])), FIRST, method="gravity")
