"""Each answer that a question offers settles it, in the way that its label says."""

import pytest

from ipfcore.readers import AmbiguousError, FileOptions, Upload, load

HOURS = "station,hour,count\nAlder,7,30\nBirch,7,20\n"
WAYS = "station,hour,{},{}\nAlder,7,Kommer,30\nAlder,7,Går,5\nBirch,7,Kommer,20\nBirch,7,Går,40\n"
SUMS = "station,hour,entries\n" + "".join(
    f"{name},{hour},{count * hour}\n"
    for hour in (7, 8)
    for name, count in {"Alder": 1, "Birch": 2, "Cedar": 4, "Park": 7}.items()
)
EITHER_WAY = {"'Kommer' is entry, 'Går' is exit": (50, 45), "'Går' is entry, 'Kommer' is exit": (45, 50)}


def answered(text, name="gates.csv", among=""):
    """The data set that each answer gives, among those with some text in their label."""
    upload = Upload(name, text.encode())
    with pytest.raises(AmbiguousError) as error:
        load(upload)
    return {
        answer.label: load(upload, options={answer.table: FileOptions(**answer.options)})
        for answer in error.value.answers
        if among in answer.label
    }


def sums_of(datasets):
    summaries = {label: dataset.summary() for label, dataset in datasets.items()}
    return {label: (each["departures"], each["arrivals"]) for label, each in summaries.items()}


@pytest.mark.parametrize(
    ("text", "sums"),
    [
        (HOURS, {"All are entries": (50, None), "All are exits": (None, 50)}),
        (WAYS.format("slag", "boardings"), {}),
        (
            "station\thour\tentries\nAlder\t7\t1,250\nBirch\t7\t2\n",
            {"A decimal point": (1252, None), "A decimal comma": (3.25, None)},
        ),
        (SUMS, {"Leave them out": (105, None), "Count them": (210, None)}),
        (
            "station,hour,cumulative entries\nAlder,7,10\nAlder,8,40\nBirch,7,5\nBirch,8,25\n",
            {"Running totals": (50, None), "Counts for each period": (80, None)},
        ),
    ],
)
def test_sums(text, sums):
    assert sums_of(answered(text)) == sums


@pytest.mark.parametrize("name", ["gates.csv", "entries.csv"])
@pytest.mark.parametrize("header", ["direction", "slag"])
def test_two_unknown_words_are_offered_as_entry_and_exit(name, header):
    assert sums_of(answered(WAYS.format(header, "count"), name, "Kommer")) == EITHER_WAY


def test_the_order_of_dates():
    datasets = answered("station,hour,entries\nAlder,03/04/2031 07:00,3\nBirch,03/04/2031 07:00,2\n")
    assert {label: each.hour_code(each.busiest_hour) for label, each in datasets.items()} == {
        "Day first": "2031-04-03T07",
        "Month first": "2031-03-04T07",
    }
