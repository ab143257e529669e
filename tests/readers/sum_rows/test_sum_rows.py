import pytest

from ipfcore.readers import AmbiguousError

TOTALS = "place,departures,arrivals / A,6,5 / B,4,5"
HOURLY = "date,hour,place,departures,arrivals"


def table(text):
    return text.replace(" / ", "\n") + "\n"


def pairs(places):
    return "origin,destination,count / " + " / ".join(f"{a},{b},1" for a in places for b in places)


def long_form(labels, cells, hours=("",)):
    rows = [
        f"{hour}{origin},{destination},{count}"
        for hour in hours
        for origin, row in zip(labels, cells, strict=True)
        for destination, count in zip(labels, row, strict=True)
    ]
    return " / ".join([f"{'hour,' if hours[0] else ''}origin,destination,count", *rows])


def matrix(labels, cells):
    rows = [",".join(map(str, [label, *row])) for label, row in zip(labels, cells, strict=True)]
    return " / ".join([",".join(["", *labels]), *rows])


@pytest.fixture
def figures(read):
    """Places, trips and rows dropped as sums."""

    def figures(*files, **options):
        summary = read(*map(table, files), **options).summary()
        return summary["places"], summary["trips"], summary["dropped"].get("row of totals", 0)

    return figures


@pytest.mark.parametrize(
    "label", ["Subtotal", "All stations", "System Total", "合計", "Итого", "Network", "Kokku"]
)
def test_a_place_that_sums_the_totals_is_dropped(figures, label):
    assert figures(pairs("AB"), f"{TOTALS} / {label},10,10") == (2, 10, 1)
    assert figures(pairs("AB"), TOTALS.replace(" / ", f" / {label},10,10 / ", 1)) == (2, 10, 1)


@pytest.mark.parametrize("count", [10, 11])
def test_an_id_named_total_is_dropped(figures, count):
    totals = f"id,name,departures,arrivals / A,Elm,6,5 / B,Oak,4,5 / 999,Total,{count},{count}"
    assert figures(pairs("AB"), totals) == (2, 10, 1)


@pytest.mark.parametrize("name", ["C", "All Saints", "Total Wine"])
def test_a_real_place_that_equals_the_others_stays(figures, name):
    assert figures(pairs(["A", "B", name]), f"{TOTALS} / {name},10,10") == (3, 20, 0)
    for shape in (long_form, matrix):
        assert figures(shape(["A", "B", name], [[1, 2, 4], [3, 4, 1], [4, 6, 5]])) == (3, 30, 0)


def test_a_located_place_with_no_flows_stays(figures):
    assert figures(pairs("AB"), f"{TOTALS} / C,10,10", "id,lat,lon / C,50,8") == (3, 20, 0)


@pytest.mark.parametrize(
    "labels", [("Red line total", "Blue line total", "Total"), ("North", "South", "Kokku")]
)
def test_subtotals_are_dropped(figures, labels):
    totals = TOTALS + " / {},10,10 / C,1,2 / D,2,1 / {},3,3 / {},13,13"
    assert figures(pairs("ABCD"), totals.format(*labels)) == (4, 13, 3)


BORDERED = [[1, 2, 3, 6], [4, 5, 6, 15], [7, 8, 10, 25], [12, 15, 19, 46]]


@pytest.mark.parametrize("label", ["All zones", "Kokku"])
def test_margins_of_flows_are_dropped(figures, label):
    labels = [*"ABC", label]
    assert figures(long_form(labels, BORDERED)) == (3, 46, 7)
    assert figures(long_form(labels, BORDERED).removesuffix(f" / {label},{label},46")) == (3, 46, 6)
    assert figures(long_form(labels, BORDERED, ["08:00,", "09:00,"])) == (3, 92, 14)
    assert figures(matrix(labels, BORDERED)) == (3, 46, 1)
    assert figures(f"{pairs('ABC')} / {label},{label},9") == (3, 9, 1)


