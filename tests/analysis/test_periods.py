"""Sums over hours and zones, their intervals, and how far they are said to be trusted."""

from dataclasses import replace

import numpy as np
import pytest

import ipfcore
from ipfcore import Settings, Study
from ipfcore.analysis.changes import side_by_side
from ipfcore.analysis.day_profile import day_profiles
from ipfcore.analysis.levels import better_view, opening_hours
from ipfcore.analysis.map_flows import select_flows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import view_trust
from ipfcore.datasets.counts import Totals
from ipfcore.datasets.districts import Districts
from ipfcore.datasets.hour_sets import find_hour_set
from ipfcore.datasets.hours import weekday
from ipfcore.figures.briefing.flows import district_table
from ipfcore.figures.briefing.subject import Subject
from ipfcore.inference.period_sum import sum_period
from ipfcore.wording.maps import flows_headline
from ipfcore.wording.trust import counted_here_sentence, period_notes, period_warning
from tests.counted import DAY, PLACES, counts, table
from tests.samples import crosstab, trips_frame

PLAIN = Settings()


def blind(dataset):
    return replace(dataset, truth=None, aggregate=dataset.truth)


def flows(dataset, period, days=None, settings=PLAIN, **chosen):
    hours = find_hour_set(dataset, period, days)
    selection = FlowSelection(period=hours, **chosen)
    return select_flows(Study(dataset), hours.busiest_hour(dataset), settings, selection)


def trust(dataset, period, days, **chosen):
    hours = find_hour_set(dataset, period, days)
    selection = FlowSelection(period=hours, round_trips=not chosen.get("areas"), **chosen)
    return view_trust(Study(dataset), hours.busiest_hour(dataset), PLAIN, selection)


def test_each_hour_is_fitted_and_then_added_which_is_not_one_fit_of_the_sums():
    dataset = counts()
    hourly = sum(ipfcore.infer(dataset, hour).matrix.toarray() for hour in ("07", "08"))
    summed = sum_period(Study(dataset), find_hour_set(dataset, "07-09"), PLAIN).matrix.toarray()
    at_once = ipfcore.fit(dataset.history.at(0), hourly.sum(axis=1), hourly.sum(axis=0)).matrix.toarray()
    assert summed == pytest.approx(hourly) and np.abs(summed - at_once).max() > 0.01


def test_districts_and_a_daily_mean_agree_with_pandas(trips):
    def in_peak(middle):
        return middle.dt.hour.between(12, 14) & (middle.dt.day_of_week < 5)

    members = np.arange(14) % 2
    true = np.eye(2)[members].T @ crosstab(trips_frame(), in_peak) @ np.eye(2)[members] / 7
    found = flows(trips, "12-15", "weekdays", districts=Districts(("Even", "Odd"), members), per_day=True)
    by_pair = found.flows.pivot(index="start", columns="end")
    assert by_pair["truth"].to_numpy() == pytest.approx(true) and found.per == " a day"
    assert by_pair["estimate"].sum(axis=1).to_numpy() == pytest.approx(true.sum(axis=1))
    assert (found.flows["low"] <= found.flows["estimate"]).all()


def test_a_day_with_one_side_missing_is_left_out_of_the_mean_and_named():
    hours = np.array([DAY + 8, DAY + 32, DAY + 56])
    leaving, arriving = table([[10, 10, 10]] * 3), table([[10, 10, 10], [0, 0, 0], [10, 10, 10]])
    dataset = replace(counts(), totals=Totals(hours, leaving, arriving), undated=False)
    assert flows(dataset, "08-09", "all", per_day=True).total == pytest.approx(30)
    period = sum_period(Study(dataset), find_hour_set(dataset, "08-09"), PLAIN)
    assert period_notes(dataset, period) == ["Left out, as only departures were counted: Wed 5 Mar 2031."]


def test_counts_that_no_hour_can_place_make_a_warning():
    dataset = counts(arrivals=[[15, 25, 20], [0, 0, 0], [10, 20, 10]])
    period = sum_period(Study(dataset), find_hour_set(dataset, "07-10"), PLAIN)
    assert period_warning(dataset, period).startswith("This sum is too low. It leaves out 100 counts")


