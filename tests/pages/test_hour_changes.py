"""Moving the hour on Flows redraws only the answer, and leaves the page as a new visit would find it."""

import json
import re

import pytest

import ipfcore
from ipfcore.ui import sidebar
from tests.dashboard import opened, press, save_menu, text, visit

DAY = "2001-03-28"


@pytest.fixture
def whole_runs(monkeypatch):
    """Gains an entry whenever the whole app runs."""
    runs, draw = [], sidebar.draw
    monkeypatch.setattr(sidebar, "draw", lambda page: runs.append(page) or draw(page))
    return runs


def slide(app, hour):
    """Afterwards the app holds only what was drawn anew."""
    app.slider(key="hour").set_value(hour).run()
    assert not app.exception


def seen(app):
    charts = [each.proto.spec for each in app.get("plotly_chart")]
    layers = [json.loads(each.proto.json)["layers"] for each in app.get("deck_gl_json_chart")]
    tips = [re.findall(r'"t": "[^"]*"', json.dumps(each)) for each in layers]
    return charts, tips, [each.value.to_dict() for each in app.dataframe]


def lines(app):
    controls = (*app.selectbox, *app.toggle)
    return {*text(app).splitlines(), *(f"{each.label}: {each.value}" for each in controls)}


@pytest.mark.parametrize(
    ("link", "hour", "runs"),
    [
        (f"hour={DAY}T17", 9, 0),
        (f"hour={DAY}T17&origin=ORD&areas=20&view=difference", 9, 0),
        ("period=17-18&days=2001-03-27,2001-03-28&per=total", 9, 0),
        (f"hour={DAY}T17", 3, 1),  # nothing flew, so the switch for the totals goes
        (f"hour={DAY}T17&table=on", 9, 1),
        (f"hour={DAY}T17&window=same-hour", 9, 1),  # the explanation names another aggregate
        (f"hour={DAY}T03&repair=none&suppress=60", 9, 1),  # blocked, which the shell explains
    ],
)
def test_the_page_is_as_its_link_would_show_it(whole_runs, link, hour, runs):
    app = visit(f"/?data=flights&{link}")
    whole_runs.clear()
    before = lines(app)
    slide(app, hour)
    assert len(whole_runs) == runs
    asked = {name: value if isinstance(value, str) else value[0] for name, value in app.query_params.items()}
    assert asked.get("hour") == f"{DAY}T{hour:02d}" or asked["period"] == f"{hour:02d}-{hour + 1:02d}"
    assert set(asked) == {"data", *re.findall(r"(\w+)=", link)}
    fresh = visit("/?" + "&".join(map("=".join, asked.items())))
    assert seen(app) == seen(fresh)
    assert lines(app) <= lines(fresh) <= lines(app) | (set() if runs else before)


def test_controls_that_were_not_redrawn_act_on_the_new_hour():
    link = f"/?data=flights&hour={DAY}T17"
    app = visit(link)
    switch = app.toggle(key="two-periods")
    slide(app, 9)
    switch.set_value(True).run()
    assert f"{DAY}T17" in app.query_params["versus"]  # the evening peak, beside a morning hour
    app = visit(link)
    times = app.selectbox(key="times")
    slide(app, 9)
    times.set_value("other").run()
    assert app.selectbox(key="first").value == 9


def test_a_click_within_the_answer_reruns_the_controls_too():
    app = visit(f"/?data=flights&hour={DAY}T17&origin=ORD&destination=LAX")
    slide(app, 9)
    next(each for each in app.button if each.label == "The other way").click().run()
    assert "LAX" in app.selectbox(key="origin").value and "LAX" in app.query_params["origin"]


def test_downloads_are_made_only_for_an_open_menu():
    app = visit(f"/?data=flights&hour={DAY}T17")
    assert not app.download_button and "All this hour's flows (CSV)" in save_menu(app)


def test_play_fits_the_next_hour_ahead():
    city = ipfcore.example("bike-city", stations=30, trips=8000)
    hour = city.busiest_hour // 24 * 24 + 11
    app = opened(city, hour=city.hour_code(hour))
    cache = app.session_state["_upload"].cache
    before = set(cache._values)
    press(app, "Play")
    made = {key[0] for key in set(cache._values) - before if key[1:2] == (hour + 1,)}
    assert made >= {"map_flows", "trust"}
