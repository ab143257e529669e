"""What the pages must say, and must not do, unasked."""

from html import unescape

import pytest

from ipfcore.figures.briefing import briefing
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from tests.dashboard import text, turn_to, upload, visit

HEADER = "hour,origin,destination,count\n"
MONDAY = "2024-05-06 08:00,A,A,9\n2024-05-06 08:00,A,B,2\n2024-05-06 08:00,B,A,1\n"
TUESDAY = "2024-05-07 08:00,A,A,1\n2024-05-07 08:00,A,B,1\n2024-05-07 08:00,B,A,1\n"


@pytest.mark.parametrize(
    ("rows", "window", "said"),
    [
        (MONDAY, "month", "exactly this hour's true flows"),
        (MONDAY + TUESDAY, "month", "includes this hour's true flows"),
        (MONDAY + TUESDAY, "same-hour", None),
    ],
)
def test_a_score_says_whether_the_aggregate_holds_the_truth(read_texts, rows, window, said):
    app = upload(visit(), flows=(HEADER + rows).encode())
    app.session_state["_choices"].update(window=window, tour="4", part="hour", check="flows")
    dataset = read_texts(flows=HEADER + rows)
    shown = [text(turn_to(app, page)) for page in ("tour", "compare", "model_checks")]
    shown.append(unescape(briefing(Study(dataset), dataset.busiest_hour, Settings(window))))
    assert ("which it was not shown" in shown[0]) == (said is None)
    for each in shown:
        assert said in each if said else "flatters" not in each


def test_the_basemap_is_off_until_it_is_asked_for():
    places = b"id,lat,lon\nA,40.71,-74.05\nB,40.72,-74.04\n"
    app = turn_to(upload(visit(), flows=(HEADER + MONDAY).encode(), places=places), "flows")
    assert "carto" not in app.get("deck_gl_json_chart")[0].proto.json
    app.toggle(key="basemap").set_value(True).run()
    assert "carto" in app.get("deck_gl_json_chart")[0].proto.json
