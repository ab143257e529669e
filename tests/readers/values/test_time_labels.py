import pytest

from ipfcore.readers.values.time_labels import period_rank, read_time_label


@pytest.mark.parametrize(
    ("text", "start", "minutes", "rest"),
    [
        ("07:30", 450, None, ""),
        ("H07", 420, None, ""),
        ("7h30", 450, None, ""),
        ("12 AM", 0, None, ""),
        ("７時台", 420, None, ""),
        ("on_25", 1500, None, "on"),
        ("0715-0730", 435, 15, ""),
        ("0715 0730", 435, 15, ""),
        ("2345-0000", 1425, 15, ""),
        ("07:00-07:59", 420, 60, ""),
        ("7-8 pm", 1140, 60, ""),
        ("11-1 pm", 660, 120, ""),
        ("07h às 08h", 420, 60, ""),
        ("7 bis 9 Uhr", 420, 120, ""),
        ("04시-05시 승차인원", 240, 60, "승차인원"),
        ("Line 2 entries 08:00", 480, None, "Line 2 entries"),
        ("before 06:00", 300, None, ""),
    ],
)
def test_a_time_within_a_text(text, start, minutes, rest):
    label = read_time_label(text)
    assert (label.start, label.minutes, label.rest) == (start, minutes, rest)


@pytest.mark.parametrize("text", ["2019", "2020-08", "31:00", "07:61", "04/03/2031", "Total"])
def test_what_no_clock_shows(text):
    assert read_time_label(text) is None


@pytest.mark.parametrize("text", ["7", "0730", "7.30"])
def test_a_number_alone_may_be_something_else(text):
    assert read_time_label(text).is_bare


def test_periods_go_in_the_order_of_the_day():
    names = ["Early morning", "AMPeak", "Inter peak", "PM_PEAK", "Early evening", "Late evening"]
    assert list(map(period_rank, names)) == [0, 1, 2, 4, 5, 6]
    assert period_rank("Off peak") is None
