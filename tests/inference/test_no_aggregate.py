"""What stands in for an aggregate: one learnt from the counts, a distance curve, or the product."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ipfcore
from ipfcore.analysis.scores import trip_lengths
from ipfcore.datasets.distance_curve import DistanceCurve
from ipfcore.datasets.places import Places
from ipfcore.inference.stand_ins import stand_in_for
from tests.counted import counts


def metro(**size):
    return ipfcore.example("gated-metro-counts", **{"stations": 20, "trips": 120_000, "days": 10, **size})


def as_matrix(dataset, table):
    ids = pd.Index(dataset.origins.ids)
    cells = ids.get_indexer(table["origin"]), ids.get_indexer(table["destination"])
    return sparse.csr_array((table["count"], cells), dataset.shape)


def mean_km(dataset, flows):
    km, trips = trip_lengths(dataset, flows)
    return km @ trips / trips.sum()


@pytest.fixture(scope="module")
def gates():
    return metro()


@pytest.fixture(scope="module")
def one_day():
    return metro(days=1, trips=12_000)


def test_the_best_stand_in_that_the_data_allows_is_chosen_and_named(gates, one_day):
    nowhere = Places.of(one_day.origins.ids)
    for dataset, kind, words in [
        (gates, "learnt", "learnt from the counts"),
        (one_day, "curve", "a distance curve sized"),
        (metro(days=5, counters=60), "curve", "a distance curve sized"),
        (replace(one_day, origins=nowhere, destinations=nowhere), "product", "product of the totals"),
    ]:
        estimate = ipfcore.infer(dataset, dataset.busiest_hour)
        assert stand_in_for(dataset) == kind and any(words in note for note in estimate.notes)
        assert (
            estimate.method == ("ipf" if kind == "product" else "timed") and estimate.expected_cosine is None
        )


def test_a_baseline_does_not_claim_the_learnt_aggregate(gates):
    for method in ("gravity", "no-aggregate"):
        assert "learnt" not in " ".join(ipfcore.infer(gates, gates.busiest_hour, method=method).notes)


@pytest.mark.parametrize("kind", ["large counts", "single trips"])
def test_learning_beats_the_curve_which_beats_the_product(gates, kind):
    dataset = gates
    if kind == "single trips":
        bikes = ipfcore.example("bike-city", stations=30, trips=6000, days=7, counters=5)
        dataset = replace(bikes, aggregate_withheld=True)
    scores = ipfcore.evaluate(dataset, dataset.busiest_hour).mean(weighted=True)
    assert scores["ipf"] - 0.03 > scores["gravity"] > scores["no-aggregate"]
    true = dataset.truth.during(range(len(dataset.truth.starts)))
    assert ipfcore.score(as_matrix(dataset, ipfcore.learn_aggregate(dataset)), true).cosine > 0.85


def test_learning_reads_no_flows(gates):
    blind = replace(gates, truth=None, aggregate_withheld=False)
    assert ipfcore.learn_aggregate(blind).equals(
        ipfcore.learn_aggregate(replace(gates, aggregate_withheld=False))
    )


def test_learning_runs_once_for_a_data_set_and_shows_progress(tmp_path):
    dataset, labels = metro(days=3, trips=30_000), []
    hour = dataset.busiest_hour
    ipfcore.export(dataset, tmp_path / "a.csv", hour, progress=lambda share, label: labels.append(label))
    assert "Learning an aggregate from the counts" in labels
    labels.clear()
    ipfcore.Study(dataset).estimate(hour + 30, progress=lambda share, label: labels.append(label))
    ipfcore.learn_aggregate(dataset, progress=lambda share, label: labels.append(label))
    assert "Learning an aggregate from the counts" not in labels


def test_too_few_counts_to_learn_from_are_refused(one_day):
    with pytest.raises(ipfcore.InputError, match="hourly ones for 7 days, or finer ones for 3"):
        ipfcore.learn_aggregate(one_day)


@pytest.mark.parametrize("share", [0.8, 1.15])
def test_a_mean_trip_length_is_followed(gates, one_day, share):
    wanted = share * mean_km(gates, gates.truth.during(range(len(gates.truth.starts))))
    learnt = as_matrix(gates, ipfcore.learn_aggregate(gates, mean_trip_km=wanted))
    assert mean_km(gates, learnt) == pytest.approx(wanted, rel=0.01)
    study, settings = ipfcore.Study(one_day), ipfcore.Settings(mean_trip_km=wanted)
    day = sum(study.estimate(hour, settings).matrix for hour in study.hours)
    assert mean_km(one_day, day) == pytest.approx(wanted, rel=0.08)


def test_the_user_s_curve_is_the_seed():
    """Alder is 2.6 km from Birch, Birch 3.0 km from Cedar, and Cedar 4.3 km from Alder."""
    curve = DistanceCurve(np.array([0, 2, 3.5, 4, 5.0]), np.array([1, 6, 6, 2, 2.0]))
    estimate = ipfcore.infer(counts(aggregate=None, distance_curve=curve), 7)
    wanted = ipfcore.fit([[1, 6, 2], [6, 1, 6], [2, 6, 1]], [30, 20, 10], [15, 25, 20]).matrix
    assert estimate.matrix.toarray() == pytest.approx(wanted.toarray())
    assert "the distance curve given" in estimate.notes[0]


def test_entries_alone_favour_the_nearer_places():
    estimate = ipfcore.infer(counts([[10, 10, 10]], None, None), 7)
    flows = estimate.matrix.toarray()
    assert flows.sum(axis=1) == pytest.approx([10, 10, 10]) and flows[0, 1] > flows[0, 2] > flows[0, 0]
    assert "cover only 1 hour of the day" in estimate.notes[0]


@pytest.mark.parametrize(
    ("settings", "choice"), [({"speed": 12}, "The speed"), ({"mean_trip_km": 2}, "The mean trip length")]
)
def test_a_travel_setting_that_cannot_matter_is_said_not_to(settings, choice):
    with pytest.warns(UserWarning, match=f"{choice} has no effect"):
        ipfcore.infer(counts(), 7, **settings)
