"""How each hour's visitors are shared among the home block groups."""

import pytest

import ipfcore
from ipfcore.errors import InputError
from ipfcore.readers.poi import departures
from tests.readers.poi.samples import NEXT_NOON, NOON, A, B, by_group, notes, row, sent, table


def test_populations_that_disagree_with_the_patterns_get_a_note(read):
    dataset = read(table(row("cafe")), by_group("population", {A: 1000, B: 3000}))
    assert sent(dataset) == {A: 2.5, B: 7.5}
    assert "Populations give 35% of the visits" in notes(dataset)


@pytest.mark.parametrize("companions", [(), (by_group("population", {A: 500, B: 1500}),)])
@pytest.mark.parametrize("first_week", [{"visits_by_each_hour": ""}, {}])
def test_a_poi_sets_no_totals_in_a_week_without_visits(read, companions, first_week):
    cafe = (row("cafe", 10, {A: 10}, day) for day in (4, 11))
    gym = row("gym", 0, {B: 30}, **first_week), row("gym", 30, {B: 30}, 11)
    dataset = read(table(*cafe, *gym), *companions)
    assert (sent(dataset), sent(dataset, NEXT_NOON)) == ({A: 10}, {A: 10, B: 30})
    estimate = ipfcore.infer(dataset, NOON)
    assert estimate.repair is None and estimate.matrix.toarray().ravel() == pytest.approx([10, 0, 0, 0])


def test_a_week_without_homes_does_not_dilute_the_others(read):
    cafe = (row("cafe", 10, {A: 10}, day) for day in (4, 11))
    dataset = read(table(*cafe, row("gym", 30, []), row("gym", 30, {B: 30}, 11)))
    assert sent(dataset) == sent(dataset, NEXT_NOON) == {A: 10, B: 30}


def test_too_many_hourly_totals_are_refused(read, monkeypatch):
    monkeypatch.setattr(departures, "MOST_TOTALS", 5)
    with pytest.raises(InputError, match="2 home block groups over 3 hours is more than the limit of 5"):
        read(table(row("cafe", stay=3)))
