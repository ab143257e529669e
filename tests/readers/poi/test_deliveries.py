"""Patterns as they arrive: in folders, among other files, and as Spark writes them."""

import gzip
import hashlib
import json

import pytest

from ipfcore.cli import main
from ipfcore.errors import InputError
from ipfcore.readers import FileOptions, Upload, load, preview
from ipfcore.readers.files.formats import delimited

A, B = "519990001001", "519990001002"
HEADER = "placekey,location_name,date_range_start,visits_by_each_hour,visitor_home_cbgs\n"
DOUBLED, ESCAPED = f'"{{""{A}"":6,""{B}"":4}}"', rf'"{{\"{A}\":6,\"{B}\":4}}"'
EXTRAS = {
    "visit_panel_summary": "date_range_start,region,num_visits,num_unique_visitors\n2024-03-04,va,900,150\n",
    "normalization_stats": "year,month,day,region,total_visits,total_devices_seen\n2024,3,4,va,130,140\n",
    "brand_info": "safegraph_brand_id,brand_name,top_category\nbrand1,Cafe,Eating\n",
    "anything_else": "setting,value\nrelease,March\n",
}


def line(poi="cafe", name="Cafe", day="04", homes=DOUBLED):
    return f'{poi},{name},2024-03-{day}T00:00:00-05:00,"{json.dumps([10] + [0] * 167)}",{homes}\n'


def delivery():
    files = {"README.txt": b"Weekly patterns, as ordered\n", "manifest.json": b'{"files": 3}'}
    for day in ("04", "11"):
        parts = f"patterns/2024/03/{day}"
        files |= {
            f"{parts}/part1.csv.gz": gzip.compress((HEADER + line(day=day)).encode()),
            f"{parts}/part2.csv.gz": gzip.compress(HEADER.encode()),
            f"{parts}/part3.csv.gz": gzip.compress(b""),
            f"{parts}/_SUCCESS": b"",
            f"{parts}/_committed_12": b'{"added":["part1.csv.gz"],"removed":[]}',
            f"{parts}/.part1.csv.gz.crc": b"crc\0\0\0\2\0\xff",
        }
        files |= {f"{name}/2024/03/{day}/{name}.csv": text.encode() for name, text in EXTRAS.items()}
    return files


def written(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


@pytest.mark.parametrize("way", ["zip", "folder", "paths", "uploads"])
def test_a_delivery_is_read_however_it_is_given(way, tmp_path, zipped):
    files = delivery()
    given = {
        "zip": [Upload("march.zip", zipped(files))],
        "folder": [written(tmp_path, files)],
        "paths": [tmp_path / name for name in files],
        "uploads": [Upload(name.rpartition("/")[2], content) for name, content in files.items()],
    }
    dataset = load(*given[way])
    assert dataset.totals.departures.toarray().tolist() == [[6, 4], [6, 4]]
    assert (dataset.report.rows, dataset.report.dropped) == (2, {})
    for name in (*EXTRAS, "_SUCCESS", "README", "manifest", "part3"):
        assert " ".join(dataset.report.notes).count(name) == 1
    assert {table.role for table in preview(*given[way])} == {"patterns", "ignore"}


def test_a_folder_names_the_data_set_and_its_files_take_options(tmp_path, sample, capsys):
    trips = sample["trips"].encode()
    files = {"a/trips.csv": trips, "old.csv": trips + trips[-44:], ".copies/trips.csv": b"x"}
    folder = written(tmp_path / "march", files)
    (folder / "a" / "loop").symlink_to(folder)
    dataset = load(folder, options={"old.csv": FileOptions(role="ignore")})
    (record,) = dataset.report.files
    assert (dataset.name, record.name, record.rows) == ("march", "march/a/trips.csv", 14)
    assert record.sha256 == hashlib.sha256(trips).hexdigest()
    assert main(["inspect", str(folder / "a"), "--role", "old.csv:ignore"]) == 0
    assert "a/trips.csv: trips, 14 rows" in capsys.readouterr().out


def test_an_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no files"):
        load(tmp_path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("origin,destination,count\nA,B,3\n", "cannot be loaded together"),
        (f"area,residents,homes\n{A},900,400\n{B},700,300\n", r"2\.csv"),
        (line("gym") + line("bar"), "not under the header"),
        (gzip.compress((HEADER + line("gym")).encode())[:-12], "cut short"),
    ],
    ids=["flows", "block groups", "no header", "damaged"],
)
def test_a_file_that_may_matter_is_not_skipped(read, content, message):
    with pytest.raises(InputError, match=message):
        read(HEADER + line(), content)


def test_an_empty_file_beside_trips_is_still_refused(read, sample):
    with pytest.raises(InputError, match=r"2\.csv: the file is empty"):
        read(sample["trips"], "")


def test_a_panel_without_populations_is_named_as_unused(read):
    dataset = read(HEADER + line(), f"census_block_group,number_devices_residing\n{A},100\n")
    assert any(note.startswith("Did not use 2.csv") for note in dataset.report.notes)


@pytest.mark.parametrize(
    ("cell", "name"),
    [
        (r'"Joe\"s, 12\" pies"', 'Joe"s, 12" pies'),
        (r'"Up, down\\"', "Up, down\\"),
        (r'"\\\"Odd\""', r'\"Odd"'),
        (r"AC\DC", r"AC\DC"),
        ("Slash\\", "Slash\\"),
        (r"\"Bare\" bar", '"Bare" bar'),
        ('"Two\nlines \\""', 'Two lines "'),
        ('""', "cafe"),
    ],
)
def test_quotes_escaped_with_a_backslash_are_read(read, cell, name):
    dataset = read(HEADER + line(name=cell, homes=ESCAPED))
    assert (dataset.aggregate.counts.tolist(), list(dataset.destinations.names)) == ([6, 4], [name])


@pytest.mark.parametrize(("cell", "name"), [('"Up, down\\"', "Up, down\\"), (r'"a\""b\\c"', r"a\"b\\c")])
def test_a_backslash_is_plain_text_where_quotes_are_doubled(read, cell, name):
    assert list(read(HEADER + line(name=cell)).destinations.names) == [name]


def test_escapes_that_first_appear_late_in_the_file_are_read(read, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 50_000)
    rows = [line(f"shut{number}", homes="{}") for number in range(600)]
    dataset = read(HEADER + "".join(rows) + line(homes=ESCAPED))
    assert (dataset.report.rows, dataset.aggregate.counts.tolist()) == (601, [6, 4])


def test_a_note_shared_by_many_parts_is_given_once(read):
    dataset = read(*(HEADER + line(f"cafe{number}", homes=ESCAPED) for number in range(12)))
    (note,) = (note for note in dataset.report.notes if "backslash" in note)
    assert note.startswith("1.csv, 2.csv and 10 more: ")
