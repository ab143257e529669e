import pytest

from ipfcore.errors import InputError
from ipfcore.readers import FileOptions, Upload, load, preview


def test_unknown_headers_can_be_previewed_and_assigned(sample):
    text = "가나,이름,북쪽,동쪽\nA,시청 앞 광장,37.5,126.9\nB,서울역 버스 정류장,37.6,127.0\n"
    files = Upload("seoul.csv", text.encode("cp949")), Upload("trips.csv", sample["trips"].encode())
    first, second = preview(*files)
    assert (first.role, first.head.shape, second.columns["start"]) == (None, (2, 4), "start_time")
    columns = {"place": "가나", "name": "이름", "latitude": "북쪽", "longitude": "동쪽"}
    for options in (FileOptions(columns=columns), {"seoul.csv": FileOptions(columns=columns)}):
        assert load(*files, options=options).places.names[0] == "시청 앞 광장"


def test_a_field_can_be_left_unused(sample):
    options = FileOptions(columns={"end": ""})
    assert "end" not in preview(Upload("t.csv", sample["trips"].encode()), options=options)[0].columns


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (FileOptions(role="tirps"), "not a role"),
        (FileOptions(timezone="Mars/Olympus"), "not a time zone"),
        (FileOptions(encoding="hex"), "not an encoding"),
        (FileOptions(columns={"origin": "nowhere"}), "No file has a column"),
        ({"other.csv": FileOptions()}, "not among the files"),
    ],
)
def test_wrong_options_are_refused(sample, options, message):
    with pytest.raises(InputError, match=message):
        load(Upload("t.csv", sample["trips"].encode()), options=options)


@pytest.mark.parametrize(
    ("field", "choices"),
    [
        ("role", "'trips', 'hourly-flows', .*'ignore'"),
        ("date_order", "'day-first', 'month-first'"),
        ("decimal", r"'\.', ','"),
        ("rows", "'origins', 'destinations'"),
        ("duration_unit", "'milliseconds', 'seconds', 'minutes', 'hours'"),
        ("sum_rows", "'drop', 'keep'"),
    ],
)
def test_a_wrong_value_lists_the_choices(read, sample, field, choices):
    with pytest.raises(InputError, match=f"'other' is not .* Use one of {choices}"):
        read(sample["trips"], **{field: "other"})


@pytest.mark.parametrize(
    ("public", "known"),
    [(load, "progress"), (preview, "options"), (FileOptions, "timezone"), (Upload, "data")],
)
def test_a_wrong_keyword_lists_the_right_ones(public, known):
    with pytest.raises(TypeError, match=f"'other'. Use .*{known}"):
        public(other=1)


def test_an_upload_may_be_named_by_a_path(tmp_path):
    upload = Upload(tmp_path / "absent.csv", b"origin,destination,start_time\nA,B,2024-05-06 08:15\n")
    assert load(upload).summary()["trips"] == 1
