import pytest

from ipfcore import InputError
from ipfcore.datasets.dataset import Choice
from ipfcore.readers import AmbiguousError, Upload


def counts(entries, place="A"):
    return f"station,hour,entries,exits\n{place},7,{entries},{2 * entries}\n"


@pytest.fixture(params=["sheet", "file"])
def days(request, workbook):
    """The word to choose by, and a table for each of three kinds of day."""
    tables = {"weekday": counts(1), "saturday": counts(10), "sunday": counts(100)}
    files = [Upload(f"counts_{name}.csv", text.encode()) for name, text in tables.items()]
    return request.param, [workbook(tables)] if request.param == "sheet" else files


def test_tables_for_kinds_of_day_are_asked_about(read, days):
    key, files = days
    with pytest.raises(AmbiguousError, match=f"--where {key}=weekday") as error:
        read(*files)
    assert error.value.choice == Choice(key, ("weekday", "saturday", "sunday"))


@pytest.mark.parametrize(("wanted", "entries"), [("Saturday", 10), (["saturday", "sunday"], 110), ("*", 111)])
def test_the_tables_chosen_are_read(read, totals, days, wanted, entries):
    key, files = days
    assert totals(read(*files, where={key: wanted})) == {"07": ([entries], [2 * entries])}


def test_a_table_that_is_not_there(read, days):
    key, files = days
    with pytest.raises(AmbiguousError, match=f"no {key} is called 'friday'.*'saturday' and 'sunday'"):
        read(*files, where={key: "friday"})


def test_a_kind_of_day_has_a_sheet_for_each_side(read, totals, workbook):
    names = ["Weekday entries", "Weekday exits", "Sunday entries", "Sunday exits"]
    book = workbook({name: f"station,07:00,08:00\nA,{n},{10 * n}\n" for n, name in enumerate(names, 1)})
    assert totals(read(book, where={"sheet": "Sunday"})) == {"07": ([3], [4]), "08": ([30], [40])}


def test_sheets_for_different_places_are_all_read(read, totals, workbook):
    dataset = read(workbook({"Red": counts(1), "Blue": counts(10, "B")}))
    assert totals(dataset) == {"07": ([1, 10], [2, 20])}


def test_dated_files_that_overlap_are_added_with_a_note(read, totals, notes):
    files = counts(1), counts(10), counts(100, "B")
    dataset = read(*(text.replace(",7,", ",2031-03-04 07:00,") for text in files))
    assert totals(dataset) == {"2031-03-04T07": ([11, 100], [22, 200])}
    assert "2.csv: it counts some of the same places and times as 1.csv" in notes(dataset)
    assert "3.csv" not in notes(dataset)


@pytest.mark.parametrize("caption", ["Exits", "Saturday"])
def test_a_second_table_beneath_the_first_is_not_added_to_it(read, caption):
    table = "station,07:00,08:00\nA,1,2\nB,4,5\n"
    with pytest.raises(InputError, match=f"line 6: '{caption}' begins another table"):
        read(f"Entries\n{table}\n{caption}\n{table}")