@pytest.mark.parametrize("shape", [long_form, matrix])
def test_a_small_match_is_asked_about_unless_another_table_tells(figures, shape):
    flows = shape("ABC", [[1, 2, 3], [3, 4, 7], [4, 6, 10]])
    with pytest.raises(AmbiguousError, match=r"'C' equal the sum.*--sum-rows"):
        figures(flows)
    assert figures(flows, sum_rows="keep")[:2] == (3, 40)
    assert figures(flows, sum_rows="drop")[:2] == (2, 10)
    assert figures(flows, TOTALS)[:2] == (2, 10)
    assert figures(flows, f"{TOTALS} / C,1,1")[:2] == (3, 11)


def test_a_match_that_chance_explains_is_kept_with_a_note(read, notes):
    dataset = read(table("origin,destination,count / A,X,1 / B,X,2 / C,X,3"))
    assert dataset.summary()["trips"] == 6 and "'C' equal the sum" in notes(dataset)


def test_subtotals_in_a_matrix_are_not_targets(figures):
    cells = [[1, 2, 3, 3, 4, 7], [5, 6, 11, 7, 8, 15], [6, 8, 14, 10, 12, 22]]
    cells += [[1, 1, 2, 1, 1, 2], [2, 2, 4, 2, 3, 5], [3, 3, 6, 3, 4, 7]]
    assert figures(matrix(["A", "B", "North total", "C", "D", "South total"], cells)) == (4, 49, 2)


@pytest.mark.parametrize(
    "hour", ["0-23", "00:00-24:00", "00:00 - 23:59", "24h", "04:00-04:00", "7-10", "All day"]
)
def test_a_period_that_spans_the_hours_is_dropped(read, hour):
    rows = [f"2024-05-06,{label},{counts}" for label in (8, hour) for counts in ("A,6,5", "B,4,5")]
    summary = read(table(pairs("AB")), table(" / ".join([HOURLY, *rows]))).summary()
    assert (summary["hours"], summary["trips"], summary["dropped"]) == (1, 10, {"row of totals": 2})


def test_a_whole_day_in_hourly_flows_is_dropped(figures):
    assert figures("hour,origin,destination,count / 8,A,B,3 / 9,A,B,4 / 0-23,A,B,7") == (2, 7, 1)


@pytest.mark.parametrize(("hour", "expected"), [(24, (2, 24, 2)), (25, (2, 24, 2)), (11, (2, 48, 0))])
def test_only_an_unusual_hour_can_hold_the_days_sum(figures, hour, expected):
    rows = [
        f"2024-05-06,{at},{place},{n},{n}" for at, n in [(7, 3), (8, 4), (9, 5), (hour, 12)] for place in "AB"
    ]
    assert figures(pairs("AB"), " / ".join([HOURLY, *rows])) == expected


def test_hour_24_of_a_list_of_hours_is_kept(figures):
    assert figures("hour,origin,destination,count / 23h,A,B,3 / 24h,A,B,1") == (2, 4, 0)


def test_a_total_over_classes_is_dropped(figures):
    totals = "place,ticket,departures,arrivals / A,Adult,4,4 / A,Child,2,1 / A,All,6,5 / B,All,4,5"
    assert figures(pairs("AB"), totals) == (2, 10, 1)


def test_a_spreadsheets_subtotal_of_one_place_is_dropped(figures):
    assert figures("origin,destination,count / A,A,1 / A,B,1 / A,A Total,2 / B,A,4 / B,B Total,4") == (
        2,
        6,
        2,
    )


def test_an_hour_beside_its_quarters_is_dropped_only_for_their_place(figures):
    rows = "08:00-08:15,A,B,6 / 08:15-08:30,A,B,4 / 08:00-09:00,A,B,10 / 08:00-09:00,B,A,5"
    assert figures(f"hour,origin,destination,count / {rows}") == (2, 15, 1)


def test_a_total_that_adds_in_another_is_not_a_target(figures):
    assert figures(",A,B,Total / A,1,2,3 / B,3,4,7 / All zones,4,6,10 / Total,8,12,20") == (2, 10, 2)
