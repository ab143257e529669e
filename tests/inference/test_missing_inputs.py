"""Counts with no aggregate, with one side only, or with blanks."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets.places import Places
from tests.counted import ARRIVALS, DAY, DEPARTURES, counts, route

BIRCH_AT_7 = [[0, 1, 0], [0, 0, 0], [0, 0, 0]]


def flows(estimate):
    return pytest.approx(estimate.matrix.toarray(), abs=1e-6)


def unlocated(dataset):
    places = Places.of(dataset.origins.ids)
    return replace(dataset, origins=places, destinations=places)


def test_with_no_aggregate_and_no_coordinates_flows_are_the_product_of_the_totals():
    estimate = ipfcore.infer(unlocated(counts(aggregate=None)), 7)
    assert np.outer([30, 20, 10], [15, 25, 20]) / 60 == flows(estimate)
    assert estimate.meets_totals and "product of the totals" in estimate.notes[0]


def test_the_product_is_held_as_factors_and_refused_past_the_limit():
    tracemalloc.start()
    ipfcore.infer(counts([[1] * 5000], [[1] * 5000], None), 7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000
    with pytest.raises(ipfcore.InputError, match="36,000,000 pairs"):
        ipfcore.infer(counts([[1] * 6000], [[1] * 6000], None), 7)


def test_riders_only_go_forward():
    estimate = ipfcore.infer(route([30, 12, 0], [0, 10, 32]))
    assert np.array([[0, 10, 20], [0, 0, 12], [0, 0, 0]]) == flows(estimate)
    assert "order of the stops" in estimate.notes[0]


def test_counts_give_way_rather_than_send_riders_backwards():
    blocked = route([5, 3, 4, 0], [0, 6, 2, 4])
    estimate = ipfcore.infer(blocked)
    assert np.array([[0, 5, 0, 0], [0, 0, 7 / 3, 2 / 3], [0, 0, 0, 4], [0, 0, 0, 0]]) == flows(estimate)
    assert estimate.matrix.nnz == 4 and estimate.repair.strategy == "adjust-totals"
    assert "1 trip in all (8%): arrivals at S1 from 6 to 5" in estimate.warning
    assert ipfcore.infer(blocked, trust="arrivals").matrix.sum(axis=0) == pytest.approx([0, 6, 2, 4])
    with pytest.raises(ipfcore.BlockedError, match="backwards"):
        ipfcore.infer(blocked, repair="none")


def test_boardings_at_the_last_stop_are_reported_lost():
    assert "leaves out 2 trips" in ipfcore.infer(route([8, 0, 2], [0, 5, 5])).warning
    entries = ipfcore.infer(route([8, 0, 2], None))
    assert np.array([[0, 4, 4], [0, 0, 0], [0, 0, 0]]) == flows(entries)
    assert "2 trips (20%) counted at Cedar cannot be placed" in entries.warning


def test_one_side_is_shared_out_as_in_the_aggregate():
    entries = ipfcore.infer(counts(arrivals=None), 7)
    assert np.array([[0, 20, 10], [15, 0, 5], [3.75, 6.25, 0]]) == flows(entries)
    assert entries.notes[0].startswith("Arrivals are estimated") and entries.error < 1e-12
    exits = ipfcore.infer(counts(departures=None), 7)
    assert exits.matrix.toarray()[:, 0] == pytest.approx([0, 10, 5])
    assert exits.notes[0].startswith("Departures are estimated")


@pytest.mark.parametrize("method", ["ipf", "origins-only"])
def test_a_place_that_the_aggregate_lacks_keeps_its_trips(method):
    estimate = ipfcore.infer(
        counts(arrivals=None, aggregate=[[0, 4, 0], [6, 0, 0], [0, 0, 0]]), 7, method=method
    )
    assert np.array([[0, 30, 0], [20, 0, 0], [6, 4, 0]]) == flows(estimate)
    assert "10 trips (17%) counted at Cedar are guesses" in estimate.warning


def test_entries_alone_go_where_entries_are_made():
    estimate = ipfcore.infer(unlocated(counts(arrivals=None, aggregate=None)), 7)
    assert np.outer([30, 20, 10], [0.5, 0.3, 0.2]) == flows(estimate)
    assert "departures over the whole data" in estimate.notes[0]


def test_a_blank_takes_up_what_is_missing_where_the_sums_always_agree():
    estimate = ipfcore.infer(counts(arrivals=[[15, 0, 20], *ARRIVALS[1:]], blanks=(None, BIRCH_AT_7)), 7)
    assert estimate.matrix.sum(axis=0) == pytest.approx([15, 25, 20])
    assert estimate.matrix.sum(axis=1) == pytest.approx(DEPARTURES[0])
    assert "1 count is blank (arrivals at Birch). An estimated 25" in estimate.notes[0]


def test_a_small_blank_does_not_take_up_the_gap_between_entries_and_exits():
    gates = counts(
        [[500, 0, 500], [50, 0, 50]], [[100, 0, 100], [100, 2, 100]], None, blanks=(None, BIRCH_AT_7[:2])
    )
    totals = ipfcore.infer(unlocated(gates), 7).totals
    assert totals.given_arrivals == pytest.approx(200 + 2)


def test_a_blank_entry_is_the_place_s_usual_share():
    dataset = counts([[30, 0, 10], [60, 40, 20]], None, blanks=(BIRCH_AT_7[:2], None))
    assert ipfcore.infer(dataset, 7).matrix.sum(axis=1) == pytest.approx([30, 20, 10])


def test_a_dead_gate_is_not_zero():
    dead = counts(arrivals=[[a, 0, c] for a, _, c in ARRIVALS], blanks=(None, [[0, 1, 0]] * 3))
    assert ipfcore.infer(dead, 8).matrix.sum(axis=0) == pytest.approx([30, 40, 30])


def test_an_hour_with_no_exits_is_still_empty_where_exits_are_counted():
    assert ipfcore.infer(counts(arrivals=[[0, 0, 0], *ARRIVALS[1:]]), 7).status == "empty"


def test_interpolated_counts_are_said_to_be():
    assert "interpolated" in ipfcore.infer(counts(interpolated=True), 7).notes[0]


@pytest.mark.parametrize(
    ("gap", "method", "reason"),
    [
        ({"aggregate": None}, "scaled", "needs an aggregate"),
        ({"arrivals": None}, "smoothed", "needs counts of arrivals"),
        ({"blanks": (BIRCH_AT_7, None)}, "joint", "blank"),
    ],
)
def test_a_method_says_what_it_lacks(gap, method, reason):
    with pytest.raises(ipfcore.InputError, match=reason):
        ipfcore.infer(counts(**gap), 7, method=method)


def test_a_blank_follows_its_place_s_own_time_of_day():
    departures = np.full((72, 3), 1000.0)
    departures[8::24, 1] = 4000
    blanks = np.zeros((72, 3), bool)
    departures[32, 1], blanks[32, 1] = 0, True
    dataset = counts(departures.tolist(), None, first=DAY, undated=False, blanks=(blanks, None))
    assert ipfcore.infer(dataset, DAY + 32).totals.departures[1] == pytest.approx(4000, rel=0.01)


def test_a_dead_gate_does_not_take_up_a_gap_far_beyond_its_share():
    dead = counts([[100, 0, 100]] * 2, [[400, 200, 400]] * 2, [[1] * 3] * 3, blanks=([[0, 1, 0]] * 2, None))
    assert ipfcore.infer(dead, 7).totals.departures == pytest.approx([100, 100, 100])


def test_a_blank_in_a_file_is_estimated_named_and_marked(tmp_path):
    (tmp_path / "pairs.csv").write_text("origin,destination,count\nA,A,1\nA,B,1\nB,A,1\nB,B,1\n")
    (tmp_path / "totals.csv").write_text("place,departures,arrivals\nA,6,5\nB,,5\n")
    estimate = ipfcore.infer(ipfcore.load(tmp_path / "pairs.csv", tmp_path / "totals.csv"))
    assert np.array([[3, 3], [2, 2]]) == flows(estimate)
    assert "blank (departures at B)" in estimate.notes[0]
    table = estimate.totals_frame()
    assert table["departures"].tolist() == pytest.approx([6, 4])
    assert table["departures_status"].tolist() == ["counted", "estimated"]
    assert table["departures_counted"].isna().tolist() == [False, True]


@pytest.mark.parametrize(
    ("dataset", "arrivals", "status"),
    [
        (counts(), [30, 40, 30], ["counted"] * 3),
        (counts([[30, 20, 10]], [[10, 10, 10]]), [20, 20, 20], ["scaled"] * 3),
        (counts(DEPARTURES[:1], None), [18.75, 26.25, 15], ["estimated"] * 3),
        (route([5, 3, 4, 0], [0, 6, 2, 4]), [0, 5, 7 / 3, 14 / 3], ["counted", "moved", "moved", "moved"]),
    ],
)
def test_totals_say_whether_they_were_counted(dataset, arrivals, status):
    table = ipfcore.infer(dataset, dataset.busiest_hour).totals_frame()
    assert table["arrivals"].tolist() == pytest.approx(arrivals)
    assert table["arrivals_status"].tolist() == status
    assert set(table["departures_status"]) == {"counted"}
