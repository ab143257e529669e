"""The Blocking sets page's two readings of a blocked hour, on tables small enough to work by hand."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import ipfcore
from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.figures.maps.blocking import moved_scene
from ipfcore.figures.maps.viewport import make_viewport
from ipfcore.ui.shell import PAGES
from tests.dashboard import press, text, turn_to, upload, visit


def moved(app):
    table = next(each.value for each in app.dataframe if "Before" in each.value)
    return table[["Place", "Total", "Before", "After"]].to_numpy().tolist()


def test_the_toy_is_read_both_ways_and_either_can_be_chosen():
    app = visit("/blocking_sets?data=toy")
    assert "“Nearest” repairs it with 1 new link" in text(app)
    assert moved(app) == [
        ["Column 2", "arrivals", 2, 1],
        ["Column 0", "arrivals", 1, 1.5],
        ["Column 1", "arrivals", 1, 1.5],
    ]
    assert app.table[0].value.loc["Adjust totals", ["Links added", "Totals moved"]].tolist() == ["0", "3"]
    assert "“ConvIPF: fewest edges” repairs it" in text(press(app, "Adjust totals"))
    assert "3 totals gave way" in text(turn_to(app, "flows"))


def test_the_trusted_side_is_kept():
    app = visit("/blocking_sets?data=toy&repair=adjust-totals&trust=arrivals")
    assert moved(app)[0] == ["Row 3", "departures", 1, 2]


def test_the_map_marks_which_way_each_total_went():
    data = ipfcore.example("toy")
    scene = moved_scene(data, make_viewport(data), ipfcore.infer(data, repair="adjust-totals").repair)
    assert {dots.legend: dots.tips for dots in scene.dots if dots.tips} == {
        "arrivals lowered": ["Column 2\narrivals: 2 → 1"],
        "arrivals raised": ["Column 0\narrivals: 1 → 1.5", "Column 1\narrivals: 1 → 1.5"],
    }


@pytest.mark.parametrize("page", [page for page in PAGES if page not in ("data", "experiments")])
def test_every_page_takes_moved_totals(page):
    app = visit(f"/{page}?data=toy&repair=adjust-totals&repaired=on&tour=5")
    assert app.subheader
    assert "Adding 0" not in text(app)


def test_an_hour_that_loses_every_total_is_still_shown():
    app = upload(
        visit(),
        pairs=b"origin,destination,count\nB,A,1\n",
        counts=b"place,departures,arrivals\nA,2,0\nB,0,2\n",
    )
    app.session_state["_choices"].update(repair="adjust-totals", repaired="on")
    assert "That leaves out 2 trips" in text(turn_to(app, "blocking_sets"))
    for page in ("convergence", "flows", "model_checks", "compare", "export"):
        turn_to(app, page)


def test_where_no_allowed_link_helps_only_the_totals_can_give_way(tmp_path):
    toy = ipfcore.example("toy")
    forbidden = sparse.csr_array(np.outer([1, 1, 1, 0], [0, 0, 1]).astype(bool))
    ipfcore.save(replace(toy, allowed=AllowedPairs(forbidden, forbids=True)), tmp_path / "toy.ipf")
    app = visit("/data")
    app.file_uploader(key="files").set_value(
        [("toy.ipf", (tmp_path / "toy.ipf").read_bytes(), "application/zip")]
    )
    app.run()
    said = text(turn_to(app, "blocking_sets"))
    assert "Even with a link on every pair that can happen, 1 trip could not be placed" in said
    assert list(app.table[0].value.index) == ["Adjust totals"]
