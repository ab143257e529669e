import json

import numpy as np
import pytest

import ipfcore
from ipfcore.analysis.map_flows import select_flows
from ipfcore.analysis.selection import FlowSelection
from ipfcore.figures.maps.deck import to_deck
from ipfcore.figures.maps.flows import flow_scene
from ipfcore.figures.maps.viewport import make_viewport
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.wording.maps import drawn_sentence
from tests.samples import AWKWARD, trips_csv


def draw(dataset, **selection):
    map_flows = select_flows(Study(dataset), dataset.busiest_hour, Settings(), FlowSelection(**selection))
    scene = flow_scene(dataset, make_viewport(dataset), map_flows)
    return map_flows, scene, to_deck(scene).to_json()


def rows(deck, kind):
    return [
        row for layer in json.loads(deck)["layers"] if layer["id"].startswith(kind) for row in layer["data"]
    ]


def test_flows_without_coordinates_are_counted(read_texts):
    dataset = read_texts(
        flows="origin,destination,count\nA,B,5\nA,C,2\n", places="id,lat,lon\nA,51,1\nB,51.1,1\n"
    )
    map_flows, _, deck = draw(dataset)
    (flow,) = rows(deck, "flows")
    assert (flow["p"][0], flow["p"][-1]) == ([1, 51], [1, 51.1])
    assert rows(deck, "arrows")[0]["a"] == pytest.approx(90, abs=10)
    assert "2 of 7 trips are not drawn" in drawn_sentence(dataset, map_flows)
    assert "NaN" not in deck


def test_of_all_pairs_among_400_places_the_largest_are_drawn_and_all_are_exported(read_texts, tmp_path):
    counts = np.random.default_rng(0).permutation(160_000) + 1
    flows = "".join(f"{cell // 400},{cell % 400},{count}\n" for cell, count in enumerate(counts))
    places = "".join(f"{place},{50 + place // 20 / 100},{1 + place % 20 / 100}\n" for place in range(400))
    dataset = read_texts(flows="origin,destination,count\n" + flows, places="id,lat,lon\n" + places)
    map_flows, _, deck = draw(dataset)
    assert len(rows(deck, "flows")) + len(rows(deck, "rings")) == 100
    assert map_flows.share_drawn == pytest.approx(np.sort(counts)[-100:].sum() / counts.sum())
    assert ipfcore.export(dataset, tmp_path / "all.parquet").hours["flows"][0] == 160_000


def test_a_flow_across_the_date_line_takes_the_short_way(read_texts):
    dataset = read_texts(
        flows="origin,destination,count\nA,B,5\nB,A,1\n", places="id,lat,lon\nA,-18,178\nB,-14,-172\n"
    )
    _, scene, deck = draw(dataset)
    assert all(np.ptp(np.array(flow["p"])[:, 0]) < 11 for flow in rows(deck, "flows"))
    assert scene.wraps and abs(json.loads(deck)["initialViewState"]["longitude"]) == pytest.approx(177)


def test_grouping_keeps_every_trip_and_a_focus_keeps_only_its_own(city):
    whole, grouped, focused = draw(city)[0], draw(city, areas=8)[0], draw(city, place=3, most=1000)[0]
    assert len(grouped.zoning.places) == 8 and grouped.flows["value"].sum() == pytest.approx(whole.total)
    assert ((focused.flows["start"] == 3) | (focused.flows["end"] == 3)).all()
    assert focused.flows.query("start == 3")["value"].sum() == pytest.approx(whole.departures[3])


def test_pois_are_filtered_by_category_and_drawn_as_squares():
    metro = ipfcore.example("poi-metro", pois=60, neighbourhoods=20)
    map_flows, scene, _ = draw(metro, categories=("Shops",))
    assert set(metro.places.categories[map_flows.flows["end"]]) == {"Shops"}
    assert [dots.shape for dots in scene.dots] == ["square", "circle"]


def test_the_deck_is_compact_fetches_nothing_and_has_land():
    deck = draw(ipfcore.example("flights"))[2]
    assert "\n" not in deck and "http" not in deck and "carto" not in deck
    assert len(rows(deck, "land")) > 40


def test_awkward_names_stay_text_in_the_deck():
    dataset = ipfcore.load(ipfcore.Upload("<i>.csv", trips_csv(names=AWKWARD)))
    deck = draw(dataset)[2]
    texts = [
        value
        for kind in ("flows", "rings", "places", "labels")
        for row in rows(deck, kind)
        for value in row.values()
    ]
    assert any("@@=x(" in str(text) for text in texts) and not any(
        str(text).startswith("@@") for text in texts
    )
