import pytest

from ipfcore import InputError
from ipfcore.datasets.dataset import Choice
from ipfcore.readers import AmbiguousError


def counts(header, *values):
    """The first value has 1 entry and 2 exits, the second 10 and 20, and so on."""
    rows = (f"{value},A,7,{10**at},{2 * 10**at}\n" for at, value in enumerate(values))
    return f"{header},station,hour,entries,exits\n" + "".join(rows)


DAYS = counts("day", "Weekday", "Saturday", "Sunday")


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("day_type", ("Weekday", "Sunday")),
        ("区分", ("平日", "休日")),
        ("tipo_dia", ("L", "S")),
        ("year", ("2030", "2031")),
        ("scenario", ("Base", "Build")),
        ("xq", ("red", "blue")),
    ],
)
def test_alternatives_and_unknown_labels_are_asked_about(read, header, values):
    with pytest.raises(AmbiguousError, match=f"--where '?{header}={values[0]}") as error:
        read(counts(header, *values))
    assert error.value.choice == Choice(header, values)


@pytest.mark.parametrize(("header", "values"), [("gate", "12"), ("호선", "12"), ("xq", ["Adult", "Child"])])
def test_parts_are_added_with_a_note(read, totals, notes, header, values):
    dataset = read(counts(header, *values))
    assert totals(dataset) == {"07": ([11], [22])}
    assert f"added up over '{header}'" in notes(dataset)


@pytest.mark.parametrize(
    ("wanted", "entries", "chosen"),
    [
        ("saturday ", 10, ("Saturday",)),
        (["Saturday", "Sunday"], 110, ("Saturday", "Sunday")),
        ("*", 111, ("Weekday", "Saturday", "Sunday")),
    ],
)
def test_the_rows_chosen_are_read(read, totals, wanted, entries, chosen):
    dataset = read(DAYS, where={"DAY": wanted})
    assert totals(dataset) == {"07": ([entries], [2 * entries])}
    assert dataset.report.choices == (Choice("day", ("Weekday", "Saturday", "Sunday"), chosen),)
    assert dataset.report.rows - sum(dataset.report.dropped.values()) == len(chosen)


def test_a_value_or_a_column_that_is_not_there(read):
    with pytest.raises(AmbiguousError, match=r"no row has 'Friday'.*'Weekday', 'Saturday' and 'Sunday'"):
        read(DAYS, where={"day": ["Sunday", "Friday"]})
    with pytest.raises(InputError, match=r"no column called 'season'.*'day', 'station'"):
        read(DAYS, where={"season": "Summer"})


def test_a_choice_applies_to_every_file_that_has_the_column(read):
    aggregate = "day,origin,destination,trips\nWeekday,A,B,50\nSunday,A,B,7\n"
    summary = read(DAYS, aggregate, where={"day": "Sunday"}).summary()
    assert (summary["departures"], summary["aggregate"]) == (100, 7)


def test_day_types_are_not_pieced_into_one_day(read, totals):
    text = "day_type,station,hour,entries\nWeekday,A,7,1\nWeekend,A,10,2\n"
    with pytest.raises(AmbiguousError, match="'Weekday' and 'Weekend'"):
        read(text)
    dated = "date,day_type,station,hour,entries\n2031-03-07,Weekday,A,7,1\n2031-03-08,Weekend,A,7,2\n"
    assert list(totals(read(dated))) == ["2031-03-07T07", "2031-03-08T07"]


def test_day_types_in_the_headers(read, totals):
    text = "station,hour,weekday entries,weekday exits,Sunday entries,Sunday exits\nA,7,1,2,3,4\n"
    with pytest.raises(AmbiguousError, match="--where heading=weekday"):
        read(text)
    assert totals(read(text, where={"heading": "Sunday"})) == {"07": ([3], [4])}
