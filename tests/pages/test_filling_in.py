"""What the pages say before their slow parts are in, and how those arrive."""

import threading
from dataclasses import replace

import pytest

import ipfcore
from ipfcore.errors import InputError
from ipfcore.inference.methods import joint
from ipfcore.ui import background, jobs
from tests.browser.waiting import wait_until
from tests.dashboard import opened, press, rerun, text, turn_to


@pytest.fixture
def town():
    return ipfcore.example("bike-city", stations=12, trips=3000, days=2)


@pytest.fixture
def held_joint(monkeypatch):
    """Joint's fit reports progress until it is let go. Yields that event, and a list of the fits begun."""
    go, begun, fit = threading.Event(), [], joint._fit

    def held(evidence, trust, progress):
        begun.append(1)
        while not go.wait(0.01):
            progress(0.5, "Fitting")
        return fit(evidence, trust, progress)

    monkeypatch.setattr(joint, "_fit", held)
    yield go, begun
    go.set()
    wait_until(lambda: not jobs._jobs)


@pytest.fixture
def visit_threaded(monkeypatch):
    """Opens a page with its work on threads, as on a server."""

    def visit(dataset, page, **choices):
        app = opened(dataset, **choices)
        monkeypatch.setattr(background, "_is_on_the_spot", lambda: False)
        return turn_to(app, page)

    return visit


def settled(app, left=0):
    """Rerun as a browser would, until no more than this many progress bars are left."""
    while len(app.get("progress")) > left:
        wait_until(lambda: len(jobs._jobs) <= left)
        rerun(app)
    return app


def bars(app):
    return app.get("plotly_chart")[0].proto.spec


def test_no_method_is_called_best_until_all_are_scored(town, held_joint, visit_threaded):
    go, begun = held_joint
    expected_hour = town.hour_code(town.busiest_hour + 1)
    app = visit_threaded(town, "compare")
    headline = app.subheader[0].value
    assert "Gravity" in bars(app) and "Smoothed" not in bars(app)
    assert "Smoothed" in bars(settled(app, left=1)) and "Joint" not in bars(app)
    assert "suits this data" not in text(app)
    app.session_state["_choices"].update(hour=expected_hour, score="rmse")
    rerun(app)
    go.set()
    assert "Joint" in bars(settled(app)) and "suits this data" in text(app)
    assert app.subheader[0].value == headline
    assert len(begun) == 1


def test_stopped_work_stays_stopped_until_it_is_started_again(town, held_joint, visit_threaded):
    go, begun = held_joint
    app = settled(visit_threaded(replace(town, truth=None, aggregate=town.truth), "tour", tour="4"), left=1)
    wait_until(lambda: begun)
    assert "The methods tried so far agree" in text(app)
    press(app, "Stop")
    wait_until(lambda: not jobs._jobs)
    assert "Comparing Joint: stopped." in text(rerun(app)) and not jobs._jobs
    go.set()
    assert "Other methods agree" in text(settled(press(app, "Start again")))
    assert len(begun) == 2


def test_an_error_in_the_background_is_shown_and_the_work_not_repeated(town, monkeypatch, visit_threaded):
    calls = []

    def fail(*_):
        calls.append(1)
        raise InputError("The fit went wrong.")

    monkeypatch.setattr(joint, "_fit", fail)
    app = rerun(settled(visit_threaded(town, "compare")))
    assert "The fit went wrong." in text(app) and "matches the truth" in text(app)
    assert len(calls) == 1


def test_a_blocked_hour_comes_before_its_calendar_and_strategies(town, visit_threaded):
    app = visit_threaded(town, "blocking_sets", suppress="20")
    assert "cannot be placed" in text(app) and "Links added" not in text(app)
    said = text(settled(app))
    assert "hours blocked" in said and "Links added" in said


def test_the_factors_are_worked_out_only_once_their_section_is_opened(town):
    app = turn_to(opened(town), "model_checks")
    key = "checks", town.busiest_hour, ipfcore.Settings()
    assert key not in app.session_state["_upload"].cache
    app.session_state["factors-open"] = True
    assert "A factor is how far IPF stretches" in text(rerun(app))
    assert key in app.session_state["_upload"].cache
