"""The people at each POI in each hour."""

import pytest

from tests.readers.poi.samples import FAR, A, by_group, notes, received, row, table


def test_an_outlier_is_named_and_not_clipped(read):
    dataset = read(table(row("arena", 5000), *(row(f"shop{number}") for number in range(99))))
    assert dataset.totals.volumes.sum() == pytest.approx(5990)
    assert "not clipped: arena (5,000 against 10)" in notes(dataset)
    assert max(map(len, dataset.report.notes)) < 500


def shops(*peaks, category="Shops"):
    return [row(f"{category}{n}", peak, {A: n + 1}, top_category=category) for n, peak in enumerate(peaks)]


@pytest.mark.parametrize(
    ("peaks", "outliers"),
    [
        ([1, 1, 10], ""),  # ten times the usual is not yet an outlier
        ([1, 1, 11], "Shops2 (11 against 1)"),
        ([1, 1, 30, 30], ""),  # the 95th percentile of four is the third, though the median is 1
        ([0] * 40 + [5, 50], ""),  # POIs with no visits do not make 0 the usual
        ([1] * 39 + [20, 30], "Shops40 (30 against 1), Shops39 (20 against 1)"),
    ],
)
def test_an_outlier_is_over_ten_times_the_95th_percentile(read, peaks, outliers):
    found = notes(read(table(*shops(*peaks)))).partition("was not clipped: ")[2].partition(".")[0]
    assert found.replace(" and ", ", ") == outliers


@pytest.mark.parametrize(("size", "is_named"), [(49, False), (50, True)])
def test_a_category_of_fifty_is_compared_with_itself_and_smaller_ones_are_pooled(read, size, is_named):
    # Pooled with the five arenas, the 95th percentile is 500. Among the shops alone it is 1.
    dataset = read(table(*shops(20, *[1] * (size - 1)), *shops(*[500] * 5, category="Arenas")))
    assert ("Shops0 (20 against 1)" in notes(dataset)) == is_named


def test_a_short_dwell_carries_part_of_the_visits_into_the_next_hour(read):
    dataset = read(table(row("cafe", 12, median_dwell=15)))
    assert dataset.totals.volumes.tolist() == [12, 3]  # 12 x 15/60


def test_a_stay_is_cut_to_one_week(read):
    dataset = read(table(row("inn", median_dwell=60 * 500), row("inn", 0, day=11)))
    assert dataset.totals.volumes.tolist() == [10] * 168


def test_each_poi_keeps_its_own_share_of_visitors(read):
    pois = table(row("zoo", 20, {A: 3, FAR: 1}), row("cafe", 20, {A: 2, FAR: 8}), row("gym", 20, {A: 6}))
    dataset = read(pois, by_group("population", {A: 1000}))
    assert received(dataset) == {"cafe": 4, "gym": 20, "zoo": 15}  # 20 x 2/10, 20 x 6/6 and 20 x 3/4
    assert "1 home block group that no file lists, with 45% of the visitors" in notes(dataset)  # 9 of 20
    assert "visits cut to the share" in notes(dataset) and "visits cut" not in notes(read(pois))
