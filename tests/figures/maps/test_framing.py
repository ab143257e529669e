"""What a map opens on, its scale, and where its names go."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from pyproj import Geod

import ipfcore
from ipfcore.analysis.map_flows import FlowSelection, HeadlineFlow, select_flows
from ipfcore.datasets.districts import Districts
from ipfcore.figures import palette
from ipfcore.figures.maps import legend
from ipfcore.figures.maps.deck import to_deck
from ipfcore.figures.maps.flows import flow_camera, flow_scene
from ipfcore.figures.maps.labels import place_labels
from ipfcore.figures.maps.scale_bar import scale_bar
from ipfcore.figures.maps.viewport import make_viewport
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study

PLACES = "id,lat,lon\nA,60,10\nB,60.1,10\nC,60,10.2\nD,60.1,10.2\n"


def flows_of(dataset, hour=None, **selection):
    return select_flows(Study(dataset), hour or dataset.busiest_hour, Settings(), FlowSelection(**selection))


def scene_of(dataset, **selection):
    return flow_scene(dataset, make_viewport(dataset), flows_of(dataset, **selection))


def layers(scene):
    return {layer["id"]: layer for layer in json.loads(to_deck(scene).to_json())["layers"]}


@pytest.fixture
def town_and_village(read_texts):
    """Forty stations within 3 km, and five more 60 km away that have a twentieth of the trips."""
    places = [f"T{k},{50 + k // 7 / 250},{1 + k % 7 / 150}" for k in range(40)]
    places += [f"V{k},{49.5 + k / 250},1.3" for k in range(5)]
    flows = [f"T{k},T{(k + 9) % 40},19" for k in range(40)] + [f"V{k},V{(k + 1) % 5},8" for k in range(5)]
    return read_texts(
        flows="\n".join(["origin,destination,count", *flows]), places="\n".join(["id,lat,lon", *places])
    )


def test_the_frame_is_on_the_traffic_and_what_lies_outside_is_said(town_and_village):
    scene = scene_of(town_and_village)
    frame = scene.frame(420, 420)
    shown = frame.shows(scene.points)
    assert {name[0] for name in scene.places.ids[shown]} == {"T"} and shown.sum() == 40
    assert np.ptp(frame.pixels(scene.points[shown]), axis=0).max() > 330
    assert legend.notes(scene, frame).startswith(
        "5 flows (5% of the volume drawn) have an end outside the frame, such as V"
    )


def test_a_far_largest_flow_is_in_a_still_picture_and_else_is_said_to_be_outside(town_and_village):
    viewport, usual = make_viewport(town_and_village), flows_of(town_and_village)
    flows = usual.flows.assign(value=usual.flows["value"].replace(8, 50))
    far = flows.iloc[-1]
    raised = replace(usual, flows=flows, headline_flow=HeadlineFlow(far["start"], far["end"], 50, False))
    still = flow_scene(town_and_village, viewport, raised)
    assert still.camera.holds(still.points[[far["start"], far["end"]]]).all()
    close = replace(still, camera=flow_camera(town_and_village, viewport, [raised], most=2))
    assert legend.notes(close, close.frame(420, 420)).endswith("That includes the largest flow.")


def test_a_chosen_place_far_from_the_traffic_is_framed_marked_and_named(town_and_village):
    place = list(town_and_village.places.ids).index("V2")
    scene = scene_of(town_and_village, place=place)
    assert legend.notes(scene, scene.frame(358, 380)) == "42 places lie outside the frame."
    drawn = layers(scene)
    assert drawn["chosen"]["data"][0]["p"] == [1.3, 49.508]
    assert [row["n"] for row in drawn["labels"]["data"] if row["c"]] == ["V2"]


def test_the_scale_bar_is_as_long_on_the_ground_as_it_says(read_texts):
    drawn = layers(scene_of(read_texts(flows="origin,destination,count\nA,B,5\nC,D,1\n", places=PLACES)))
    _, west, east, _ = drawn["scale"]["data"][0]["p"]
    km = float(drawn["distance"]["data"][0]["n"].removesuffix(" km"))
    assert Geod(ellps="WGS84").inv(*west, *east)[2] == pytest.approx(1000 * km, rel=0.01)


@pytest.mark.parametrize("size", [(358, 380), (670, 420)])
@pytest.mark.parametrize("areas", [0, 20])
def test_names_stay_in_the_frame_and_clear_of_each_other(city, size, areas):
    scene = scene_of(city, areas=areas)
    frame = scene.frame(*size)
    labels = place_labels(scene, frame, scale_bar(scene, frame))
    middles = [frame.pixels(label.point) + label.offset for label in labels]
    boxes = [
        shapely.box(*(at - each.size / 2), *(at + each.size / 2))
        for at, each in zip(middles, labels, strict=True)
    ]
    assert len(boxes) >= 6 and all(shapely.box(0, 0, *size).contains(box) for box in boxes)
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))


def test_the_key_is_as_wide_as_a_flow_of_its_size_and_a_fixed_scale_holds(read_texts):
    dataset = read_texts(flows="origin,destination,count\nA,B,70\nC,D,50\nB,C,10\n", places=PLACES)
    viewport, usual = make_viewport(dataset), flows_of(dataset)
    scene = flow_scene(dataset, viewport, replace(usual, per=" a day"))
    assert scene.key.text == "this wide = 50 estimated trips a day"
    assert scene.lines[0].widths == pytest.approx(scene.key.width * np.array([1.4, 1, 0.2]))
    assert "Estimate: 70 trips a day" in scene.lines[0].tips[0]

    busier = replace(usual, flows=usual.flows.assign(value=[700, 50, 20]))
    held = flow_scene(dataset, viewport, busier, scale_by=usual)
    assert held.key.width == scene.key.width and "= 50 " in held.key.text
    assert held.lines[0].widths[1:] == pytest.approx(scene.key.width * np.array([1, 0.4]))
    assert held.lines[0].widths[0] < 15 and held.note.startswith("1 flow is too large for this scale")


def test_two_maps_share_a_scale_and_a_camera(city):
    study, viewport = Study(city), make_viewport(city)
    one, other = (
        select_flows(study, city.busiest_hour + later, Settings(), FlowSelection(place=3)) for later in (0, 3)
    )
    left, right = flow_scene(city, viewport, one, other), flow_scene(city, viewport, other, one)
    assert left.key == right.key
    assert np.array_equal([left.camera.low, left.camera.high], [right.camera.low, right.camera.high])


@pytest.mark.parametrize("view", ["estimate", "difference"])
def test_a_link_that_a_repair_added_is_dashed_in_its_own_colour(view):
    toy = ipfcore.example("toy")
    estimate = flows_of(toy)
    scene = flow_scene(toy, make_viewport(toy), replace(estimate, selection=FlowSelection(view=view)))
    paths = [layer for name, layer in layers(scene).items() if name.startswith("flows")]
    (guessed,) = [layer for layer in paths if any("A guess" in row["t"] for row in layer["data"])]
    assert guessed["getColor"].startswith("@@=[10, 163, 122,") and len(guessed["data"]) > 5
    assert {row["t"].split("\n")[0] for row in guessed["data"]} == {"Row 2 → Column 2"}
    assert legend.Entry("dashes", palette.ADDED, "added by a repair: a guess") in legend.entries(scene)


def test_each_area_has_a_shape_round_its_own_places_and_says_what_it_holds(city):
    map_flows = flows_of(city, areas=8)
    scene = flow_scene(city, make_viewport(city), map_flows)
    assert len(scene.patches) == 8 and len(scene.behind) == 60
    for at, polygons, tip in scene.patches:
        shape = shapely.MultiPolygon([(rings[0], rings[1:]) for rings in polygons])
        inside, own = shapely.contains_xy(shape, *scene.behind.T), map_flows.zoning.of_origin == at
        assert not (inside & ~own).any() and inside.sum() >= own.sum() - 1
        assert f"Holds {own.sum()} station" in tip


def test_a_district_is_drawn_with_its_outline_or_else_given_a_shape(read_texts):
    dataset = read_texts(flows="origin,destination,count\nA,B,5\nC,D,1\n", places=PLACES)
    ring = np.array([[9.9, 59.9], [10.1, 59.9], [10.1, 60.2], [9.9, 60.2], [9.9, 59.9]])
    east = (dataset.places.longitude > 10.1).astype(int)
    districts = Districts(("West", "East", "Empty"), east, (((ring,),), (), ((ring + 1,),)))
    zones = layers(scene_of(dataset, districts=districts))["zones"]["data"]
    shapes = {row["place"]: shapely.Polygon(row["p"][0]) for row in zones}
    assert shapes[0].equals(shapely.Polygon(ring)) and shapes[2].equals(shapely.Polygon(ring + 1))
    assert shapes[1].contains(shapely.MultiPoint([(10.2, 60), (10.2, 60.1)]))


@pytest.mark.parametrize("areas", [0, 20])
def test_places_that_share_one_position_are_drawn(read_texts, areas):
    flows = "origin,destination,count\n" + "".join(f"P{k},P{k + 1},3\n" for k in range(40))
    dataset = read_texts(flows=flows, places="id,lat,lon\n" + "".join(f"P{k},50,1\n" for k in range(41)))
    deck = to_deck(scene_of(dataset, areas=areas)).to_json()
    assert (
        "NaN" not in deck
        and "Infinity" not in deck
        and 10 < json.loads(deck)["initialViewState"]["zoom"] < 18
    )
