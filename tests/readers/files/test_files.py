import datetime as dt
import gzip
import hashlib
import io
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ipfcore.datasets.saved import to_bytes
from ipfcore.errors import InputError
from ipfcore.readers import LIMITS, TEMPLATES, AmbiguousError, Upload, load, preview
from ipfcore.readers.counting import keyed_sums
from ipfcore.readers.files.formats import delimited

TEXT = "start_time,origin,destination\n2024-09-24 08:10:00,Zürich,Genève\n2024-09-24 09:10:00,Genève,Bern\n"
FLOWS = {("2024-09-24T08", "Zürich", "Genève"): 1, ("2024-09-24T09", "Genève", "Bern"): 1}
SAVED_AS = {
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "cp1252": TEXT.encode("cp1252"),
    "stray byte": TEXT.encode().replace("ü".encode(), b"\xfc"),
    "decomposed accent": TEXT.replace("è", "e\u0300", 1),
    "semicolons": "sep=;\n" + TEXT.replace(",", ";"),
    "crlf": TEXT.replace("\n", "\r\n"),
    "cr": TEXT.replace("\n", "\r"),
    "no last line end": TEXT.rstrip(),
    "spaces": TEXT.replace(",", " , "),
    "empty rows": TEXT.replace("\n", "\n,,\n\n"),
    "trailing separator": TEXT.replace("\n", ",\n"),
    "title": "Trips in September\nExported,2024-10-01\n\n" + TEXT,
    "line break in a cell": TEXT.replace("n\n", "n,remark\n", 1)
    .replace("ve\n", 've,"a\nb"\n')
    .replace("rn\n", "rn,\n"),
    "gzip": gzip.compress(TEXT.encode()),
}


def parquet(frame):
    return frame.to_parquet()


def workbook(sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def omx(fill):
    buffer = io.BytesIO()
    with pytest.importorskip("h5py").File(buffer, "w") as file:
        fill(file)
    return buffer.getvalue()


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_file_reads_the_same_however_it_was_saved(read, flows, way):
    dataset = read(SAVED_AS[way])
    assert (flows(dataset), dataset.report.rows) == (FLOWS, 2)


def test_parquet_keeps_its_types(read, flows):
    start = pd.to_datetime(["2024-09-24 08:10"]).tz_localize("Europe/Oslo")
    frame = pd.DataFrame({"start": start, "origin": [60014001001.0], "destination": pd.Categorical(["B"])})
    assert flows(read(parquet(frame))) == {("2024-09-24T08", "60014001001", "B"): 1}


def test_each_sheet_of_a_workbook_is_a_table(read, flows):
    trips = [["Flows"], [], ["hour", "from", "to", "count"], [dt.datetime(2024, 9, 24, 8), 1, 2, 1.234]]
    places = [[None, "id", "name"], [None, 1, "Elm"]]
    dataset = read(workbook({"Flows": trips, "Places": places, "About": [["Made up"]]}))
    assert (flows(dataset), list(dataset.places.names)) == (
        {("2024-09-24T08", "1", "2"): 1.234},
        ["Elm", "2"],
    )


def test_zips_nest_and_their_clutter_is_skipped(read, flows, zipped):
    header, first, second = TEXT.splitlines(keepends=True)
    members = {
        "a/1.csv": header + first,
        "b.zip": zipped({"2.csv": header + second}),
        "__MACOSX/._1.csv": b"\0",
    }
    dataset = read(zipped(members | {"README.txt": "Hello"}))
    assert flows(dataset) == FLOWS and "README.txt" in dataset.report.notes[0]


def test_the_same_file_twice_is_read_once(read, flows, zipped):
    dataset = read(TEXT, zipped({"copy.csv": TEXT}))
    assert flows(dataset) == FLOWS and "read once" in dataset.report.notes[0]


def test_a_path_is_recorded_and_progress_rises(tmp_path):
    path, shares = tmp_path / "September trips.csv", []
    path.write_bytes(TEXT.encode())
    dataset = load(path, progress=lambda share, label: shares.append(share))
    (record,) = dataset.report.files
    assert (dataset.name, record.role, record.sha256) == (
        path.stem,
        "trips",
        hashlib.sha256(TEXT.encode()).hexdigest(),
    )
    assert shares == sorted(shares) and shares[-1] == 1
    with pytest.raises(InputError, match="cannot be opened"):
        load(tmp_path / "missing.csv")


def test_a_saved_data_set_reopens_whole(read):
    dataset = read(TEXT)
    assert read(to_bytes(dataset)).summary() == dataset.summary()


def test_block_size_and_row_order_change_nothing(read, flows, monkeypatch):
    chance = random.Random(0)
    rows = [
        f'{n // 50 + 1}/9/2024 {n % 24}:10,{chance.randrange(9)},{chance.randrange(9)},"a\nb"\n'
        for n in range(700)
    ]
    whole = flows(read("start,origin,destination,remark\n" + "".join(reversed(rows))))
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 700)
    monkeypatch.setattr(keyed_sums, "_LEAST_BUFFER", 40)
    assert flows(read("start,origin,destination,remark\n" + "".join(rows))) == whole
    assert sum(whole.values()) == 700


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("start_time,origin,destination\n", "no trips"),
        (TEXT[:-6], "line 3: the file is cut short"),
        (TEXT.replace("Bern\n", '"Be'), "line 3: a quotation mark"),
        (TEXT.replace("Genève\n", '"Genève\n').replace("Bern", '"Bern"'), "line 2: a quotation mark"),
        (gzip.compress(TEXT.encode())[:-12], "cut short"),
        (b"PK\x03\x04" + bytes(40), "cut short"),
        (b"%PDF-1.7", "PDF"),
        ("<!DOCTYPE html><p>Not found</p>", "web page"),
        ('{"data": {"stations": [', "JSON is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "file",
)
def test_a_broken_file_says_why(read, content, message):
    with pytest.raises(InputError, match=rf"^1\.csv.*{message}"):
        read(content)


