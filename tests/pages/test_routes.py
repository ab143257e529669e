"""Flows on routes, and with totals that were not counted."""

import json

import pytest

from tests.counted import ARRIVALS, counts, on_routes
from tests.dashboard import opened, text

ROUTES = on_routes(("9 N", [0, 1, 2], [6, 3, 0], [0, 2, 7]), ("9 S", [2, 1, 0], [4, 4, 0], [0, 5, 3]))


def test_the_chosen_route_has_its_load_and_its_table():
    assert "The most, 7, are on board from Birch to Cedar" in text(opened(ROUTES))
    app = opened(ROUTES, route="9 S", along="stops")
    assert "8 riders on route 9 S" in text(app) and "changed 2 totals" in text(app)
    assert "repair added" not in text(app)
    heat = json.loads(app.get("plotly_chart")[-1].proto.spec)["data"][0]
    assert heat["hovertext"][0] == ["", "Cedar → Birch<br>4", "Cedar → Alder<br>0"]


@pytest.mark.parametrize(
    ("dataset", "tip"),
    [
        (counts(arrivals=[[15, 0, 20], *ARRIVALS[1:]], blanks=(None, [[0, 1, 0], [0] * 3, [0] * 3])), "25"),
        (counts(arrivals=None, aggregate=[[0, 1, 1], [1, 0, 1], [1, 1, 0]]), "20"),
    ],
)
def test_an_estimated_total_is_marked_wherever_it_is_shown(dataset, tip):
    app = opened(dataset, hour="07", totals="on", place="Birch")
    assert f"Arrivals: {tip} (estimated)" in app.get("deck_gl_json_chart")[0].proto.json
    assert f"arrivals ({tip}) are estimated" in text(app)
    assert app.dataframe[0].value.set_index("Place").loc["Birch", "Arrivals are"] == "estimated"
