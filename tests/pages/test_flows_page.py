"""Periods, ends, levels and comparisons on Flows, and the links that name them."""

import json
from dataclasses import replace

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets.places import Places
from tests.counted import counts, in_periods, with_truth
from tests.dashboard import opened, rerun, text, turn_to, visit

PEAK = {"period": "07-10", "days": "weekdays"}


def headline(app):
    return text(app).splitlines()[0]


def change(app, key, value, kind="selectbox"):
    getattr(app, kind)(key=key).set_value(value)
    return rerun(app)


@pytest.mark.parametrize(
    "named", ["hour=2001-03-15T17", "place=JFK", "view=truth", "areas=60", "versus=2001-03-15T08"]
)
def test_a_link_that_names_a_view_still_opens_on_one_hour(named):
    app = visit(f"/?data=flights&{named}")
    assert "hour" in app.query_params and "period" not in app.query_params and "a day" not in headline(app)


def test_a_visitor_who_began_on_another_page_still_opens_on_a_good_level():
    app = turn_to(visit("/data?data=bike-city"), "flows")
    assert app.query_params["days"] == "weekdays" and "Good]" in text(app)


def test_the_link_restores_a_period_its_ends_and_its_comparison():
    link = {"data": "flights", **PEAK, "per": "total", "origin": "JFK", "versus_days": "sundays"}
    app = visit("/?" + "&".join(f"{name}={value}" for name, value in link.items()))
    assert dict(app.query_params) == link
    assert "from New York JFK, from 07:00 to 10:00 on 22 weekdays, against" in headline(app)
    assert "The two differ in length: 66 and 12 hours" in text(app)


@pytest.mark.parametrize(
    "bad",
    [
        {"period": "7-77", "days": "weekdays"},
        {"period": "07-10", "days": "1999-01-01"},
        {"days": "x", "origin": "?", "versus_days": ","},
    ],
)
def test_a_value_that_does_not_apply_falls_back(city, bad):
    assert "trips" in headline(opened(city, **bad))


def test_the_controls_choose_days_times_and_dates(city):
    app = opened(city, hour="2023-09-05T08")
    assert "from 08:00 to 09:00 on 4 weekend days" in headline(change(app, "day", "weekends"))
    change(app, "times", "other")
    assert "from 08:00 to 02:00" in headline(change(app, "end", 2))
    change(app, "day", "dates")
    change(app, "picked-dates", ["2023-09-06", "2023-09-04"], "multiselect")
    assert app.query_params["days"] == "2023-09-04,2023-09-06" and "on 2 chosen days" in headline(app)
    assert "in all" in headline(change(app, "per", "total", "segmented_control"))
    change(change(app, "day", "2023-09-05"), "times", "one")
    assert app.query_params["hour"].startswith("2023-09-05T") and "period" not in app.query_params


def test_a_page_about_one_hour_takes_the_busiest_of_the_period_and_keeps_the_period(city):
    app = turn_to(opened(city, **PEAK), "convergence")
    assert app.slider(key="hour").value == 8 and "This page shows one hour" in text(app)
    assert "from 07:00 to 10:00" in headline(turn_to(app, "flows"))


def test_naming_a_station_among_areas_shows_that_station_and_an_area_stays_one(city):
    app = opened(city, **PEAK, areas="20")
    area = next(each for each in app.selectbox(key="destination").options if each.endswith(" area"))
    area = area.removeprefix("To: ")
    assert f"to {area}," in headline(change(app, "destination", area)) and app.query_params["areas"] == "20"
    station = area.removesuffix(" area")
    assert f"to {station}," in headline(change(app, "destination", station))
    assert app.query_params["areas"] == "20" and app.query_params["destination"].startswith("only:")
    assert f"from Rest of {area} to {station}," in headline(change(app, "origin", area))
    assert f"to {area}," in headline(change(app, "destination", area))
    change(change(app, "origin", None), "destination", station)
    assert f"at {station}," in headline(change(app, "direction", "place", "segmented_control"))
    assert "Main origins" in text(app) and "Main destinations" in text(app)


def test_a_surer_level_keeps_the_chosen_station_and_groups_the_other_ends(city):
    quiet = city.places[np.argsort(city.totals.arrivals.sum(axis=0))[15:16]]
    app = opened(city, period="10-13", days="weekdays", destination=quiet.ids[0])
    before = headline(app).partition(". The")[0]
    app.button(key="surer").click()
    assert headline(rerun(app)).startswith(before) and app.query_params["areas"] in ("20", "8")
    assert "To be surer, places are grouped into" in text(app)
    app.button(key="back").click()
    assert "areas" not in rerun(app).query_params and "To be surer" not in text(app)


def test_one_click_leads_from_a_weak_view_to_a_good_one(city):
    app = opened(city, hour="2023-09-05T13")
    assert "Weak]" in text(app)
    app.button(key="surer").click()
    assert "Good]" in text(rerun(app)) and "surer" not in [each.key for each in app.button]


