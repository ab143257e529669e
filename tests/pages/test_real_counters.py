"""The pages on real counters: Timed, expected cosines, counts alone and finer counters."""

import json
import re
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

import ipfcore
from ipfcore.figures.briefing import briefing
from tests.counted import counts, route
from tests.dashboard import opened, press, rerun, save_menu, text, turn_to, upload, visit
from tests.pages.test_pages import walk
from tests.samples import trips_csv

SWITCH = ":blue[Switch to Timed]"


@pytest.fixture(scope="module")
def bikes():
    return ipfcore.example("bike-city", stations=30, trips=2500, days=4, counters=5)


@pytest.fixture(scope="module")
def gates():
    return ipfcore.example("gated-metro-counts", stations=13, trips=9000, days=3)


def without_truth(dataset):
    return replace(dataset, truth=None, aggregate=None if dataset.counts_alone else dataset.truth)


def keys(widgets):
    return {each.key for each in widgets}


def bars(app):
    drawn = json.loads(app.get("plotly_chart")[0].proto.spec)
    return dict(zip(drawn["layout"]["yaxis"]["ticktext"], drawn["data"][0]["text"], strict=True))


def choose(app, page, **choices):
    app.session_state["_choices"].update(choices)
    return turn_to(app, page)


@pytest.mark.parametrize("has_truth", [True, False])
@pytest.mark.parametrize(("data", "method"), [("bikes", "timed"), ("gates", "ipf"), ("gates", "gravity")])
def test_every_page_answers(request, data, method, has_truth):
    dataset = request.getfixturevalue(data)
    app = opened(dataset if has_truth else without_truth(dataset), method=method)
    for page, _ in walk(app):
        assert "simple baseline" not in text(app) and "does not apply" not in text(app), page
        assert not (data == "gates" and "flatters" in text(app)), page


def test_one_click_leads_from_ipf_to_timed_with_the_librarys_figures(bikes):
    hour = "2023-09-04T13"
    plain, timed = (ipfcore.infer(bikes, hour, method=each) for each in ("ipf", "timed"))
    assert "would gain little in this hour, but more at" in text(opened(bikes))
    app = opened(bikes, hour=hour)
    assert f"{timed.expected_cosine:.2f} against IPF's {plain.expected_cosine:.2f}" in text(app)
    assert "Timed should do better" in text(app) and "speed" not in keys(app.number_input)
    said = text(press(app, SWITCH))
    assert "should do better" not in said
    blind = opened(without_truth(bikes), hour=hour, method="timed")
    assert f"true flows: {timed.expected_cosine:.2f} out of 1, a forecast" in text(blind)
    assert "5-minute counts" in said and f"{timed.timing.speed:.3g} km/h, estimated from the counts" in said


def test_no_gain_is_claimed_on_large_hourly_counts_or_on_the_papers_totals(city):
    crowded = ipfcore.example("gated-metro", stations=13, trips=90_000, days=2, counters=60)
    assert "would gain little in this hour:" in text(opened(crowded))
    app = opened(city)
    assert "Timed" not in text(app) and SWITCH not in [each.label for each in app.button]
    assert not any("Timed" in label for label in bars(turn_to(app, "compare")))
    assert "timed gives what ipf gives" in text(choose(app, "flows", method="timed"))


def test_a_speed_is_used_kept_in_the_link_and_dropped_with_the_data_set(bikes):
    app = opened(bikes, method="timed")
    app.number_input(key="speed").set_value(9.5)
    assert "9.5 km/h, the speed given" in text(rerun(app)) and app.query_params["speed"] == "9.5"
    app.number_input(key="speed").set_value(None)
    assert "estimated from the counts" in text(rerun(app)) and "speed" not in app.query_params
    assert "estimated from the counts" in text(choose(app, "flows", speed="-4"))
    choose(app, "flows", speed="20", trip_km="2").selectbox(key="data").set_value("toy")
    assert not {"speed", "trip_km"} & set(rerun(app).session_state["_choices"])


def test_with_counts_alone_the_default_is_named_for_what_it_does(gates):
    app = opened(gates, trip_km="2")
    assert app.selectbox(key="method").options == ["Timed, learnt aggregate", "Gravity", "No aggregate"]
    assert "mean trip of 2 km" in text(app) and "out of 1, measured" in text(app)
    assert "a rough forecast" in text(opened(without_truth(gates)))
    assert "The learnt aggregate (CSV)" in save_menu(app)
    assert "by Timed on an aggregate learnt from the counts" in text(turn_to(app, "export"))
    assert "The learnt aggregate (CSV)" in save_menu(app)
    assert sum("Timed" in label for label in bars(turn_to(app, "compare"))) == 1
    assert "was learnt" not in text(choose(app, "flows", method="gravity"))
    assert "The learnt aggregate (CSV)" not in save_menu(app)
    assert opened(route([5, 3, 0], [0, 2, 6])).selectbox(key="method").options[0] == "IPF, order of the stops"


