"""Loading files on the Data page: its questions, corrections by pointing, matches, and what it shows."""

import json
import shlex

import pytest

from ipfcore import load, save
from ipfcore.cli import main
from ipfcore.cli.app import FILES_VARIABLE, OPENED_VARIABLE
from ipfcore.readers import TEMPLATES, FileOptions
from ipfcore.ui.widgets import escape_markdown
from tests.dashboard import press, rerun, text, turn_to, upload, visit

DAY_TYPES = b"""day_type,hour,station,entries,exits
Weekday,7,Alder,30,10
Weekday,7,Birch,10,30
Weekday,8,Alder,60,25
Weekday,8,Birch,25,60
Weekend,7,Alder,3,1
Weekend,7,Birch,1,3
Weekend,8,Alder,6,2
Weekend,8,Birch,2,6
"""
PAIRS = b"origin,destination,trips\nAlder,Birch,50\nBirch,Alder,40\n"
FOREIGN = """Stoppested,Klokka,Retn,Tal,Vogner
Alder,07:00,På,30,2
Alder,07:00,Av,15,2
Birch,07:00,På,20,3
Birch,07:00,Av,35,3
""".encode()
MISSPELT = {
    "counts": b"hour,station,entries,exits\n7,Alder,30,10\n7,Bank & Bridge,10,20\n7,Cedar,5,15\n",
    "pairs": b"origin,destination,trips\nAlder,Bank / Bridge,50\nBank / Bridge,Alder,30\nAlder,Cedar,20\n",
}


def menu(app, label):
    return next(each for each in app.selectbox if each.label == label)


def pick(app, key, value):
    app.pills(key=key).set_value(value)
    return rerun(app)


def point(app, table, header, field):
    """The test runner forgets a table's selection at each run."""
    selection = {"selection": {"rows": [], "columns": [header], "cells": []}}
    app.session_state[f"form-pointed-{table}"] = selection
    rerun(app).session_state[f"form-pointed-{table}"] = selection
    return pick(app, f"form-holds-{table}-{header}", field)


