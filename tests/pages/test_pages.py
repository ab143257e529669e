import json

import pytest

from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.readers import TEMPLATES
from ipfcore.ui.shell import PAGES
from tests.dashboard import press, rerun, text, turn_to, upload, visit
from tests.samples import trips_csv

PARTS = {
    "flows": [{"view": name} for name in ("estimate", "truth", "difference", "aggregate")]
    + [{"table": "on", "areas": "20", "versus": "2024-09-10T08"}],
    "tour": [{"tour": step} for step in "123456"],
    "compare": [{"part": part} for part in ("day", "hour", "windows", "counters")],
    "model_checks": [{"check": check} for check in ("places", "flows", "network", "assumptions")],
}
DATA_PAGES = [page for page in PAGES if page not in ("playground", "experiments")]


def template(name):
    return TEMPLATES[name].text.encode()


def walk(app):
    """The headline of every part of every page that depends on the data."""
    for page in DATA_PAGES:
        for part in PARTS.get(page, [{}]):
            app.session_state["_choices"].update(part)
            app.session_state["save-menu"] = True
            turn_to(app, page)
            assert app.subheader, (page, part, text(app))
            assert "nan" not in text(app).split(), (page, part)
            for chart in (*app.get("plotly_chart"), *app.get("deck_gl_json_chart")):
                assert chart.proto.alt, (page, part)
            yield page, app.subheader[0].value


def test_the_landing_page_is_a_map_of_real_flows():
    app = visit()
    layers = {
        layer["id"].split("-")[0]: layer["data"]
        for layer in json.loads(app.get("deck_gl_json_chart")[0].proto.json)["layers"]
    }
    assert (
        len(layers["flows"]) == 100
        and len(layers["places"]) == 224
        and "90% interval" in layers["flows"][-1]["t"]
    )
    assert "3,220 flights a day from 07:00 to 10:00 on 22 weekdays" in text(app) and "Simulated" not in text(
        app
    )


@pytest.mark.parametrize("link", ["/?data=toy", "/?data=poi-metro&hour=2020-02-04T02&window=day"])
def test_every_page_answers_and_is_labelled_on_simulated_data_without_truth(link):
    for page, headline in walk(visit(link)):
        assert "Simulated" in headline, page


@pytest.mark.parametrize(
    "files",
    [
        {"trips": trips_csv(days=3)},
        {"trips": template("trips")},
        {"aggregate": template("aggregate"), "totals": template("hourly-totals")},
        {"matrix": template("matrix"), "totals": template("totals")},
        {"one": b"origin,destination,start_time\nA,A,2024-09-24 08:00\n"},
        {"patterns": template("patterns")},
    ],
    ids=["trips", "no coordinates", "no truth", "one period", "one trip", "patterns"],
)
def test_every_page_answers_on_each_shape_of_upload(files):
    app = upload(visit(), **files)
    assert app.selectbox(key="data").value == "upload"
    assert {page for page, _ in walk(app)} == set(DATA_PAGES)


def test_choices_survive_page_changes_and_are_in_the_link():
    app = visit("/?window=week&hour=2001-03-15T17")
    app.selectbox(key="method").set_value("gravity")
    app.slider(key="hour").set_value(9)
    turn_to(rerun(app), "data")
    assert dict(app.query_params) == {
        "data": "flights",
        "window": "week",
        "hour": "2001-03-15T09",
        "method": "gravity",
    }


@pytest.mark.parametrize("page", ["", "blocking_sets", "playground"])
def test_a_damaged_link_falls_back_on_defaults(page):
    junk = "data=/etc/hostname&hour=x&window=a..b&method=1&suppress=nan&flows=-3"
    junk += "&areas=7&round=1e99&step=inf&cells=%3B,x&place=%00"
    app = visit(f"/{page}?{junk}")
    assert (app.selectbox(key="data").value, app.selectbox(key="window").value) == ("flights", "month")