def test_estimate_and_truth_explain_their_different_totals():
    dataset = with_truth()
    gates = counts(
        aggregate=None,
        truth=dataset.truth,
        departures=[[30, 20, 16], [50, 30, 20]],
        arrivals=[[17, 34, 15], [39, 16, 45]],
    )
    for view in "estimate", "truth":
        assert "adds up to 66 trips and the truth to 60" in text(opened(gates, hour="07", view=view))
    assert "adds up to" not in text(opened(dataset, hour="07"))


def test_the_scale_holds_still_while_playing(city):
    def widest_line(app):
        layers = json.loads(app.get("deck_gl_json_chart")[0].proto.json)["layers"]
        return max(row["w"] for layer in layers if layer["id"].startswith("flows") for row in layer["data"])

    widest = {}
    for playing in False, True:
        for hour in "08", "13":
            app = opened(city, period=f"{hour}-{int(hour) + 1}", days="weekdays", areas="8")
            app.session_state["_playing"] = playing
            widest[playing, hour] = widest_line(rerun(app))
    assert widest[False, "13"] > 0.6 * widest[False, "08"]
    assert widest[True, "13"] < 0.5 * widest[True, "08"]


def test_named_periods_can_be_added_up():
    app = change(opened(in_periods()), "hour-period", "Whole day")
    assert headline(app).startswith("200 trips over the whole day")


def test_compare_scores_a_period_as_the_library_does(city):
    scored = ipfcore.evaluate(city, methods=["ipf"], **PEAK).mean()["ipf"]
    app = turn_to(opened(city, **PEAK), "compare")
    assert f"on 6 weekdays, added up, match the true ones with a cosine of {scored:.2f}" in headline(app)
    assert app.table[0].value["Between"].tolist() == ["Stations", "20 areas"]
    blind = replace(city, truth=None, aggregate=city.truth)
    assert "are expected to match" in headline(turn_to(opened(blind, **PEAK), "compare"))
    assert "busiest of the chosen times" in text(change(app, "part", "hour", "segmented_control"))


def test_with_no_coordinates_two_periods_bars_have_one_scale_and_both_are_counted():
    nowhere = Places.of(["Alder", "Birch", "Cedar"])
    app = opened(replace(counts(), origins=nowhere, destinations=nowhere), period="08-09")
    change(app, "two-periods", True, "toggle")
    assert "100 trips from 08:00 to 09:00, against 40 from 09:00 to 10:00" in headline(app)
    first, second = (
        json.loads(each.proto.spec)["layout"]["xaxis"]["range"] for each in app.get("plotly_chart")[:2]
    )
    assert first == second
    assert headline(opened(counts(), hour="15")) == "The data has no counts from 15:00 to 16:00."


def test_a_morning_that_is_missing_dilutes_neither_the_truth_nor_its_profile(read_texts):
    rows = [
        f"2024-03-{day:02d}T{hour:02d}:00,{pair},20"
        for day in range(4, 8)
        for hour in range(24)
        for pair in ("A,B", "B,A")
        if day != 5 or not 6 <= hour < 12
    ]
    dataset = read_texts(flows="\n".join(["hour,origin,destination,count", *rows]))
    for view in "estimate", "truth":
        app = opened(dataset, **PEAK, view=view, origin="A")
        assert headline(app).startswith("60 trips a day from A, from 07:00 to 10:00 on 3 weekdays")
        assert '"truth"' not in app.get("plotly_chart")[-1].proto.spec  # it is drawn only where it differs
    assert "on 3 weekdays" in headline(turn_to(app, "export"))
    assert "no counts for 6 of these 96 hours" in text(
        opened(dataset, period="00-24", days="all", view="truth")
    )


def test_a_total_is_dropped_with_its_control(city):
    app = opened(city, **PEAK, versus_days="weekends", per="total")
    assert "a day from 07:00 to 10:00 on 4 weekend days" in headline(change(app, "day", "2023-09-05"))


def test_compare_takes_a_period_whose_first_days_have_no_window(city):
    app = turn_to(opened(city, period="07-10", days="fridays", window="previous-week"), "compare")
    assert "on Fri 8 Sep 2023, added up" in headline(app)


def test_the_table_of_districts_names_a_repairs_guesses():
    dataset = counts([[50, 5, 0]] * 2, [[0, 4, 51]] * 2, [[0, 9, 0], [0, 0, 9], [9, 0, 0]])
    app = opened(dataset, period="07-09", areas="districts")
    app.file_uploader[0].set_value(
        [("ours.csv", b"station,district\nAlder,West\nBirch,Mid\nCedar,East\n", "text/csv")]
    )
    assert "Mostly guesses, on links that a repair added: West → East." in text(rerun(app))