def inspected(app, files, folder, capsys, monkeypatch):
    """What the command that the page shows makes of the same files."""
    monkeypatch.chdir(folder)
    for name, data in files.items():
        (folder / f"{name}.csv").write_bytes(data)
    assert main([*shlex.split(app.code[0].value)[1:], "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def charts(app):
    return [json.loads(chart.proto.spec) for chart in app.get("plotly_chart")]


def test_an_alternative_is_chosen_and_changed_without_uploading_again():
    app = upload(visit(), counts=DAY_TYPES)
    assert "'Weekday' and 'Weekend'" in text(app) and "511,502 flights" in text(app)
    assert "125 trips between 2 stations" in text(pick(app, "where-day_type", "Weekday"))

    app.session_state["_choices"].update(hour="07")
    assert "day_type = Weekday" in text(turn_to(app, "flows"))
    assert not turn_to(app, "data").file_uploader(key="files").value
    assert "12 trips between" in text(pick(app, "where-day_type", "Weekend"))
    assert app.query_params["hour"] in ("07", ["07"])
    assert "137 trips between" in text(pick(app, "where-day_type", "*"))


def test_a_choice_outlasts_one_more_file():
    app = pick(upload(visit(), counts=DAY_TYPES), "where-day_type", "Weekend")
    upload(app, counts=DAY_TYPES, pairs=PAIRS)
    assert app.session_state["_upload"].dataset.summary()["aggregate"] == 90 and "12 trips" in text(app)


def test_a_file_is_added_to_those_loaded_on_an_earlier_visit():
    app = turn_to(pick(upload(visit(), counts=DAY_TYPES), "where-day_type", "Weekend"), "flows")
    turn_to(app, "data").checkbox(key="adding").check()
    summary = upload(app, pairs=PAIRS).session_state["_upload"].dataset.summary()
    assert (summary["departures"], summary["aggregate"]) == (12, 90)


def test_columns_are_assigned_by_pointing_and_the_flags_say_the_same(tmp_path, capsys, monkeypatch):
    app = upload(visit(), odd=FOREIGN)
    assert "could be the departures or the arrivals" in text(app)
    point(point(app, "odd.csv", "Tal", "count"), "odd.csv", "Retn", "direction")
    menu(app, "Word for entry").set_value("På")
    menu(rerun(app), "Word for exit").set_value("Av")
    original, understood = (each.value for each in rerun(app).dataframe[:2])
    assert list(original["Retn"][:2]) == ["På", "Av"]
    assert understood.iloc[1].to_dict() == {
        "Hour": "07:00",
        "Place": "Alder",
        "Entry or exit": "arrivals",
        "Count": "15",
    }
    assert "50 trips between 2" in text(press(app, "Read the files this way"))
    found = inspected(app, {"odd": FOREIGN}, tmp_path, capsys, monkeypatch)
    assert (found["departures"], found["arrivals"]) == (50, 50)


def test_a_question_with_few_answers_is_settled_by_one_click():
    app = upload(
        visit(), gates=b"station,hour,way,count\nAlder,7,p,30\nAlder,7,q,5\nBirch,7,p,20\nBirch,7,q,40\n"
    )
    assert "does not say whether they are departures or arrivals" in text(app)
    summary = (
        press(app, escape_markdown("'q' is entry, 'p' is exit")).session_state["_upload"].dataset.summary()
    )
    assert (summary["departures"], summary["arrivals"]) == (45, 50)


def test_a_layout_is_corrected_by_pointing():
    app = upload(visit(), entries=b"zone,1,2,3\nAlder,4,5,6\nBirch,7,8,9\n")
    app.toggle[0].set_value(True)
    point(rerun(app), "entries.csv", "2", "time-columns")
    assert "39 departures" in text(press(app, "Read the files this way"))
    assert "--layout entries.csv:time-columns" in app.code[0].value


def test_a_role_and_its_columns_are_assigned_from_menus():
    app = upload(visit(), odd=b"a,b,c\n03/04/2021 08:10,X,Y\n")
    answers = {"Origin *": "b", "Destination *": "c", "Start *": "a", "Date order": "day-first"}
    for label, value in {"This file holds": "trips", **answers}.items():
        menu(app, label).set_value(value)
        rerun(app)
    assert "1 trip between 2 places, on Sat 3 Apr 2021" in text(press(app, "Read the files this way"))


def test_a_correction_that_fails_loses_nothing():
    app = upload(visit(), pairs=PAIRS)
    app.toggle[0].set_value(True)
    menu(rerun(app), "This file holds").set_value("trips")
    assert "Still needed: a column for start" in text(rerun(app))
    assert "90 trips" in text(press(app, "Read the files this way")) and app.error
    assert not press(app, "Go back to the last way that worked").error


def test_a_likely_match_is_made_only_once_accepted_and_can_be_undone(tmp_path, capsys, monkeypatch):
    app = upload(visit(), **MISSPELT)
    assert "between at most 4 stations" in text(app)
    assert "The counts lack 1 name that the flows have, with 40% of their trips" in text(app)
    table = next(each for each in app.dataframe if each.key and "Likely match" in each.value)
    assert table.value.loc[0, ["Name", "Likely match"]].tolist() == ["Bank / Bridge", "Bank & Bridge"]

    key, selection = table.key, {"selection": {"rows": [0], "columns": [], "cells": []}}
    app.session_state[key] = selection
    rerun(app).session_state[key] = selection
    assert "between 3 stations" in text(press(app, "Accept 1 match"))
    found = inspected(app, MISSPELT, tmp_path, capsys, monkeypatch)
    assert (found["places"], found["unmatched"]) == (3, [])

    app.multiselect(key="accepted").set_value([])
    assert "between at most 4 stations" in text(rerun(app))


def test_two_names_are_matched_by_hand():
    app = upload(visit(), **{**MISSPELT, "pairs": MISSPELT["pairs"].replace(b"Bank / Bridge", b"Quay")})
    menu(app, "This name").set_value("Quay")
    menu(rerun(app), "is the same place as").set_value("Bank & Bridge")
    assert "between 3 stations" in text(press(rerun(app), "Match them"))


def test_any_load_shows_the_profile_and_the_busiest_places():
    profile, busiest = charts(pick(upload(visit(), counts=DAY_TYPES), "where-day_type", "Weekday"))
    assert profile["layout"]["xaxis"]["title"]["text"] == "hour of the day"
    assert busiest["layout"]["yaxis"]["ticktext"] == ["Alder", "Birch"]


@pytest.mark.parametrize("is_private", [True, False])
def test_the_servers_own_files_can_be_read_again_only_on_its_own_machine(is_private, tmp_path, monkeypatch):
    path, where = tmp_path / "counts.csv", {"day_type": ["Weekday"]}
    path.write_bytes(DAY_TYPES)
    save(load(path, options=FileOptions(where=where)), tmp_path / "opened.ipf")
    monkeypatch.setenv(OPENED_VARIABLE, str(tmp_path / "opened.ipf"))
    if is_private:
        monkeypatch.setenv(
            FILES_VARIABLE, json.dumps({"files": [str(path)], "options": {"*": {"where": where}}})
        )
    app = visit("/data")
    assert "Read for day_type: Weekday, and not Weekend" in text(app)
    if is_private:
        assert "12 trips" in text(pick(app, "where-day_type", "Weekend"))
    else:
        assert not app.pills and not app.toggle


def test_a_dead_gate_is_marked_with_a_click_and_can_be_undone(tmp_path, capsys, monkeypatch):
    rows = [
        f"2024-05-{day:02d},{hour},{place},{90 + hour + at},{80 + day + at}\n"
        for day in range(6, 11)
        for hour in range(7, 12)
        for at, place in enumerate(("Alder", "Birch", "Cedar"))
        if (day, place) != (8, "Birch")
    ]
    files = {"gates": ("date,hour,station,entries,exits\n" + "".join(rows)).encode()}
    app = upload(visit("/data"), **files)
    assert "Birch has no departures or arrivals" in text(app)
    assert "10 counts are" in text(press(app, "Mark as unknown"))
    assert "are unknown" in inspected(app, files, tmp_path, capsys, monkeypatch)["notes"][-1]
    app.multiselect(key="dead-gates").set_value([])
    assert "Birch has no departures or arrivals" in text(rerun(app))


def test_the_form_makes_counters_totals_and_withholds_the_aggregate(tmp_path, capsys, monkeypatch):
    files = {"trips": TEMPLATES["trips"].text.encode()}
    app = upload(visit("/data"), **files)
    app.toggle[0].set_value(True)
    menu(rerun(app), "Totals from counters").set_value("15")
    rerun(app).checkbox(key="form-withhold").check()
    assert "for every 15 minutes" in text(press(rerun(app), "Read the files this way"))
    found = inspected(app, files, tmp_path, capsys, monkeypatch)
    assert found["aggregate"] is None and "every 15 minutes" in found["notes"][0]
