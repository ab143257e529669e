"""Which servers keep an upload for a reload, how much they keep, and a question that waits for its answer."""

import pytest
import streamlit as st

from ipfcore import Upload, example, load
from ipfcore.cli.app import WORKSHOP_VARIABLE
from ipfcore.ui import districts
from ipfcore.ui.uploads import kept, reloading
from ipfcore.ui.uploads.kept import Entry, Kept
from ipfcore.wording.datasets import dataset_label
from tests.dashboard import press, rerun, text, turn_to, upload, visit

PAIRS = b"origin,destination,trips\nAlder,Birch,50\nBirch,Alder,40\n"
DAYS = b"day,hour,station,entries,exits\n" + b"".join(
    b"%s,7,%s,%d,%d\n" % (day, place, count, count)
    for day, count in ((b"Weekday", 20), (b"Sunday", 2))
    for place in (b"Alder", b"Birch")
)
LOOPBACK = ["localhost", "127.0.0.1", "::1"]
COOKIE = {"_streamlit_xsrf": f"2|00000000|{'ab' * 16}|1"}


def serve(monkeypatch, address="127.0.0.1", hosts=LOOPBACK, cookies=COOKIE, headers=()):
    options = {"server.address": address, "server.allowedHosts": hosts}
    monkeypatch.setattr(st, "get_option", lambda name: options.get(name, st.config.get_option(name)))
    monkeypatch.setattr(type(st.context), "cookies", cookies)
    monkeypatch.setattr(type(st.context), "headers", headers)


@pytest.mark.parametrize(
    "change",
    [
        {"address": "0.0.0.0"},
        {"address": None},
        {"address": "192.0.2.7"},
        {"hosts": []},
        {"hosts": ["*"]},
        {"hosts": [*LOOPBACK, "flows.example"]},
        {"headers": ["X-Forwarded-For"]},
        {"cookies": {}},
    ],
    ids=str,
)
def test_nothing_is_kept_on_a_network_behind_a_proxy_or_with_no_cookie(monkeypatch, change):
    serve(monkeypatch)
    assert reloading.is_possible()
    serve(monkeypatch, **change)
    assert not reloading.is_possible()


def test_nothing_is_kept_in_a_workshop(monkeypatch):
    serve(monkeypatch)
    monkeypatch.setenv(WORKSHOP_VARIABLE, "1")
    assert not reloading.is_possible()


def test_sessions_with_no_browser_share_nothing():
    assert "90 trips" in text(upload(visit("/data?data=toy"), pairs=PAIRS))
    assert "_upload" not in visit("/playground?data=upload").session_state


def test_forgotten_files_do_not_come_back(monkeypatch):
    serve(monkeypatch)
    app = upload(visit("/data?data=toy"), pairs=PAIRS)
    link = f"/data?data=upload&tab={app.session_state['_entry'].name}"
    assert "90 trips" in text(visit(link))
    assert "90 trips" not in text(press(app, "Forget my files"))
    assert "not loaded here" in text(visit(link))


def test_districts_come_back_too_and_stay_apart_from_another_tabs(monkeypatch):
    serve(monkeypatch)
    app = upload(visit("/data?data=toy"), pairs=PAIRS)
    study = app.session_state["_upload"]
    own = districts._Kept(study.dataset.name, study.dataset.origins)
    assert own.read(study.dataset, (Upload("d.csv", b"id,district\nAlder,West\nBirch,East\n"),), None)
    app.session_state["_districts"], app.session_state["_district_inputs"] = {"upload": own}, 1
    link = f"/data?data=upload&tab={rerun(app).session_state['_entry'].name}"
    visit(link).session_state["_districts"]["upload"].districts = None
    assert visit(link).session_state["_districts"]["upload"].districts.names == ("East", "West")


def test_the_oldest_entries_go_when_there_are_too_many_or_they_are_too_large():
    store, entries = Kept(), [Entry(b"one", {}) for _ in range(kept.MOST_ENTRIES + 1)]
    for entry in entries:
        store.put(entry)
    assert store.of(b"one") == entries[:0:-1] and store.of(b"two") == []
    store.put(large := Entry(b"two", {}, file_bytes=kept.MOST_FILE_BYTES + 1))
    assert store.of(b"one") == [] and store.of(b"two") == [large]


def test_a_question_heads_the_page_and_waits_while_other_pages_are_visited():
    app = upload(visit("/data?data=toy"), counts=DAYS)
    assert app.subheader[0].value.startswith("One question") and "Still loaded" in text(app)
    assert "not shown yet" in turn_to(app, "playground").get("page_link")[0].proto.label
    turn_to(app, "data").pills(key="where-day").set_value("Sunday")
    assert rerun(app).subheader[0].value.startswith("4 trips between")
    assert app.selectbox(key="data").options[-1] == "Yours: 2 stations, one day"


@pytest.mark.parametrize(
    "drop",
    [lambda app: press(app, "Discard these files"), upload],
    ids=["by the button", "from the uploader"],
)
def test_a_question_goes_with_its_files(drop):
    app = drop(upload(visit("/data?data=toy"), counts=DAYS))
    assert "question" not in text(app) and not app.file_uploader[0].value


def test_a_data_set_named_after_a_file_is_described_and_keeps_its_name():
    dataset = load(Upload("x7.csv", b"start,origin,destination\n2031-03-04 07:10,A,B\n"))
    assert (dataset.name, dataset_label(dataset)) == ("x7", "2 places, Mar 2031")
    assert dataset_label(example("flights")) == "US flights, March 2001"
