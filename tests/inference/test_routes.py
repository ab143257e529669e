"""Routes fitted apart, their loads, and the pairs that cannot happen."""

from dataclasses import replace

import numpy as np
import pytest

import ipfcore
from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.datasets.routes import Route
from ipfcore.inference.settings import REPAIRS
from tests.counted import counts, on_routes, route, table

FORWARD = np.triu(np.ones((4, 4)), 1)
BY_HAND = np.array([[0, 5, 0, 0], [0, 0, 7 / 3, 2 / 3], [0, 0, 0, 4], [0, 0, 0, 0]])
OUT = "out", [0, 1, 2, 3], [5, 3, 4, 0], [0, 6, 2, 4]
BACK = "back", [3, 2, 1, 0], [8, 2, 0, 0], [0, 1, 3, 1]
BACK_BY_HAND = np.array([[0, 2, 4.5, 1.5], [0, 0, 1.5, 0.5], [0, 0, 0, 0], [0, 0, 0, 0]])


def near(values):
    return pytest.approx(np.asarray(values, dtype=float), abs=1e-6)


def with_aggregate(aggregate, *routes, ons=(4, 1, 5, 0), offs=(0, 5, 1, 4), **more):
    routes = tuple(Route(f"line {at}", np.array(stops)) for at, stops in enumerate(routes))
    return counts([list(ons)], offs and [list(offs)], np.array(aggregate).tolist(), routes=routes, **more)


def test_each_direction_is_scaled_and_fitted_to_its_own_counts():
    estimate = ipfcore.infer(on_routes(OUT, BACK))
    assert estimate.stop_to_stop("out").to_numpy() == near(BY_HAND)
    assert estimate.stop_to_stop("back").to_numpy() == near(BACK_BY_HAND)
    assert list(estimate.stop_to_stop("back")) == ["S3", "S2", "S1", "S0"]
    assert estimate.matrix.toarray() == near(BY_HAND + BACK_BY_HAND[::-1, ::-1])
    assert [(each.route, each.id, each.before, round(each.after, 3)) for each in estimate.moved] == [
        ("out", "S1", 6, 5),
        ("out", "S2", 2, 2.333),
        ("out", "S3", 4, 4.667),
    ]
    assert "arrivals at S1 on out from 6 to 5" in estimate.notes[0]
    assert "disagree on back (10 against 5)" in estimate.notes[1]
    assert estimate.load_profile()["load"].to_numpy() == near([5, 3, 14 / 3, 0, 8, 8, 2, 0])


def test_a_blocked_route_is_refused_by_name_without_a_repair():
    with pytest.raises(ipfcore.BlockedError, match=r"S2 on out.*backwards"):
        ipfcore.infer(on_routes(BACK, OUT), repair="none")


def test_a_loop_ends_where_it_began():
    estimate = ipfcore.infer(on_routes(("loop", [0, 1, 2, 0], [6, 4, 2, 0], [0, 2, 4, 6])))
    assert estimate.matrix.toarray() == near([[2, 2, 2], [2, 0, 2], [2, 0, 0]])
    assert estimate.load_profile()["load"].to_numpy() == near([6, 8, 6, 0])
    assert list(estimate.stop_to_stop()) == ["Alder", "Birch", "Cedar", "Alder (visit 2)"]


def test_a_route_with_no_alightings_loses_its_boardings_and_says_so():
    estimate = ipfcore.infer(on_routes(BACK, ("out", [0, 1], [10, 0], [0, 0])))
    assert estimate.matrix.sum() == pytest.approx(10)
    assert "leaves out 10 trips" in estimate.warning and estimate.status == "baseline"


def test_boardings_alone_stay_on_their_own_route():
    estimate = ipfcore.infer(on_routes(("a", [0, 1, 2], [6, 1, 0], None), ("b", [2, 1, 0], [0, 5, 2], None)))
    assert estimate.matrix.toarray() == near([[0, 3, 3], [5, 0, 1], [0, 0, 0]])
    assert estimate.totals.arrivals == near([5, 3, 4])
    assert "2 trips (14%) counted at Alder cannot be placed" in estimate.warning


def test_a_blank_goes_to_the_direction_that_lacks_it():
    dataset = on_routes(
        ("a", [0, 1, 2], [6, 0, 0], [0, 2, 7]),
        ("b", [2, 1, 0], [5, 0, 0], [0, 1, 4]),
        blanks=([[0, 1, 0]], None),
    )
    assert ipfcore.infer(dataset).load_profile()["boardings"].to_numpy() == near([6, 3, 0, 5, 0, 0])


