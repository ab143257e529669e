import json

import pytest
from streamlit.testing.v1 import AppTest

import ipfcore
from ipfcore.cli.app import DISTRICTS_VARIABLE, OPENED_VARIABLE
from ipfcore.readers.districts import load_districts
from ipfcore.ui.districts import template
from ipfcore.ui.uploads.reading import Reading
from tests.dashboard import press, rerun, text
from tests.districts import EAST, FLOWS, PLACES, WEST, by_name, town, upload
from tests.geodata import shapefile_parts

TABLE = b"id,police,fire\n094,A,X\n2,A,Y\n3,B,Y\n4,B,Y\n"
SIDES = b"id,district\n094,West\n2,West\n3,East\n"


def page():
    import streamlit as st

    import ipfcore
    from ipfcore.ui import districts
    from ipfcore.ui.view import View

    view = View(st.session_state["code"], st.session_state["study"], 0, ipfcore.Settings())
    st.session_state["shown"] = districts.current(view)
    if not st.session_state.get("elsewhere"):
        districts.chooser(view)


def visitor(code="upload", **session):
    app = AppTest.from_function(page, default_timeout=60)
    for key, value in {"code": code, "study": ipfcore.Study(town()), **session}.items():
        app.session_state[key] = value
    return rerun(app)


def give(app, files):
    app.file_uploader[0].set_value([(name, data, "text/csv") for name, data in files.items()])
    return rerun(app)


def names(app):
    return app.session_state["shown"] and app.session_state["shown"].names[:2]


def test_an_upload_is_shown_at_once_and_outlasts_another_page_and_a_bad_file():
    app = give(visitor(), {"*d*.csv": SIDES})
    first = app.session_state["shown"]
    assert names(app) == ("East", "West")
    assert app.session_state["_choices"] == {"areas": "districts"}
    assert "2 districts from *d*.csv" in text(app)
    assert "1 place with 5% of the traffic" in text(app)
    for elsewhere in (True, False):
        app.session_state["elsewhere"] = elsewhere
        assert rerun(app).session_state["shown"] is first
    assert give(app, {"bad.csv": b"a,b\nx,y\n"}).session_state["shown"] is first
    assert app.error
    assert "bad.csv: no column holds the ids" in text(app)
    assert names(visitor()) is None


def test_an_unclear_column_is_asked_for_and_can_be_changed():
    app = give(visitor(), {"d.csv": TABLE})
    assert names(app) is None
    assert "not clear which column" in text(app)
    assert "--district" not in text(app)
    for column, wanted in (("fire", ("X", "Y")), ("police", ("A", "B"))):
        app.selectbox[0].select(column)
        assert names(rerun(app)) == wanted
        assert not app.info


def test_a_shapefile_may_arrive_in_parts():
    parts = shapefile_parts(["name"], [("West", [WEST]), ("East", [EAST])])
    app = give(visitor(), {"zones.shp": parts["zones.shp"]})
    assert ".dbf" in text(app)
    assert len(app.file_uploader[0].value) == 1
    assert names(give(app, parts)) == ("East", "West")


def test_a_column_of_the_loaded_places_file_takes_one_click():
    app = visitor(_reading=Reading((upload("flows.csv", FLOWS), upload("places.csv", PLACES))))
    assert names(press(app, "town (2 districts)")) == ("Easton", "Weston")


def test_districts_follow_the_same_files_but_not_other_data():
    app = give(visitor(), {"d.csv": SIDES})
    app.session_state["study"] = ipfcore.Study(ipfcore.load(upload("flows.csv", "from,to,n\n2,3,1\n")))
    assert rerun(app).session_state["shown"].of_place.tolist() == [1, 0]
    app.session_state["study"] = ipfcore.Study(ipfcore.load(upload("other.csv", FLOWS)))
    assert names(rerun(app)) is None


@pytest.mark.parametrize(("code", "wanted"), [("opened", ("X", "Y")), ("upload", None)])
def test_the_servers_districts_are_for_the_data_that_it_opened(monkeypatch, tmp_path, code, wanted):
    (path := tmp_path / "d.csv").write_bytes(TABLE)
    monkeypatch.setenv(OPENED_VARIABLE, "opened.ipf")
    monkeypatch.setenv(DISTRICTS_VARIABLE, json.dumps({"path": str(path), "column": "fire"}))
    app = visitor(code)
    assert names(app) == wanted
    assert not app.selectbox  # the files were not shared, as on a network


def test_the_template_is_safe_in_a_spreadsheet_and_loads_once_filled_in():
    dataset = ipfcore.load(upload("flows.csv", "from,to,n\n=A1,B,1\nB,=A1,1\n"))
    header, *rows = template(dataset).decode("utf-8-sig").splitlines()
    assert [header, rows[0]] == ["id,name,latitude,longitude,district", "'=A1,'=A1,,,"]
    filled = upload("districts.csv", f"{header}\n{rows[0]}X\n{rows[1]}Y\n")
    assert by_name(dataset, load_districts(dataset, filled)) == {"=A1": "X", "B": "Y"}
