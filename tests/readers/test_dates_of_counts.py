"""Which day the counts are for, and what happens when the files do not say."""

import datetime as dt
import io

import openpyxl
import pytest

from ipfcore.readers import AmbiguousError, Upload
from ipfcore.readers.values.dates import read_date

DAYS = [dt.datetime(2031, 3, 4), dt.datetime(2031, 3, 5)]
HOURLY = "station,hour,entries\nAlder,7,{0}\nAlder,8,2\nAlder,9,1\nBirch,7,3\nBirch,8,4\nBirch,9,1\n"


def entries(dataset):
    return {dataset.hour_code(hour): dataset.totals.at(hour)[0].sum() for hour in dataset.totals.hours}


@pytest.mark.parametrize(
    "rows",
    [
        [["Station", "Hour", *DAYS], ["Alder", dt.time(7), 1, 3], ["Alder", dt.time(8), 2, 4]],
        [["Station", DAYS[0], None, DAYS[1], None], [None, *["07:00", "08:00"] * 2], ["Alder", 1, 2, 3, 4]],
    ],
)
def test_date_cells_as_headers_keep_the_hours(read, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(data := io.BytesIO())
    assert entries(read(Upload("entries.xlsx", data.getvalue()))) == {
        "2031-03-04T07": 1,
        "2031-03-04T08": 2,
        "2031-03-05T07": 3,
        "2031-03-05T08": 4,
    }


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Extract date", "2031-04-03"),
        ("Date de mise à jour", "2031-04-03"),
        ("month,printed", "2031-03,2031-04-23"),
        ("made", "2031-04-03 09:12:11"),
    ],
)
def test_the_date_of_the_file_is_not_that_of_the_counts(read, header, cells):
    first, *rows = HOURLY.format(5).splitlines()
    text = "\n".join([f"{first},{header}", *(f"{row},{cells}" for row in rows)])
    assert entries(read(text)) == {"07": 8, "08": 6, "09": 2}


@pytest.mark.parametrize(
    ("header", "day"), [("月日", "3月{}日"), ("when_x_y", "{} Mar"), ("extracted", "2031-03-{}")]
)
def test_many_days_that_give_no_date_are_not_added(read, header, day):
    rows = "".join(f"Alder,{hour},5,{day.format(each)}\n" for each in range(10, 30) for hour in (7, 8))
    with pytest.raises(AmbiguousError, match=f"under '{header}'"):
        read(f"station,hour,entries,{header}\n{rows}")


def test_undated_files_for_the_same_places_and_hours_are_alternatives(read):
    files = [Upload(f"gates_{year}.csv", HOURLY.format(year).encode()) for year in (2019, 2023)]
    with pytest.raises(AmbiguousError, match="with no date") as error:
        read(*files)
    assert error.value.choice.values == ("gates_2019", "gates_2023")
    assert entries(read(*files, where={"file": "gates_2023"}))["07"] == 2026
    assert entries(read(*files, where={"file": "*"}))["07"] == 4048


def test_a_choice_of_rows_settles_which_file_is_read(read):
    files = [f"kind,station,hour,entries\n{kind},Alder,7,{count}\n" for kind, count in (("a", 5), ("b", 6))]
    assert entries(read(*files, where={"kind": "b"})) == {"07": 6}


def test_rows_listed_after_midnight_fall_on_the_next_date(read, notes):
    def day(hours):
        rows = "".join(f"2031-03-04,Alder,{hour},{hour + 1}\n" for hour in hours)
        return read(f"service date,station,hour,entries\n{rows}")

    assert entries(day([5, 23, 0])) == {"2031-03-04T05": 6, "2031-03-04T23": 24, "2031-03-05T00": 1}
    in_order = day([0, 5, 23])
    assert entries(in_order) == {"2031-03-04T00": 1, "2031-03-04T05": 6, "2031-03-04T23": 24}
    assert "the small hours were put on the date under 'service date'" in notes(in_order)


def test_early_hours_of_another_place_do_not_make_a_service_day(read):
    rows = [("Alder", 5), ("Alder", 23), ("Birch", 0), ("Birch", 5)]
    text = "date,station,hour,entries\n" + "".join(f"2031-03-04,{name},{hour},1\n" for name, hour in rows)
    assert min(entries(read(text))) == "2031-03-04T00"


@pytest.mark.parametrize(
    "text",
    [
        "jeudi 14 mars 2024",
        "Do. 14.03.2024",
        "2024/3/14(木)",
        "令和6年3月14日",
        "113/03/14",
        "2024년 3월 14일",
    ],
)
def test_spellings(text):
    assert read_date(text, "day-first") == dt.date(2024, 3, 14)


def test_a_code_is_not_taken_for_a_date_in_an_era():
    assert [read_date(code, "day-first") for code in ("101-01-02", "105.1.2")] == [None, None]