@pytest.mark.parametrize("trust", ["departures", "arrivals"])
def test_noisy_routes_agree_with_plain_sweeps_and_running_sums(trust):
    rng = np.random.default_rng(4)
    routes = [(f"r{at}", rng.permutation(9)[:7], *rng.uniform(0.5, 9, (2, 7))) for at in range(4)]
    for _, _, ons, offs in routes:
        ons[-1] = offs[0] = 0
    estimate = ipfcore.infer(on_routes(*routes), trust=trust)
    assert estimate.moved
    loads = estimate.load_profile()
    for name, _, ons, offs in routes:
        cells = np.triu(np.ones((7, 7)), 1)
        for _ in range(3000):
            for axis in (0, 1) if trust == "departures" else (1, 0):
                wanted = ons[:, None] if axis else offs
                cells *= wanted / np.maximum(cells.sum(axis=axis, keepdims=True), 1e-300)
        assert estimate.stop_to_stop(name).to_numpy() == pytest.approx(cells, abs=1e-4)
        running = np.cumsum(cells.sum(axis=1) - cells.sum(axis=0))
        assert loads["load"][loads["route"] == name].to_numpy() == pytest.approx(running, abs=1e-4)


@pytest.mark.filterwarnings("ignore:The repair has no effect")
@pytest.mark.parametrize("repair", REPAIRS)
@pytest.mark.parametrize("aggregate", [True, False])
def test_no_repair_sends_a_rider_backwards(repair, aggregate):
    dataset = with_aggregate(FORWARD, range(4)) if aggregate else route([4, 1, 5, 0], [0, 5, 1, 4])
    hour = dataset.busiest_hour
    if repair == "none" or (aggregate and repair not in ("auto", "adjust-totals")):
        with pytest.raises(ipfcore.IpfError, match=r"adjust-totals|coordinates"):
            ipfcore.infer(dataset, hour, repair=repair)
        return
    estimate = ipfcore.infer(dataset, hour, repair=repair)
    assert not np.tril(estimate.matrix.toarray()).any() and not estimate.repair.added
    assert estimate.repair.before.shortfall == 1


def test_the_aggregate_loses_its_backward_pairs_but_keeps_changes_of_route():
    dataset = with_aggregate(np.ones((4, 4)), [0, 1, 2], [2, 3], ons=(6, 4, 2, 0), offs=(0, 2, 4, 6))
    estimate = ipfcore.infer(dataset, 7)
    assert estimate.matrix.toarray() == near(2 * FORWARD)
    assert "leaves out 8 trips (50%) going backwards" in estimate.notes[0]
    assert estimate.load_profile()["load"].to_numpy() == near([4, 4, 0, 2, 0])
    assert estimate.rides.left_out == pytest.approx(4)


def test_routes_share_a_pair_by_their_own_counts():
    dataset = on_routes(("a", [0, 1], [9, 0], [0, 9]), ("b", [0, 1, 2], [4, 0, 0], [0, 1, 3]))
    dataset = replace(dataset, aggregate=counts().aggregate)
    assert ipfcore.infer(dataset).load_profile()["load"].to_numpy() == near([9, 0, 4, 3, 0])


@pytest.mark.parametrize("forbids", [True, False])
@pytest.mark.parametrize(
    "data",
    [
        counts(aggregate=None),
        counts(aggregate=None, arrivals=None),
        counts(aggregate=None, departures=None),
        counts(arrivals=None, aggregate=[[0, 4, 1], [6, 0, 0], [0, 0, 0]]),
        counts(departures=None, aggregate=[[0, 4, 0], [6, 0, 0], [1, 1, 0]]),
        on_routes(("a", [0, 1, 2], [6, 3, 0], [0, 6, 3]), ("b", [2, 1, 0], [5, 4, 0], [0, 5, 4])),
    ],
)
def test_every_baseline_keeps_to_the_users_pairs(data, forbids):
    ruled_out = np.array([[1, 0, 1], [0, 1, 0], [1, 0, 0]], bool)
    dataset = replace(data, allowed=AllowedPairs(table(ruled_out == forbids, bool), forbids))
    flows = ipfcore.infer(dataset, dataset.busiest_hour).matrix.toarray()
    assert not flows[ruled_out].any()
    assert flows.sum() == pytest.approx(dataset.totals.volumes.max())


def test_a_table_needs_routes_and_the_name_of_one():
    with pytest.raises(ipfcore.InputError, match="no routes"):
        ipfcore.infer(counts(), 7).load_profile()
    with pytest.raises(ipfcore.InputError, match="'out' and 'back'"):
        ipfcore.infer(on_routes(OUT, BACK)).stop_to_stop()