def test_omx_asks_which_matrix_and_uses_the_lookups(read, flows):
    def fill(file):
        file["data/am"], file["data/pm"] = np.array([[0, 2.5]]), np.array([[1, 0]])
        file["lookup/origin"], file["lookup/destination"] = np.array([b"A"]), np.array([10, 20])

    with pytest.raises(AmbiguousError, match="am and pm"):
        read(omx(fill))
    assert flows(read(omx(fill), matrix="am")) == {("all", "A", "20"): 2.5}


def test_omx_that_points_to_other_files_or_is_vast_is_refused(read, tmp_path):
    def linked(file):
        file["data/am"] = pytest.importorskip("h5py").ExternalLink(str(tmp_path / "other.h5"), "/am")

    with pytest.raises(InputError, match="held elsewhere"):
        read(omx(linked))
    with pytest.raises(InputError, match="limit"):
        read(omx(lambda file: file.create_dataset("data/am", (100_000, 100_000), "f8", chunks=(9, 9))))


def test_input_past_the_limits_is_refused(read, zipped):
    nested = TEXT
    for _ in range(LIMITS.nesting + 1):
        nested = zipped({"inner": nested})
    hours = pd.date_range("2000-01-01", periods=LIMITS.hours + 1, freq="h")
    cases = [
        (nested, "nested"),
        (zipped({f"{n}.csv": "" for n in range(LIMITS.members + 1)}), "2,000 files"),
        (zipped({"bomb.csv": bytes(LIMITS.always_unpacked_bytes + 1)}), "unpacks to more"),
        (gzip.compress(TEXT.encode() + b"\n" * (LIMITS.always_unpacked_bytes + 1)), "unpacks to more"),
        ("a," * LIMITS.line_bytes, "line is longer"),
        (parquet(pd.DataFrame({"origin": range(LIMITS.places + 1), "destination": 1})), "250,000 places"),
        (parquet(pd.DataFrame({"start": hours, "origin": "A", "destination": "B"})), "different hours"),
    ]
    for content, message in cases:
        with pytest.raises(InputError, match=message):
            read(content)


def damaged(data, chance):
    pieces = [
        b",",
        b'"',
        b"\n",
        b"\r",
        b"\0",
        b"\xff",
        b"-",
        b"1e999",
        b"9" * 25,
        b";",
        b".",
        b" ",
        b"{",
        b":",
        b"",
    ]
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(data) + 1)
        rest = data[at + chance.choice([0, 0, 1, 3, 20]) :] if chance.random() < 0.93 else b""
        data = data[:at] + chance.choice(pieces) + rest
    return data


@pytest.mark.parametrize("name", TEMPLATES)
def test_damaged_text_loads_soundly_or_is_refused_on_purpose(read, sample, name):
    chance = random.Random(name)
    others = {"places": ["trips"], "totals": ["matrix"], "hourly-totals": ["aggregate"]}.get(name, [])
    for _ in range(60):
        data = damaged(sample[name].encode(), chance)
        try:
            preview(Upload("1.csv", data))
            dataset = read(data, *map(sample.get, others))
        except InputError as error:
            assert "damaged or cut short (" not in str(error) or "JSON" in str(error), data
        else:
            assert np.isfinite(dataset.totals.volumes).all() and (dataset.history.counts > 0).all()
            assert sum(dataset.report.dropped.values()) <= dataset.report.rows


def test_damaged_containers_raise_only_input_errors(read, flows, zipped):
    chance, frame = random.Random(0), pd.read_csv(io.StringIO(TEXT))
    rows = [list(frame), *frame.to_numpy().tolist()]
    for data in (
        zipped({"t.csv": TEXT}),
        gzip.compress(TEXT.encode()),
        parquet(frame),
        workbook({"T": rows}),
    ):
        for _ in range(25):
            try:
                assert sum(flows(read(damaged(data, chance))).values()) <= 2
            except InputError as error:
                assert "1.csv" in str(error)