def test_an_added_link_is_marked_in_a_sum_and_never_leads():
    dataset = counts([[50, 5, 0]] * 2, [[0, 4, 51]] * 2, [[0, 9, 0], [0, 0, 9], [9, 0, 0]])
    for districts in None, Districts(tuple(PLACES.names), np.arange(3)):
        found = flows(dataset, "07-09", districts=districts)
        ranked = found.ranked(10)
        assert ranked.iloc[-1][["origin", "destination", "value", "added"]].tolist() == [
            "Alder",
            "Cedar",
            pytest.approx(92),
            True,
        ]
        assert ranked["low"].isna().tolist() == ranked["added"].tolist()
        assert not ranked["added"].iloc[0] and "Birch → Cedar, with 10" in flows_headline(dataset, found)


@pytest.mark.parametrize(
    ("period", "days", "areas"),
    [("17-18", "2023-09-05", 20), ("07-10", "weekdays", 0), ("16-19", "2023-09-06", 8)],
)
def test_the_forecast_for_a_sum_is_near_what_is_measured(city, period, days, areas):
    measured, expected = (trust(each, period, days, areas=areas) for each in (city, blind(city)))
    assert (measured.basis, expected.basis) == ("measured", "expected")
    assert expected.cosine == pytest.approx(measured.cosine, abs=0.04)


def test_a_measured_match_between_areas_leaves_out_the_flows_within_them(city):
    found = flows(city, "16-19", "weekdays", areas=8, most=1000).flows.query("start != end")
    estimate, truth = found["estimate"], found["truth"]
    cosine = estimate @ truth / np.sqrt((estimate @ estimate) * (truth @ truth))
    assert trust(city, "16-19", "weekdays", areas=8).cosine == pytest.approx(cosine)


@pytest.mark.parametrize("areas", [0, 20])
def test_the_intervals_of_sums_hold_the_truth_and_never_see_it(city, areas):
    known, unknown = (flows(each, "07-10", "weekdays", areas=areas).flows for each in (city, blind(city)))
    assert 0.8 <= known["truth"].between(known["low"], known["high"]).mean() < 1
    assert known[["low", "high"]].equals(unknown[["low", "high"]])


def test_with_one_side_counted_no_view_is_called_good():
    dataset = counts(departures=[[3000, 2000, 1000]] * 3, arrivals=None)
    found = trust(dataset, "07-10", None)
    assert (found.basis, found.grade, found.doubt) == ("at best", None, "only departures were counted")
    assert "low" not in flows(dataset, "07-10").flows


def test_a_weak_view_leads_to_a_good_one_that_keeps_its_hour(city):
    study, hour = Study(city), city.days[4] + 13
    weak = FlowSelection()
    assert view_trust(study, hour, PLAIN, weak).grade == "weak"
    better = better_view(study, hour, PLAIN, weak)
    assert view_trust(study, hour, PLAIN, better).grade == "good" and hour in better.period.hours


def test_flows_opens_on_a_peak_of_the_weekdays(city):
    hours = opening_hours(Study(city), PLAIN)
    assert hours.first in (7, 16) and hours.length == 3
    assert hours.days == [day for day in city.days.tolist() if weekday(day) < 5][: len(hours.days)]
    assert len(hours.days) == 6


def test_a_pairs_profile_adds_up_to_its_whole_day_and_a_places_is_its_counts(trips):
    study, hours = Study(trips), find_hour_set(trips, "12-15", "weekdays")
    table = crosstab(trips_frame(), lambda middle: (middle.dt.hour == 13) & (middle.dt.day_of_week < 5)) / 7
    start, end = map(int, np.unravel_index(table.argmax(), table.shape))
    selection = FlowSelection(period=hours, origin=start, destination=end)
    (pair,) = day_profiles(study, hours.hours[0], PLAIN, selection)
    whole = flows(trips, "00-24", "weekdays", origin=start, destination=end, per_day=True)
    assert pair.values.sum() == pytest.approx(whole.total) and pair.truth[13] == pytest.approx(table.max())
    assert pair.bounds[0][13] < pair.values[13] < pair.bounds[1][13]
    (place,) = day_profiles(study, hours.hours[0], PLAIN, replace(selection, origin=None))
    assert (place.side, place.is_counted, place.truth) == ("arrivals", True, None)
    assert place.values[13] == pytest.approx(table[:, end].sum())


def test_two_periods_are_set_pair_against_pair(trips):
    both = [
        flows(trips, "00-24", days, view="truth", per_day=True, most=3) for days in ("weekdays", "sundays")
    ]
    change = side_by_side(Study(trips), PLAIN, *both).iloc[0]
    cell = tuple(int(name.split()[1]) for name in change[["origin", "destination"]])
    assert change["first"] == pytest.approx(
        crosstab(trips_frame(), lambda at: at.dt.day_of_week < 5)[cell] / 7
    )
    assert change["second"] == crosstab(trips_frame(), lambda at: at.dt.day_of_week == 6)[cell]


