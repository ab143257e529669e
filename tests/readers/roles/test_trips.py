import numpy as np
import pytest

from ipfcore.errors import InputError
from ipfcore.readers import AmbiguousError
from ipfcore.readers.counting import keyed_sums
from ipfcore.readers.places import place_collector

HEADER = "start_time,end_time,origin,destination\n"
LOCATED = "started_at,start_station_id,start_station_name,start_lat,start_lng,end_station_id\n"


def starting(*times):
    return "start_time,origin,destination\n" + "".join(f'"{time}",A,B\n' for time in times)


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


@pytest.mark.parametrize(
    "time",
    [
        "2024-09-24T20:15:00.123456789",
        "2024-09-24 20:15:00 +0200",
        "2024-09-24 20:15:00 UTC",
        "2024-09-24T20",
        "2024/9/24 20:15",
        "9/24/2024 8:15:00 PM",
        "24.09.2024 20:15",
        "24/09/24 20:15",
        "24-Sep-24 20:15",
        "Tue, Sep 24, 2024 8:15 pm",
        "24 septembre 2024 20h15",
        "45559.84375",
        "1727208900",
        "1727208900000",
        "202409242015",
    ],
)
def test_spellings_of_a_time(read, flows, time):
    assert flows(read(starting(time))) == {("2024-09-24T20", "A", "B"): 1}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "Duration,Start date,End date,Start station number,Start station,End station number,"
            "End station,Bike number",
            "600,2024-09-24 08:11:00,2024-09-24 08:21:00,1,Elm St,2,Oak St,W1",
        ),
        (
            "STARTSTATIONNAME,STARTSTATIONARRONDISSEMENT,ENDSTATIONNAME,ENDSTATIONARRONDISSEMENT,"
            "STARTTIMEMS,ENDTIMEMS",
            "1,Nord,2,Sud,1727165460000,1727166060000",
        ),
        (
            "start_date,emplacement_pk_start,end_date,emplacement_pk_end,duration_sec,is_member",
            "2024-09-24 08:11,1,2024-09-24 08:21,2,600,1",
        ),
        (
            "Trip Id,Trip  Duration,Start Station Id,Start Time,Start Station Name,End Station Id,"
            "End Time,Bike Id",
            "9,600,1,09/24/2024 08:11,Elm St,2,09/24/2024 08:21,7",
        ),
        (
            "trip_id,duration,start_time,end_time,start_station,start_lat,start_lon,end_station,"
            "plan_duration",
            "9,10,9/24/2024 8:11,9/24/2024 8:21,1,34.0,-118.2,2,30",
        ),
        (
            "Edad_Usuario,Bici,Ciclo_Estacion_Retiro,Fecha_Retiro,Hora_Retiro,Ciclo_EstacionArribo,"
            "Fecha Arribo,Hora_Arribo",
            "30,77,1,24/09/2024,7:55:00,2,24/09/2024,8:21:00",
        ),
        (
            "TripId,CheckoutKioskName,ReturnKioskName,DurationMins,CheckoutDateLocal,ReturnDateLocal,"
            "CheckoutTimeLocal,ReturnTimeLocal",
            "9,1,2,26,2024-09-24,2024-09-24,07:55:00,08:21:00",
        ),
        (
            "Trip ID,Trip Start Timestamp,Trip End Timestamp,Trip Seconds,Pickup Census Tract,"
            "Dropoff Census Tract,"
            "Pickup Community Area,Dropoff Community Area,Trip Total,Pickup Centroid Location",
            "a9,09/24/2024 08:00:00 AM,09/24/2024 08:15:00 AM,900,,,1,2,12.5,POINT (-87.6 41.9)",
        ),
        (
            "tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,PULocationID,DOLocationID,"
            "total_amount",
            "2024-09-24 08:11:00,2024-09-24 08:21:00,3,1,2,9.5",
        ),
        ("FL_DATE,ORIGIN,ORIGIN_CITY_NAME,DEST,DEP_TIME,DEP_DELAY,ARR_TIME", "2024-09-24,1,Elm,2,745,-3,905"),
        ("year,month,day,dep_time,arr_time,origin,dest,air_time", "2024,9,24,745,905,1,2,70"),
        ("date,delay,distance,origin,destination", "2024/09/24 08:11,5,300,1,2"),
        ("Startzeit,Endzeit,Startstation,Zielstation", "24.09.2024 08:11,24.09.2024 08:21,1,2"),
        ("starttime,stoptime,from_stop_id,to_stop_id", "2024-09-24 07:55,2024-09-24 08:21,1,2"),
        (
            "Number,Start date,Start station number,End date,End station number,Total duration,"
            "Total duration (ms)",
            "9,2024-09-24 08:11,1,2024-09-24 08:21,2,10m 0s,600000",
        ),
    ],
)
def test_headers_are_recognised_by_their_words(read, flows, header, row):
    assert flows(read(f"{header}\n{row}\n")) == {("2024-09-24T08", "1", "2"): 1}


def test_one_date_settles_the_order_for_the_column(read, flows):
    dataset = read(starting("03/04/2021 10:00", "13/04/2021 10:00"))
    assert [key[0] for key in flows(dataset)] == ["2021-04-03T10", "2021-04-13T10"]


def test_the_end_column_can_settle_the_order(read, flows):
    dataset = read(f"{HEADER}12/01/2016 23:00,13/01/2016 00:10,A,B\n")
    assert flows(dataset) == {("2016-01-12T23", "A", "B"): 1}


def test_an_unclear_order_is_asked_about(read, flows):
    with pytest.raises(AmbiguousError, match="--date-order") as caught:
        read(starting("03/04/2021 10:00"))
    assert "3 April or 4 March" in caught.value.problem and "--" not in caught.value.problem
    assert flows(read(starting("03/04/2021 10:00"), date_order="month-first")) == {
        ("2021-03-04T10", "A", "B"): 1
    }


def test_both_orders_in_one_column_are_refused(read):
    with pytest.raises(InputError, match="cannot be read day-first"):
        read(starting("13/04/2021 10:00", "14/04/2021 10:00", "04/15/2021 10:00"))


def test_months_with_different_headers_and_spellings_join(read):
    march = "Start Time,Start Station ID,End Station ID\n2021-03-31 23:50:10,1,2\n"
    april = "starttime,start station id,end station id\n4/1/2021 0:05,1,2\n4/20/2021 9:00,2,1\n"
    summary = read(april, march).summary()
    assert (summary["first_hour"], summary["last_hour"], summary["trips"]) == (
        "2021-03-31T23",
        "2021-04-20T09",
        3,
    )


def test_utc_gets_a_note_and_a_zone_converts_across_a_clock_change(read, flows):
    text = starting("2019-10-26 12:10:00+00:00", "2019-10-27 12:10:00+00:00")
    assert "UTC" in read(text).report.notes[0]
    assert [key[0] for key in flows(read(text, timezone="Europe/London"))] == [
        "2019-10-26T13",
        "2019-10-27T12",
    ]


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


def test_a_stray_date_is_kept_without_stretching_the_days(read):
    dataset = read(starting("1969-12-31 10:10", *["2024-09-24 08:10"] * 200))
    assert (dataset.summary()["trips"], len(dataset.days), len(dataset.hours)) == (201, 1, 25)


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
