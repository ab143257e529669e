"""Pages on a server with a memory budget, whose use of memory the test sets."""

from functools import partial

import pytest

from ipfcore import Upload, example, load
from ipfcore.memory.budget import Budget
from ipfcore.memory.sizes import MB
from ipfcore.readers import AmbiguousError
from ipfcore.ui import memory
from ipfcore.ui.uploads import queueing
from tests.dashboard import press, rerun, text, turn_to, upload, visit
from tests.samples import trips_csv

PAIRS = b"origin,destination,trips\nAlder,Birch,50\nBirch,Alder,40\n"
MORE = b"origin,destination,trips\nAlder,Birch,500\nBirch,Alder,400\n"


@pytest.fixture(scope="module", autouse=True)
def reader():
    yield
    memory.reader.stop()


@pytest.fixture
def use(monkeypatch):
    """Sets how many of the budget's 1,000 MB are in use."""
    used = [0]
    room = Budget(1000 * MB, lambda: used[0] * MB, (memory._drop_results, memory._page_out_idle))
    monkeypatch.setattr(memory, "budget", lambda: room)

    def set_to(megabytes):
        used[0] = megabytes
        room.measure()

    return set_to


def test_a_server_with_no_budget_states_none():
    assert "memory" not in text(visit("/data?data=toy"))


def test_the_reading_process_gives_what_a_reading_here_does(use, monkeypatch):
    monkeypatch.setattr(memory, "is_on_a_page", lambda: True)
    files, shares = [Upload("trips.csv", trips_csv())], []
    dataset = queueing.read(files, partial(load, *files), lambda share, _: shares.append(share))
    assert dataset.summary() == load(*files).summary() and shares[-1] == 1
    files = [Upload("d.csv", b"hour,origin,destination,count\n03/04/2024 08:00,A,B,3\n")]
    with pytest.raises(AmbiguousError) as asked:
        queueing.read(files, partial(load, *files))
    assert [each.options["date_order"] for each in asked.value.answers] == ["day-first", "month-first"]


def test_a_refused_upload_is_named_leaves_the_last_one_loaded_and_can_be_tried_again(use, monkeypatch):
    use(300)
    app = upload(visit("/data?data=toy"), pairs=PAIRS)
    assert "has 1 GB of memory for all its visitors, and is using 300 MB" in text(app)
    with monkeypatch.context() as patch:
        patch.setattr(queueing, "_UNPICKLED", 1000 * MB)
        upload(app, more=MORE)
    assert "more.csv: reading this takes more than is left of this server's memory budget of 1 GB" in text(
        app
    )
    assert "Still loaded" in text(app) and "90 trips" in text(app)
    assert "900 trips" in text(press(app, "Try again"))


def test_an_export_that_cannot_fit_is_refused_by_name_and_works_once_there_is_room(use):
    app = turn_to(upload(visit("/data?data=toy"), pairs=PAIRS), "export")
    use(870)
    assert "flows.csv was not made" in text(press(app, "Estimate")) and "budget of 1 GB" in text(app)
    use(300)
    assert press(rerun(app), "Estimate").success


def test_idle_data_goes_to_disk_and_is_there_on_the_next_click(use, monkeypatch):
    app = upload(visit("/data?data=toy"), trips=trips_csv())
    before, dataset = app.subheader[0].value, app.session_state["_upload"].dataset
    monkeypatch.setattr(memory, "_IDLE", 0)
    use(950)
    assert not memory.budget().make_room(0)
    assert memory._mapped[dataset].used is None and not app.session_state["_upload"].cache.weight
    use(300)
    assert rerun(app).subheader[0].value == before and "to disk" in text(app)
    assert memory._mapped[dataset].used


def test_a_method_that_cannot_fit_is_refused_before_it_starts(use):
    app = visit("/playground?data=toy")
    app.query_params.clear()
    city = example("bike-city", stations=700, trips=5000)
    app.session_state["_upload"] = memory.study_of(city, 60 * MB)
    app.session_state["_choices"] = {"data": "upload", "hour": "2023-09-05T08", "method": "smoothed"}
    use(860)
    shown = text(turn_to(app, "flows"))
    assert "needs about" in shown and "Your data is still loaded" in shown
    assert app.query_params["method"] in ("smoothed", ["smoothed"])
    app.query_params["method"] = "ipf"
    assert "memory budget" not in text(rerun(app))
