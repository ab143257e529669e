"""Headers in the styles that agencies use, over one invented table."""

import pytest

ENTRIES = {7: [30, 20, 10], 8: [50, 30, 25], 9: [12, 17, 11]}
EXITS = {7: [15, 16, 29], 8: [35, 26, 44], 9: [9, 13, 18]}
NAMES = ["Alder", "Birch", "Cedar"]


def table(header, row):
    lines = [
        row.format(hour=hour, name=name, at=at + 1, on=ENTRIES[hour][at], most=ENTRIES[hour][at] - 3, off=off)
        for hour in ENTRIES
        for at, (name, off) in enumerate(zip(NAMES, EXITS[hour], strict=True))
    ]
    return "\n".join([header, *lines, ""])


def by_hour(dataset, side):
    return [dataset.totals.at(hour)[side].tolist() for hour in dataset.totals.hours]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Estacion,Tiempo,Dispositivo,Entradas_E,Salidas_S", "{name},{hour}:00,100{at},{on},{off}"),
        ("date,mode_name,ti_region,tap_hour,Tap_Ons,Tap_Offs", "2031-03-04,Train,{name},{hour},{on},{off}"),
        ("stationID,startTime,inNums,outNums", "{at},2031-03-04 0{hour}:00:00,{on},{off}"),
        (
            "Train_Number,Station_Name,Departure_Time,Passenger_Boardings,Passenger_Alightings",
            "10{hour},{name},{hour}:1{at},{on},{off}",
        ),
        (
            "Plan_Fahrt_Id;Haltestellen_Id;FZ_AB;Einsteiger;Aussteiger;Besetzung;Distanz;Tage_DTV",
            "10{hour};{at};0{hour}:1{at}:24;{on};{off};33;400;51",
        ),
        ('"station;hour;entries;exits"', '"""{name}"";{hour};{on};{off}"'),
    ],
)
def test_both_sides(read, header, row):
    dataset = read(table(header, row))
    assert (by_hour(dataset, 0), by_hour(dataset, 1)) == ([*ENTRIES.values()], [*EXITS.values()])


def test_a_total_is_counted_and_not_the_first_of_its_parts(read):
    text = table(
        "DESDE;ESTACION;pax_pagos;pax_pases;pax_franq;pax_TOTAL", "0{hour}:00;{name};{most};1;2;{on}"
    )
    assert by_hour(read(text, role="departures"), 0) == [*ENTRIES.values()]


def test_ranges_with_a_space_between_their_clocks(read, totals):
    header = "STATION,Entries 0600 1000,Exits 0600 1000,Entries 1000 1500,Exits 1000 1500"
    dataset = read(f"{header}\nAlder,5,3,2,1\nBirch,4,6,7,8\n")
    assert totals(dataset) == {"06:00-10:00": ([5, 4], [3, 6]), "10:00-15:00": ([2, 7], [1, 8])}


def test_a_counter_is_followed_through_a_change_of_case(read):
    readings = [("ALDER", 7, 510200), ("Alder", 8, 510220), ("Alder", 9, 510250), ("Alder", 10, 510257)]
    text = "station,hour,entries\n" + "".join(f"{name},{hour},{count}\n" for name, hour, count in readings)
    dataset = read(text)
    assert (dataset.places.ids.tolist(), by_hour(dataset, 0)) == (["Alder"], [[20], [30], [7]])
