import datetime as dt
import io
import zipfile

import openpyxl
import pytest

from ipfcore.errors import InputError

HEAD = ["origin", "destination", "trips"]
_ = None


def workbook(rows, merged="", **other_sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for sheet, cells in [(book.active, rows), *((book.create_sheet(t), r) for t, r in other_sheets.items())]:
        for row in cells:
            sheet.append(row)
    for cells in merged.split():
        book.active.merge_cells(cells)
    book.save(buffer)
    return buffer.getvalue()


def with_results(data, result, calculated):
    """The workbook as saved with this result for every formula."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            text = (
                old.read(name)
                .replace(b"<v />", b"<v>%d</v>" % result)
                .replace(b"<v/>", b"<v>%d</v>" % result)
            )
            new.writestr(name, text.replace(b'fullCalcOnLoad="1"', b"") if calculated else text)
    return buffer.getvalue()


@pytest.fixture
def pairs(read, flows):
    return lambda data: {origin + end: count for (_, origin, end), count in flows(read(data)).items()}


@pytest.mark.parametrize(("a", "b"), [("A", "B"), (1, 2)])
def test_a_merged_label_serves_each_of_its_rows(pairs, a, b):
    rows = [["Trips in May"], HEAD, [a, b, 5], [_, "C", 7], [b, a, 3], [_, "C", 9]]
    assert pairs(workbook(rows, "A1:C1 A3:A4 A5:A6")) == {f"{a}{b}": 5, f"{a}C": 7, f"{b}{a}": 3, f"{b}C": 9}


def test_a_merged_hour_serves_each_of_its_rows(read, flows):
    rows = [["hour", *HEAD], [dt.datetime(2024, 5, 6, 8), "A", "B", 5], [_, "B", "A", 3]]
    assert flows(read(workbook(rows, "A2:A3")))["2024-05-06T08", "B", "A"] == 3


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        ([HEAD, ["A", "B", 5], [_, "C", _], ["B", "A", 3]], "A2:A3 C2:C3"),
        ([[_, "A", "B", "C"], ["A", 0, 5, _], ["B", 3, 0, 0]], "C2:D2"),
        ([[_, "A", "B"], ["A", 0, 5], ["B", 3, _]], "C2:C3"),
    ],
)
def test_a_merged_count_counts_once(pairs, rows, merged):
    assert pairs(workbook(rows, merged)) == {"AB": 5, "BA": 3}


def test_a_count_merged_over_two_pairs_gets_a_note(read, notes):
    dataset = read(workbook([HEAD, ["A", "B", 5], ["A", "C", _]], "C2:C3"))
    assert "merged count reaches into row 3 under 'trips'" in notes(dataset)


def test_a_trip_merged_over_two_rows_is_one_trip(read):
    rows = [["start", "origin", "destination"], [dt.datetime(2024, 5, 6, 8, 7), "A", "B"]]
    assert read(workbook(rows, "A2:A3 B2:B3 C2:C3")).summary()["trips"] == 1


BY_ID_AND_NAME = [["A", "Elm", "B", "Oak", 5], ["B", "Oak", "A", "Elm", 3]]


@pytest.mark.parametrize(
    ("rows", "merged"),
    [
        (
            [["Origin", _, "Destination", _, "Trips"], ["Code", "Name"] * 2, *BY_ID_AND_NAME],
            "A1:B1 C1:D1 E1:E2",
        ),
        ([["Origin", _, "Destination", _, "Trips"], ["Code", "Name"] * 2, *BY_ID_AND_NAME], "A1:B1 C1:D1"),
        ([["Origin", _, "Destination", _, "Trips"], *BY_ID_AND_NAME], "A1:B1 C1:D1"),
        ([["Station", _, "Trips"], ["From", "To"], ["A", "B", 5], ["B", "A", 3]], "A1:B1 C1:C2"),
        ([HEAD, [], ["A", "B", 5], ["B", "A", 3]], "A1:A2 B1:B2 C1:C2"),
        ([["Origin", "Destination"], [_, "A", "B"], ["A", 0, 5], ["B", 3, 0]], "A1:A2 B1:C1"),
        ([["Destination", "Origin"], [_, "A", "B"], ["A", 0, 3], ["B", 5, 0]], "A1:A2 B1:C1"),
        ([[_, _, "Destination"], [_, _, "A", "B"], ["Origin", "A", 0, 5], [_, "B", 3, 0]], "C1:D1 A3:A4"),
        ([[_, _, "Origin"], [_, _, "A", "B"], ["Destination", "A", 0, 3], [_, "B", 5, 0]], "C1:D1 A3:A4"),
    ],
)
def test_merged_headers(pairs, rows, merged):
    assert pairs(workbook(rows, merged)) == {"AB": 5, "BA": 3}


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([HEAD, ["A", "B", 5], ["B", "A", "=3+4"]], "C3"),
        ([HEAD, ["A", "B", 5], ["=B2", "=A2", "=C2"]], "A3"),
        ([["origin", "destination", "adjusted"], ["A", "B", "=3+4"]], "C2"),
        ([["start_time", "origin", "destination"], ["=NOW()", "A", "B"]], "A2"),
        ([[_, "A", "B"], ["A", 0, "=3+4"], ["B", 3, 0]], "C2"),
        ([[_, "=A2", "=A3"], ["A", 0, 5], ["B", 3, 0]], "B1"),
    ],
)
def test_a_formula_with_no_result_is_refused(read, rows, cell):
    with pytest.raises(InputError, match=f"cell {cell}: the formula has no stored result.*save it"):
        read(workbook(rows))


def test_formulas_that_are_not_needed_do_no_harm(pairs):
    rows = [["=TODAY()"], [*HEAD, "share"], ["A", "B", 5, "=C3/C4"], ["Total", _, "=SUM(C3:C3)"]]
    assert pairs(workbook(rows, About=[["Made", "=TODAY()"]])) == {"AB": 5}


def test_a_stored_result_is_read_unless_it_is_a_placeholder(read, pairs):
    data = workbook([HEAD, ["A", "B", 5], ["B", "A", "=C2-5"]])
    assert pairs(with_results(data, 7, calculated=False)) == {"AB": 5, "BA": 7}
    assert pairs(with_results(data, 0, calculated=True)) == {"AB": 5}
    with pytest.raises(InputError, match="cell C3"):
        read(with_results(data, 0, calculated=False))
