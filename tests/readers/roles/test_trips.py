import numpy as np
import pytest

from ipfcore.errors import InputError
from ipfcore.readers.counting import keyed_sums
from ipfcore.readers.places import place_collector

HEADER = "start_time,end_time,origin,destination\n"
LOCATED = "started_at,start_station_id,start_station_name,start_lat,start_lng,end_station_id\n"


def located(*rows):
    return LOCATED + "".join(f"2024-09-24 08:10:00,{row},Z\n" for row in rows)


@pytest.mark.parametrize(
    ("end", "hour"),
    [("2024-09-24 09:20:00", "09"), ("2024-09-24 09:09:59", "08"), ("", "08"), ("2024-09-24 06:10:00", "08")],
)
def test_a_trip_belongs_to_its_midpoint_or_else_its_start(read, flows, end, hour):
    assert flows(read(f"{HEADER}2024-09-24 08:50:00,{end},A,B\n")) == {(f"2024-09-24T{hour}", "A", "B"): 1}


@pytest.mark.parametrize(
    ("header", "length"), [("duration", "1800"), ("Trip minutes", "30"), ("duration", "0:30:00")]
)
def test_a_duration_stands_in_for_the_end(read, flows, header, length):
    dataset = read(f"start_time,{header},origin,destination\n2024-09-24 08:50:00,{length},A,B\n")
    assert flows(dataset) == {("2024-09-24T09", "A", "B"): 1}


def test_months_with_different_headers_and_spellings_join(read):
    march = "Start Time,Start Station ID,End Station ID\n2021-03-31 23:50:10,1,2\n"
    april = "starttime,start station id,end station id\n4/1/2021 0:05,1,2\n4/20/2021 9:00,2,1\n"
    summary = read(april, march).summary()
    assert (summary["first_hour"], summary["last_hour"], summary["trips"]) == (
        "2021-03-31T23",
        "2021-04-20T09",
        3,
    )


def test_times_destroyed_by_a_spreadsheet_are_refused(read):
    with pytest.raises(InputError, match="only minutes and seconds"):
        read(f"{HEADER}04:50.2,08:37.0,A,B\n")


def test_every_row_is_kept_or_dropped_for_a_reason(read):
    good = "2024-09-24 08:10:00,,A,B\n"
    odd = "2024-09-24 08:10:00,,,C\n2024-09-24 08:10:00,,D,NULL\nsoon,,A,B\n,,,\n2024-09-24 08:10:00,,A,B,C\n"
    dataset = read(HEADER + good * 3 + odd + HEADER + good)
    dropped = {"no origin": 1, "no destination": 1, "unreadable time": 1, "wrong number of cells": 1}
    assert (dataset.report.rows, dataset.report.dropped, dataset.summary()["trips"]) == (8, dropped, 4)
    assert list(dataset.places.ids) == ["A", "B"]
    assert any("'soon'" in note and "line 7" in note for note in dataset.report.notes)


def test_ids_merge_only_on_evidence(read):
    dataset = read(located("4120.10,Elm,40.7,-74", "4120.1,Elm,40.7,-74", "4120.01,Oak,40.8,-74"))
    assert list(dataset.places.ids) == ["4120.01", "4120.10", "Z"]
    assert "'4120.1' with '4120.10'" in dataset.report.notes[0]
    assert len(read(located("5980.10,,,", "5980.1,,,", "094,,,", "94,,,")).places) == 5


def test_whole_ids_written_as_floats_merge(read):
    assert list(read(f"{HEADER}2024-09-24 08:10,,1,2.0\n2024-09-24 08:10,,2,1.0\n").places.ids) == ["1", "2"]


def test_one_id_at_two_places_gets_a_note(read):
    (note,) = read(located("77,Elm,40.700,-74", "77,Elm,40.745,-74")).report.notes
    assert "apart" in note and "77" in note


def test_coordinates_are_the_median_without_blanks_and_zeros(read):
    places = read(
        located("A,,40.701,-74", "A,,40.702,-74", "A,,40.706,-74", "A,,0,0", "A,,,", "A,,0,0")
    ).places
    assert (places.latitude[0], places.longitude[0], list(places.located)) == (40.702, -74, [True, False])


def test_thinned_coordinates_keep_the_median(read, monkeypatch):
    monkeypatch.setattr(place_collector, "_MOST_POSITIONS", 50)
    monkeypatch.setattr(keyed_sums, "_LEAST_BUFFER", 50)
    north = np.random.default_rng(0).normal(40.7, 1e-3, 3000)
    places = read(located(*(f"A,,{value},-74" for value in north))).places
    assert places.latitude[0] == pytest.approx(np.median(north), abs=3e-5)


def test_names_that_look_like_markup_are_kept_as_typed(read):
    names = ["@@=x(", "<b>A</b>", "![a](b)", "$x$", "=1+1"]
    assert list(read(located(*(f"{n},{name},," for n, name in enumerate(names)))).places.names[:5]) == names