def test_a_link_to_a_method_that_cannot_apply_says_why(gates):
    app = opened(gates, method="joint")
    assert app.selectbox(key="method").value == "joint" and "it needs an aggregate" in text(app)


def test_the_forecast_says_when_the_aggregate_may_be_stale(city):
    def compared(dataset, **choices):
        return text(turn_to(opened(dataset, part="hour", **choices), "compare"))

    assert "cannot know of a stale aggregate" in text(opened(without_truth(city)))
    assert "from another time" in compared(city, window="previous-week", hour=city.hour_code(city.hours[-7]))
    assert "for IPF and Timed only" in compared(city, method="gravity")
    assert "not made for this method" in text(opened(without_truth(city), method="gravity"))
    assert "not whole counts of one hour's trips" in compared(counts())


def test_timed_has_flows_in_an_hour_with_no_arrivals(bikes):
    sides = [side.sum(axis=1) for side in (bikes.totals.departures, bikes.totals.arrivals)]
    hour = bikes.hour_code(bikes.totals.hours[(sides[0] > 0) & (sides[1] == 0)][0])
    app = opened(bikes, hour=hour)
    assert "Only one side has counts" in text(app) and not save_menu(app)
    assert "All this hour's flows (CSV)" in save_menu(press(app, SWITCH))
    assert dict(walk(app))["compare"]


def test_weighted_means_and_forecasts_are_those_of_the_hours(bikes):
    scored = ipfcore.evaluate(bikes, bikes.hour_code(bikes.busiest_hour)[:10], "timed")
    scores = scored.scores.merge(scored.forecasts)
    app = turn_to(opened(bikes), "compare")
    assert f"and Timed with {scores['cosine'].mean():.2f}" in app.subheader[0].value.replace("\\", "")
    assert "Timed suits this data" in text(app)
    reached, expected = (
        np.average(scores[each], weights=scores["trips"]) for each in ("cosine", "expected_cosine")
    )
    app.toggle(key="weighted").set_value(True)
    assert "trip-weighted mean cosine" in text(rerun(app))
    assert f"Timed expected {expected:.2f} and reached {reached:.2f}" in text(app)
    assert bars(app)["Timed (beyond the paper)"] == f"{reached:.3f}"


def test_finer_counters_are_measured_on_trips_and_otherwise_simulated(bikes, gates):
    app = choose(upload(visit(), trips=trips_csv(days=2)), "compare", part="counters")
    assert "Measured" in text(app) and len(bars(app)) == 4
    app = choose(opened(without_truth(bikes)), "compare", part="counters")
    assert "In a simulation, finer counters raise" in text(app) and "0.05 high" in text(app)
    assert re.search(
        r"\d\.\d\d for IPF and \d\.\d\d for Timed", text(choose(app, "compare", part="agreement"))
    )
    app = choose(opened(without_truth(gates)), "compare", part="counters")
    assert "takes the stand-in for the aggregate to be right" in text(app) and len(bars(app)) == 3


def test_an_export_lists_the_expected_cosine_only_where_there_is_one(bikes, gates):
    tables = [
        press(choose(opened(each, method="timed"), "export", span="hour"), "Estimate").dataframe[0].value
        for each in (bikes, gates)
    ]
    expected = ipfcore.infer(bikes, bikes.busiest_hour, method="timed").expected_cosine
    assert tables[0]["Expected cosine"].item() == pytest.approx(expected, abs=1e-3)
    assert "Expected cosine" not in tables[1]


def test_a_briefing_names_the_method_that_was_used(bikes, gates):
    timed, alone = (
        unescape(briefing(ipfcore.Study(each), each.busiest_hour, ipfcore.Settings(method="timed")))
        for each in (bikes, gates)
    )
    assert "Matched on 5-minute counts" in timed and "cannot know of a stale aggregate" in timed
    assert "Timed on an aggregate learnt from the counts" in alone and "cannot be forecast" in alone
    assert timed.count("(this briefing)") == alone.count("(this briefing)") == 1
