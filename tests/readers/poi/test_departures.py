"""How each hour's visitors are shared among the home block groups."""

import pytest

import ipfcore
from ipfcore.errors import InputError
from ipfcore.readers.poi import departures
from tests.readers.poi.samples import (
    FAR,
    NEXT_NOON,
    NOON,
    POPULATION,
    A,
    B,
    C,
    at_home,
    by_group,
    hourly,
    notes,
    row,
    sent,
    table,
)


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


def test_a_poi_with_visits_in_the_week_counts_in_every_hour_of_it(read):
    cafe = [row("cafe", homes={A: 6}, day=day) | hourly({0: 10}) for day in (4, 11)]
    gym = row("gym", homes={B: 4}, day=11)
    dataset = read(table(*cafe, gym))
    # The gym is shut at midnight in both weeks, but open in the second, when its homes take 4 in 10.
    assert (sent(dataset, "2024-03-04T00"), sent(dataset, "2024-03-11T00")) == ({A: 10}, {A: 6, B: 4})


def test_visitors_still_come_on_a_day_when_every_device_stayed_at_home(read):
    assert sent(read(table(row("cafe")), at_home((A, 4, "10,10"), (B, 4, "10,10")))) == {A: 6, B: 4}


def test_each_block_group_that_does_not_follow_population_has_one_reason(read):
    busy = "519990001004"
    cafe = table(row("cafe", 100, {A: 40, B: 30, C: 5, FAR: 10, busy: 15}))
    dataset = read(cafe, by_group("population", {A: 1000, B: 750, C: 0, FAR: 900, busy: 1}))
    assert (  # 5 + 10 + 15 of 100
        "for 3 block groups with 30% of the visitors: 1 with no population, 1 far from the POIs"
    ) in notes(dataset)
    assert "1 with very few or very many visitors" in notes(dataset)


@pytest.mark.parametrize("companions", [(), (POPULATION,)])
def test_there_are_no_exceptions_where_all_or_none_follow_population(read, companions):
    said = notes(read(table(row("cafe")), *companions))
    made = said.partition("Corrections not made")[0]
    assert "Totals follow visitors" not in said and ("set by population" in made) == bool(companions)


@pytest.mark.parametrize("gym_day", [4, 11])
def test_a_block_group_follows_population_if_it_does_so_whenever_it_sends_anyone(read, gym_day):
    cafe = [row("cafe", homes={A: 10}, day=day) for day in (4, 11)]
    people = by_group("population", {A: 1000, B: 1000})
    only_with_the_gym = read(table(*cafe, row("gym", homes={B: 10}, day=gym_day)), people)
    assert "Totals follow visitors" not in notes(only_with_the_gym)
    # In the week without the gym, B's rate is 1 in 1,000 against A's 20, and is too low.
    cafe = [row("cafe", homes={A: 20, B: 1}, day=day) for day in (4, 11)]
    rare_without_it = read(table(*cafe, row("gym", homes={B: 19}, day=gym_day)), people)
    assert "for 1 block group with 50% of the visitors" in notes(rare_without_it)


@pytest.mark.parametrize(("people", "is_noted"), [({A: 410, B: 590}, False), ({A: 390, B: 610}, True)])
def test_populations_are_questioned_once_they_move_a_fifth_of_the_visits(read, people, is_noted):
    # A has 60% of the visitors, and 41% or 39% of the people.
    assert ("Populations give" in notes(read(table(row("cafe")), by_group("population", people)))) == is_noted
