from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import minimize, minimize_scalar
from scipy.special import gammaln
from scipy.stats import nbinom

import ipfcore
from ipfcore.inference.methods import smoothed
from ipfcore.inference.methods.smoothed import smoothed_model
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.inference.methods.tables import FIRST, along_a_road, evidence_of, unlocated, with_totals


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


def test_nearby_pairs_are_pooled_with_less_weight_on_busy_ones():
    # With k = 1, gravity of 1 and 3 gives weights of 1/2 and 1/4. The weighted counts are then
    # [[2, 1], [0, 3]] and the weighted gravity [[1/2, 3/4], [1/2, 1/2]]. Each place has one neighbour,
    # so a pair is told (count + 1) / (gravity + 1) of the other origin, the other destination, or both.
    counts, gravity = np.array([[4.0, 4], [0, 6]]), np.array([[1.0, 3], [1, 1]])
    own = np.array([[3 / 1.5, 2 / 1.75], [1 / 1.5, 4 / 1.5]])
    evidence = evidence_of(counts, along_a_road(0, 1), along_a_road(5, 7))
    told = np.exp(list(smoothed._predictors(evidence, counts, gravity, 1.0)))
    np.testing.assert_allclose(told, [own[::-1], own[:, ::-1]] * 2 + [own[::-1, ::-1]])


@pytest.mark.parametrize(
    ("km", "count", "nearest"),
    [
        ((0, 1, np.nan, 3, 7), 1, [[1], [0], [], [1], [3]]),
        ((0, 1, np.nan, 3, 7), 2, [[1, 3], [0, 3], [], [0, 1], [1, 3]]),
        ((0, 1, np.nan, 3), 12, [[1, 3], [0, 3], [], [0, 1]]),
        ((0, np.nan), 3, [[], []]),
    ],
)
def test_neighbours_are_the_nearest_other_places_with_coordinates(km, count, nearest):
    marks = smoothed._nearby(along_a_road(*km), count).toarray()
    assert marks.tolist() == [[place in row for place in range(len(km))] for row in nearest]


def test_distance_bands_share_out_the_used_pairs():
    # Of 1,600 used pairs, the nearest 95% make 16 bands of 95, and the rest are cut at 98% and 99.5%.
    # Pairs at no distance join the first band, and unused pairs beyond every used one have their own.
    km = [0, 0, *np.arange(1, 1601) / 2000, 50, 60]
    counts = [[1] * 1602 + [0, 0]]
    (bands,) = smoothed._distance_bands(evidence_of(counts, along_a_road(0), along_a_road(*km)))
    assert np.bincount(bands).tolist() == [2 + 95, *[95] * 15, 48, 24, 8, 2]
    assert (np.diff(bands) >= 0).all()


def test_round_trips_and_unknown_distances_have_bands_of_their_own():
    bands = smoothed._distance_bands(evidence_of(np.ones((3, 3)), along_a_road(0, 1, np.nan)))
    assert bands.tolist() == [[20, 0, 21], [0, 20, 21], [21, 21, 20]]


def test_the_gravity_model_recovers_a_table_of_its_own_form():
    random = np.random.default_rng(0)
    bands = random.choice([0, 1, 5, 20, 21], (12, 15))
    table = np.outer(random.uniform(1, 9, 12), random.uniform(1, 9, 15)) * random.uniform(1, 9, 22)[bands]
    np.testing.assert_allclose(smoothed._Gravity(bands)(table), table, rtol=1e-6)


def test_a_place_with_no_trips_is_given_half_a_trip():
    # With one band, the model is row sum * column sum / total. The sums are (4, ½) and (1, 3, ½).
    fitted = smoothed._Gravity(np.zeros((2, 3), dtype=int))(np.array([[1.0, 3, 0], [0, 0, 0]]))
    np.testing.assert_allclose(fitted, np.outer([4, 0.5], [1, 3, 0.5]) / 4.5)


def negative_binomial(mean, k):
    return k, k / (k + mean)


def mean_below(means, k, threshold):
    counts = np.arange(threshold)
    chances = nbinom.pmf(counts, *negative_binomial(means[..., None], k))
    return chances @ counts / chances.sum(axis=-1)


def likeliest_k(counts, means, threshold, weights=1):
    def loss(log_k):
        law = negative_binomial(means, np.exp(log_k))
        hidden = np.log(nbinom.cdf(np.ceil(threshold) - 1, *law))
        return -np.sum(weights * np.where(counts > 0, nbinom.logpmf(counts, *law), hidden))

    return np.exp(minimize_scalar(loss, bounds=(-5, 5)).x)


def test_a_suppressed_count_worked_by_hand():
    # With mean 1 and k = 1, the counts 0, 1 and 2 have chances 1/2, 1/4 and 1/8: (1/4 + 2/8) / (7/8) = 4/7.
    assert smoothed._expected_below(np.ones(1), 1, 3) == pytest.approx([4 / 7])


@pytest.mark.parametrize(("k", "threshold"), [(0.3, 2), (2, 4.5), (40, 5)])
def test_a_suppressed_count_is_filled_in_by_its_mean_below_the_threshold(k, threshold):
    means = np.geomspace(0.001, 300, 23)
    filled = smoothed._expected_below(means, k, threshold)
    np.testing.assert_allclose(filled, mean_below(means, k, threshold), rtol=1e-3)


