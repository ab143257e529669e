"""The pages, on each kind of time and with counts alone."""

import re

import pytest

from tests.counted import ODD, PERIODS, counts, in_periods, with_truth
from tests.dashboard import opened, press, rerun, text, turn_to

VIEWS = [
    ("flows", {"versus": "2001-01-01T07"}),
    *(("tour", {"tour": step}) for step in "12345"),
    *((page, {}) for page in ("data", "convergence", "blocking_sets", "compare", "model_checks", "export")),
]


def walk(app, views=VIEWS):
    for page, choices in views:
        app.session_state["_choices"].update(choices)
        turn_to(app, page)
        assert app.subheader, page
        drawn = " ".join(chart.proto.spec for chart in app.get("plotly_chart"))
        assert not re.search(r"\bJan\b|1970-|2001-|\bnan\b", text(app) + drawn + str(app.query_params)), page
        yield page, text(app)


@pytest.mark.parametrize("periods", [{}, {"periods": PERIODS}])
def test_no_page_invents_a_date(periods):
    app = opened(with_truth(**periods))
    assert not {"Day", "Aggregation window"} & {box.label for box in app.selectbox}
    for page, said in walk(app, [*VIEWS, ("compare", {"part": "windows"})]):
        if periods and page != "data":
            assert not re.search(r"\b[Hh]ours?\b", said), page


@pytest.mark.parametrize(
    ("dataset", "assumed"),
    [
        (in_periods(aggregate=None), "a distance curve"),
        (counts(arrivals=None), "Arrivals are estimated"),
    ],
)
def test_every_page_says_what_was_assumed(dataset, assumed):
    for page, said in walk(opened(dataset)):
        assert assumed in said or page == "tour", page


def test_periods_are_picked_stepped_through_and_linked():
    app = opened(in_periods(dated=True), hour="2031-03-04 am peak")
    assert "60 trips in the period “AM peak” on Tue 4 Mar 2031" in text(app)
    assert f"100 trips in the period “{ODD}”" in text(press(app, "Later"))
    app.selectbox(key="hour-period").select("Night")
    assert "2031-03-04 Night" in str(rerun(app).query_params["hour"])
    assert "40 trips" in text(press(app, "Later"))
