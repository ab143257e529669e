"""The map as `ui/maps.py` draws it: its size, its clicks and its camera."""

import json

import numpy as np
from streamlit.testing.v1 import AppTest

from ipfcore.analysis.map_flows import FlowSelection
from ipfcore.datasets.districts import Districts
from ipfcore.inference.study import Study
from tests.dashboard import rerun


def page():
    import streamlit as st

    from ipfcore.inference.settings import Settings
    from ipfcore.ui import maps, slides
    from ipfcore.ui.view import View

    given = st.session_state
    view = View("upload", given["study"], given["hour"], Settings())
    map_flows = maps.flows_for(view, given["selection"])
    given["share"] = maps.width_share(view, map_flows)
    scale_by = given.setdefault("first", map_flows) if given.get("playing") else None
    maps.draw_flows(view, "map", map_flows, clickable=True, share=given["share"], scale_by=scale_by)
    slides.buttons(view, "map", "A title", [("", map_flows)], [])


def opened(dataset, selection, **more):
    app = AppTest.from_function(page, default_timeout=60)
    return changed(app, study=Study(dataset), hour=dataset.busiest_hour, selection=selection, **more)


def changed(app, **values):
    for name, value in values.items():
        app.session_state[name] = value
    return rerun(app)


def camera(app):
    return json.loads(app.get("deck_gl_json_chart")[0].proto.json)["initialViewState"]


def test_a_long_city_gets_a_narrow_frame_and_a_wide_one_fits_a_phone(read_texts):
    def city(north, east):
        places = f"id,lat,lon\nA,0,10\nB,{north},{10 + east}\n"
        return read_texts(flows="origin,destination,count\nA,B,5\n", places=places)

    assert opened(city(0.3, 0.05), FlowSelection()).session_state["share"] == 0.42
    wide = opened(city(0.05, 0.3), FlowSelection())
    assert wide.session_state["share"] == 0.68
    assert [each.label for each in wide.download_button] == ["Map for a slide (PNG)", "Map for a slide (SVG)"]
    pixels = 0.3 / 360 * 512 * 2 ** camera(changed(wide, _narrow=True, _scale=0.7))["zoom"]
    assert 250 < pixels < 358


def test_the_camera_and_the_share_hold_still_during_play(city):
    for selection in (FlowSelection(areas=20), FlowSelection(place=3)):
        app = opened(city, selection)
        first = camera(app), app.session_state["share"]
        for later in (1, 5, 11):
            changed(app, hour=city.busiest_hour + later, playing=True)
            assert (camera(app), app.session_state["share"]) == first
        for _ in range(2):
            assert camera(changed(app, playing=False)) == first[0]


def test_a_district_is_clicked_by_its_shape_or_its_dot(city):
    districts = Districts(
        ("South", "North"), (city.places.latitude > np.median(city.places.latitude)).astype(int)
    )
    app = opened(city, FlowSelection(districts=districts))
    layers = json.loads(app.get("deck_gl_json_chart")[0].proto.json)["layers"]
    clickable = {
        layer["id"].split("-")[0]: {row["place"] for row in layer["data"]}
        for layer in layers
        if layer.get("pickable") and "place" in layer["data"][0]
    }
    assert clickable == {"zones": {0, 1}, "places": {0, 1}}