@pytest.mark.parametrize("level", ["areas", "districts"])
@pytest.mark.parametrize("kind", ["stations", "POIs"])
def test_places_kept_by_themselves_among_zones_have_their_own_flows(city, kind, level):
    dataset = (
        city if kind == "stations" else ipfcore.example("poi-metro", pois=60, neighbourhoods=30, weeks=1)
    )
    thirds = Districts(("A", "B", "C"), np.arange(len(dataset.places)) % 3)
    grouped = {"areas": 8} if level == "areas" else {"districts": thirds}
    table = ipfcore.infer_period(dataset, "12-13").matrix.toarray()
    start, end = map(int, np.unravel_index((table * ~np.eye(*table.shape, dtype=bool)).argmax(), table.shape))
    to = end + dataset.destination_offset
    for chosen, total in [
        ({"origin": start}, table[start].sum()),
        ({"destination": to}, table[:, end].sum()),
        ({"origin": start, "destination": to}, table[start, end]),
    ]:
        found = flows(dataset, "12-13", alone=(start, to), **grouped, **chosen)
        assert found.total == pytest.approx(total) and len(found.flows) <= 10


def test_hours_that_a_file_of_the_morning_lacks_are_not_taken_for_empty():
    dataset = counts()
    with pytest.raises(ipfcore.InputError, match="no counts for these hours"):
        ipfcore.infer_period(dataset, "16-19")
    assert (
        "no counts for 2 of these 4 hours, starting with 10:00"
        in ipfcore.infer_period(dataset, "08-12").warning
    )
    assert not ipfcore.infer_period(dataset, "07-10").warning
    for chosen in {"origin": 0}, {"origin": 0, "destination": 1}:
        (profile,) = day_profiles(Study(dataset), 8, PLAIN, FlowSelection(**chosen))
        assert np.flatnonzero(np.isfinite(profile.values)).tolist() == [7, 8, 9]


def test_a_quiet_night_is_empty_but_a_missing_peak_is_left_out_of_the_mean(city):
    assert not ipfcore.infer_period(city, "00-24", "weekdays").warning
    peak = city.days[4] + np.arange(7, 10)
    holed = replace(blind(city), totals=city.totals.during(np.setdiff1d(city.totals.hours, peak)))
    found = ipfcore.infer_period(holed, "07-10", "weekdays", mean=True)
    assert len(found.days) == 5 and "no counts for these hours: Tue 5 Sep 2023" in " ".join(found.notes)
    assert "Left out, as the data has no counts then: Mon 11 Sep" in " ".join(
        ipfcore.infer_period(city, "07-10", "2023-09-08..2023-09-12").notes
    )


def test_flows_to_a_place_that_differ_from_its_count_are_called_estimated():
    dataset = counts(arrivals=[[15, 25, 10], [30, 40, 30], [10, 20, 10]])
    found = flows(dataset, "07-09", destination=0)
    assert (found.count, found.total) == (45, pytest.approx(15 * 60 / 50 + 30))
    assert flows_headline(dataset, found).startswith("An estimated 48 trips to Alder")
    assert counted_here_sentence(dataset, found).startswith("45 arrivals were counted here")
    assert not counted_here_sentence(dataset, flows(dataset, "07-09", origin=0))


def test_each_of_two_periods_has_the_aggregate_of_its_own_window(trips):
    daily = Settings(window="day")
    both = [flows(trips, "12-15", day, daily, view="aggregate") for day in ("2024-09-03", "2024-09-04")]
    changes = side_by_side(Study(trips), daily, *both)
    for name, day in ("first", 3), ("second", 4):
        assert changes[name].max() == crosstab(trips_frame(), lambda at, day=day: at.dt.day == day).max()


def test_a_briefing_on_the_truth_has_the_days_of_its_flows_and_whole_districts(city):
    peak = city.days[4] + np.arange(7, 10)
    holed = replace(city, totals=city.totals.during(np.setdiff1d(city.totals.hours, peak)))
    halves = Districts(("A", "B"), np.arange(len(city.places)) % 2)
    hours = find_hour_set(holed, "07-10", "weekdays")
    selection = FlowSelection("truth", period=hours, districts=halves, destination=0, alone=(0,))
    subject = Subject.of(Study(holed), hours.hours[0], PLAIN, selection, lambda *progress: None)
    assert len(subject.hours.days) == 5
    assert district_table(subject).count("<tr>") == 4  # the heading, two districts and the totals
