import datetime as dt
import io

import pytest
import xlwt

from ipfcore import InputError
from ipfcore.readers import Upload, preview

HEADER = ["origin", "destination", "trips"]


def workbook(sheets, change=lambda book: None):
    """A cell is a value, or a value and its number format."""
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                value, shown = cell if isinstance(cell, tuple) else (cell, "General")
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=shown))
    change(book)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("from_1904", [False, True])
def test_dates_times_and_padded_ids(from_1904):
    day = 45355 - 1462 * from_1904
    row = [
        (day, "dd/mm/yy"),
        (day + 0.5, "m/d/yy h:mm"),
        (dt.time(8), "h:mm"),
        (1.125, "[h]:mm"),
        (94, "000"),
        1.234,
    ]
    data = workbook({"S": [list("abcdef"), row]}, lambda book: book.set_dates_1904(from_1904))
    cells = preview(Upload("a", data))[0].head.iloc[0].tolist()
    assert cells == ["2024-03-04", "2024-03-04 12:00:00", "08:00:00", "27:00:00", "094", "1.2340"]


def test_merged_cells_and_hidden_sheets(read, flows, zipped):
    def change(book):
        book.get_sheet(0).merge(2, 3, 0, 0)
        book.get_sheet(1).visibility = 1

    rows = [["Survey"], HEADER, ["A", "B", 2], [None, "C", 3]]
    data = workbook({"Shown": rows, "Hidden": [HEADER, ["A", "B", 100]]}, change)
    for file in (data, zipped({"a.xls": data})):
        assert {key[1:]: n for key, n in flows(read(file)).items()} == {("A", "B"): 2, ("A", "C"): 3}


def test_an_error_cell_is_not_its_code(read):
    data = workbook(
        {"S": [HEADER, ["A", "B", 2], ["B", "A"]]}, lambda b: b.get_sheet(0).row(2).set_cell_error(2, 7)
    )
    with pytest.raises(InputError, match="row 3: '#DIV/0!'"):
        read(data)


def test_a_password_or_damage_is_named(read):
    data = workbook({"S": [HEADER, ["A", "B", 2]]})
    locked = data.replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00", 1)  # a FILEPASS record
    for content in (locked, data[:8] + bytes(600) + "EncryptedPackage".encode("utf-16-le")):
        with pytest.raises(InputError, match=r"1\.csv: this is a password-protected Excel file\. Open it"):
            read(content)
    with pytest.raises(InputError, match="damaged"):
        read(data[:900])
