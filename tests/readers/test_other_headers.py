"""Headers in the styles that agencies use, over one invented table."""

import pytest

from ipfcore import InputError
from ipfcore.readers import AmbiguousError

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
        ("Estacion;Hora;Nº de entradas registradas;Salidas", "{name};{hour};{on};{off}"),
        ("record_id,station,hour,entries,exits", "{hour}{at},{name},{hour},{on},{off}"),
        ("No.,駅名,時,乗車人員,降車人員", "{hour}{at},{name},{hour},{on},{off}"),
        ("Gare;Jour;Heure;Montants;Descendants", "{name};JOB;{hour}h;{on};{off}"),
        ("Bahnhof;Stunde des Tages;Einsteigende;Aussteigende", "{name};{hour};{on};{off}"),
        (
            "service_date,time_period,station,entries,exits",
            "2031/03/04 05:00:00+00,(0{hour}:30:00),{name},{on},{off}",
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


def test_rows_are_numbered_in_a_wide_table_too(read, totals):
    rows = "1,Alder,in,5,6\n2,Alder,out,1,2\n3,Birch,in,3,4\n4,Birch,out,7,8\n"
    dataset = read(f"No.,station,way,07:00,08:00\n{rows}")
    assert totals(dataset) == {"07": ([5, 3], [1, 7]), "08": ([6, 4], [2, 8])}


def test_two_stops_of_one_name_keep_their_ids(read):
    dataset = read("id,stop_name,hour,ons,offs\n1,Alder,7,5,1\n2,Alder,7,3,7\n")
    assert dataset.places.ids.tolist() == ["1", "2"]


def test_an_unknown_column_that_steps_along_is_asked_about(read):
    text = table("station,slot,entries,exits", "{name},{hour},{on},{off}")
    with pytest.raises(AmbiguousError, match="numbers from 7 to 9 under 'slot'") as error:
        read(text)
    assert by_hour(read(text, **error.value.answers[0].options), 0) == [*ENTRIES.values()]
    assert by_hour(read(text, where={"slot": "*"}), 0) == [[92, 67, 46]]


def test_days_with_no_year_are_alternatives(read, totals):
    text = "월,일,역명,07시 승차,08시 승차\n" + "".join(f"3,{day},Alder,{day},5\n" for day in range(1, 32))
    with pytest.raises(AmbiguousError, match="under '일'"):
        read(text)
    assert {hour: sides[0] for hour, sides in totals(read(text, where={"일": "14"})).items()} == {
        "07": [14],
        "08": [5],
    }


def test_a_total_is_not_dropped_for_rows_that_are_only_some_of_it(read):
    text = table("station,hour,riders_type,entries", "{name},{hour},All,{on}\n{name},{hour},Students,2")
    with pytest.raises(AmbiguousError, match="come to 205, and the others to 18"):
        read(text)
    assert by_hour(read(text, where={"riders_type": "All"}), 0) == [*ENTRIES.values()]


@pytest.mark.parametrize(("first", "second"), [("Mo-Fr", "Sa"), ("vor Umbau", "danach")])
def test_the_pair_of_columns_with_the_shorter_header_is_not_chosen_unasked(read, first, second):
    header = f"Halt;Stunde;Einsteiger {first};Aussteiger {first};Einsteiger {second};Aussteiger {second}"
    with pytest.raises(AmbiguousError, match=first):
        read(table(header, "{name};{hour};{on};{off};{most};1"))


def test_points_among_small_whole_numbers_may_mark_thousands(read):
    text = "station,hour,entries\nAlder,7,1.424\nBirch,7,197\n"
    with pytest.raises(AmbiguousError, match=r"'1\.424' could mean"):
        read(text)
    assert by_hour(read(text, decimal=","), 0) == [[1424, 197]]


def test_hours_ending_and_rows_of_maxima(read):
    dataset = read("station,HE08 entries,HE09 entries\nAlder,3,4\nBirch,5,1\nMaximum,5,4\n")
    assert list(map(dataset.hour_code, dataset.totals.hours)) == ["07", "08"]
    assert by_hour(dataset, 0) == [[3, 5], [4, 1]]


def test_words_that_may_change_the_meaning_are_noted(read, notes):
    row = "{name},{hour},{on},{off}"
    assert "it says '000s'" in notes(read(table("station,hour,ons (000s),offs (000s)", row)))
    assert "99999 was read as a count" in notes(read("station,hour,ons\nAlder,7,99999\nBirch,7,20\n"))
    flows = table("station,hour,inflow,outflow", row)
    assert "'inflow' was taken as arrivals" in notes(read(flows))
    assert by_hour(read(flows, directions=("inflow", "outflow")), 0) == [*ENTRIES.values()]


def test_a_suppressed_count_is_refused_with_advice(read):
    with pytest.raises(InputError, match=r"line 3: '<50' under 'entries' is not a number\. Replace"):
        read("station,hour,entries\nAlder,7,70\nBirch,7,<50\n")


def test_a_day_of_hours_after_unknown_letters_is_not_a_matrix(read):
    header = ",".join(f"{letter}{hour}" for hour in range(5, 24) for letter in "BA")
    text = f"Station,{header}\nAlder,{','.join(map(str, range(1, 39)))}\n"
    with pytest.raises(AmbiguousError, match="departures or arrivals") as error:
        read(text)
    answer = next(each for each in error.value.answers if each.label == "'B' is entry, 'A' is exit")
    dataset = read(text, **answer.options)
    assert dataset.hour_code(dataset.totals.hours[0]) == "05"
    assert by_hour(dataset, 0) == [[count] for count in range(1, 39, 2)]


@pytest.mark.parametrize(
    "headers",
    ["始発～6時,6～7時,23時～終電", "첫차~06시,06~07시,23시~막차", "Open-06:00,06:00-07:00,23:00-Close"],
)
def test_first_and_last_trains(read, totals, headers):
    found = totals(read(f"station,{headers}\nAlder,1,2,3\n", role="departures"))
    assert {hour: sides[0] for hour, sides in found.items()} == {"05": [1], "06": [2], "23": [3]}


def test_ditto_marks(read, totals):
    dataset = read("駅名,区分,7時,8時\n新宿,乗車,5,6\n〃,降車,1,2\n渋谷,乗車,3,4\n〃,降車,7,8\n")
    assert totals(dataset) == {"07": ([5, 3], [1, 7]), "08": ([6, 4], [2, 8])}