@pytest.mark.parametrize("k", [0.2, 6])
def test_k_maximises_the_likelihood_of_suppressed_counts(k):
    random = np.random.default_rng(0)
    means, weights = random.uniform(0.5, 12, 300), random.uniform(1, 5, 300)
    counts = random.poisson(means * random.gamma(k, 1 / k, 300))
    counts[counts < 3] = 0
    found = smoothed._censored_shape(counts, weights, means, 3)
    assert found == pytest.approx(likeliest_k(counts, means, 3, weights), rel=0.01)


def log_chance(counts, mean, k):
    """SciPy's `nbinom.logpmf`, extended to the fractional counts that filling in gives."""
    _, p = negative_binomial(mean, k)
    return gammaln(counts + k) - gammaln(k) - gammaln(counts + 1) + k * np.log(p) + counts * np.log1p(-p)


def regress(counts, offset, for_mean, for_k, weights=1):
    """The most probable mean and k of each count, by the textbook likelihood and numerical gradients.

    Slopes have a normal prior of deviation 1, and the two intercepts one of deviation 10.
    """
    first, second = (np.column_stack([np.ones(len(counts)), *terms]) for terms in (for_mean, for_k))
    deviations = np.array([10, *[1] * len(for_mean), 10, *[1] * len(for_k)])

    def fitted(theta):
        return np.exp(offset + first @ theta[: first.shape[1]]), np.exp(second @ theta[first.shape[1] :])

    def loss(theta):
        likelihood = np.sum(weights * log_chance(counts, *fitted(theta)))
        return (np.sum((theta / deviations) ** 2) / 2 - likelihood) / len(counts)

    return fitted(minimize(loss, np.zeros(len(deviations))).x)


def test_the_regression_maximises_the_weighted_likelihood_times_the_prior():
    random = np.random.default_rng(0)
    offset, x, y = random.normal(size=(3, 60))
    weights = random.uniform(0.5, 3, 60)
    counts = random.negative_binomial(*negative_binomial(np.exp(1 + offset + x / 2), np.exp(0.5 + y)))
    first, second = np.column_stack([np.ones(60), x]), np.column_stack([np.ones(60), y, x])
    for_mean, for_k = smoothed._fit_prior(counts, weights, offset, first, second)
    found = np.exp([offset + first @ for_mean, second @ for_k])
    np.testing.assert_allclose(found, regress(counts, offset, [x], [y, x], weights), rtol=2e-3)


def test_a_sample_of_pairs_stands_for_all_of_them(monkeypatch):
    # Of 100 pairs 30 are used, so in samples of 20 a used pair stands for 1.5 and an unused one for 3.5.
    monkeypatch.setattr(smoothed, "_SAMPLE", 20)
    counts = sparse.csr_array((np.arange(100) < 30).reshape(5, 20))
    pairs, weights = smoothed._sample_pairs(counts)
    assert len(set(pairs)) == 40
    assert weights.tolist() == np.where(pairs < 30, 1.5, 3.5).tolist()
    assert smoothed._sample_pairs(counts)[0].tolist() == pairs.tolist()


def gravity_by_sweeps(table, bands):
    fitted = np.ones(table.shape)
    for _ in range(100):
        for groups in (*np.indices(table.shape), bands):
            wanted, held = (np.bincount(groups.ravel(), each.ravel())[groups] for each in (table, fitted))
            fitted *= wanted / held
    return fitted


@pytest.mark.parametrize("threshold", [0, 1, 2, 4])
def test_the_seed_is_the_posterior_mean_of_the_documented_model(threshold):
    """The bands and predictors, which are checked above, are borrowed; every fit is made afresh."""
    random = np.random.default_rng(0)
    km = random.uniform(0, 8, 20)
    effects = random.gamma(1, 1, (20, 20))
    counts = random.poisson(20 * np.exp(-np.abs(km - km[:, None]) / 8) * (effects + effects.T / 2) / 1.5)
    evidence = evidence_of(counts, along_a_road(*km), suppress_below=threshold)
    bands, shown = smoothed._distance_bands(evidence), counts * (counts >= threshold)
    filled, gravity = shown, gravity_by_sweeps(shown, bands)
    k = likeliest_k(shown, gravity, 1)
    for _ in range(3 if threshold > 1 else 0):
        k = likeliest_k(shown, gravity, threshold)
        filled = np.where(shown, shown, mean_below(gravity, k, threshold))
        gravity = gravity_by_sweeps(filled, bands)
    for_mean = [each.ravel() for each in smoothed._predictors(evidence, filled, gravity, k)]
    round_trip, offset, filled = np.eye(20).ravel(), np.log(gravity).ravel(), filled.ravel()
    if threshold > 1:
        mean, pair_k = regress(filled, offset, for_mean, [])[0], k
    else:
        distance = bands.ravel() / 20 * (1 - round_trip)
        mean, pair_k = regress(filled, offset, for_mean, [distance, round_trip, offset])
    model = smoothed_model(evidence)
    assert model.shape == pytest.approx(k, rel=0.005)
    np.testing.assert_allclose(model.seed.ravel(), mean * (filled + pair_k) / (mean + pair_k), rtol=0.005)


def test_with_every_count_suppressed_all_pairs_are_alike():
    # Departures (3, 1) times arrivals (2, 2), over 4 trips.
    dataset = with_totals([[2, 0], [1, 2]], ([3, 1], [2, 2]))
    flows = ipfcore.infer(dataset, FIRST, method="smoothed", suppress_below=5).matrix.toarray()
    np.testing.assert_allclose(flows, [[1.5, 1.5], [0.5, 0.5]])