def test_an_empty_hour_and_an_empty_window_each_offer_a_way_out():
    app = upload(visit(), trips=trips_csv(days=3))
    app.session_state["_choices"].update(hour="2024-09-02T02", window="previous-day")
    assert "No trips were counted" in text(turn_to(app, "convergence"))
    app.session_state["_choices"].update(hour="2024-09-02T13")
    assert "holds no flows" in text(rerun(app))
    assert "This hour" in text(press(app, "Use all of them"))


@pytest.mark.parametrize(
    "bad",
    [b"", trips_csv()[:5000].rpartition(b",S")[0], b"\x89PNG\r\n\x1a\n" + bytes(99), b"a,b\n1,2\n"],
    ids=["empty", "cut", "picture", "wrong"],
)
def test_a_bad_upload_is_named_and_loses_nothing(bad):
    app = upload(upload(visit(), good=trips_csv(days=1)), bad=bad)
    assert "bad" in app.error[0].value and "260 trips" in text(app)


def test_an_upload_is_invisible_to_another_visitor():
    first = turn_to(upload(visit(), private=trips_csv(days=1)), "flows")
    second = visit("/?" + "&".join(f"{name}={value}" for name, value in first.query_params.items()))
    assert "Station" in text(first) and "Station" not in text(second)
    assert "private" not in str(second.selectbox(key="data").options) and "not loaded here" in text(second)


def test_a_blocked_hour_is_marked_as_repaired_or_refused():
    assert "Repaired" in text(visit("/?data=toy"))
    assert "Blocking set: Row 0" in text(visit("/?data=toy&repair=none"))


def test_one_click_leads_from_an_unblocked_hour_to_a_blocked_one():
    app = turn_to(upload(visit(), trips=trips_csv(days=3)), "blocking_sets")
    assert "cannot block" in text(app)
    assert "cannot be placed" in text(press(app, "Show me a blocked hour"))
    assert len(app.table[0].value) == len(STRATEGIES)


def test_the_export_page_runs_a_day():
    app = press(turn_to(upload(visit(), trips=trips_csv(days=1)), "export"), "Estimate")
    assert "24 hours" in app.success[0].value and app.dataframe[0].value["Total"].sum() == 260


def test_an_export_that_has_gone_is_not_offered():
    app = press(visit("/export?data=toy"), "Estimate")
    app.session_state["_export"][1].path.unlink()
    assert "Press Estimate to make it again" in text(rerun(app)) and not app.success


def test_stationarity_runs_on_request():
    app = upload(visit(), aggregate=template("aggregate"), totals=template("hourly-totals"))
    app.session_state["_choices"].update(check="assumptions")
    assert "the middle 90% lie between" in text(press(turn_to(app, "model_checks"), "Run the test"))


@pytest.mark.parametrize("name", ["regression", "sparsity", "misspecification", "interaction"])
def test_each_experiment_is_drawn_and_labelled(name):
    app = visit(f"/experiments?experiment={name}&trials=2")
    assert "Simulated" in app.subheader[0].value and len(app.get("plotly_chart")) >= 2


@pytest.mark.parametrize(
    "choices",
    [
        {"window": "same-hour"},
        {"suppress": "9999", "repair": "fill-zeros"},
        {"method": "scaled", "suppress": "9999"},
        {"method": "joint", "window": "day"},
    ],
    ids=lambda choices: "-".join(choices.values()),
)
def test_every_page_copes_with_awkward_settings(choices):
    lone = b"2024-09-03 03:00:00,2024-09-03 03:10:00,Station 1,S01,Station 2,S02,,,,\n"
    app = upload(visit(), trips=trips_csv(days=3) + lone)
    app.session_state["_choices"].update(hour="2024-09-03T13", **choices)
    for page in DATA_PAGES:
        for part in PARTS.get(page, [{}]):
            app.session_state["_choices"].update(part)
            assert turn_to(app, page).subheader or app.warning, (page, part)
