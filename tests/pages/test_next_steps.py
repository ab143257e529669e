"""What the pages and the command line say to do about names, dates and totals that do not fit."""

import pytest

import ipfcore
from ipfcore.analysis.trip_dating import likelier_trip_hour
from ipfcore.cli import main
from tests.counted import route
from tests.dashboard import opened, press, text, turn_to, upload, visit
from tests.samples import trips_frame

NAMES = ["Walnut Grove", *(f"Stop {number}" for number in range(13))]


@pytest.fixture
def gates(tmp_path, monkeypatch):
    """Writes hourly counts, and hourly flows that are dated by one end."""
    monkeypatch.chdir(tmp_path)
    trips = trips_frame(NAMES, days=2).rename(
        columns={"start_station_name": "origin", "end_station_name": "destination"}
    )

    def write(dated_by="ended_at", respelt=False):
        def count(name, time, places, value):
            table = trips.groupby([trips[time].dt.floor("h").rename("hour"), *places]).size()
            table = table.rename(value).reset_index()
            if len(places) == 1:
                table = table.rename(columns={places[0]: "place"})
            elif respelt:
                table = table.replace("Walnut Grove", "Wallnut Grove")
            table.to_csv(name, index=False)
            return name

        return [
            count("in.csv", "started_at", ["origin"], "departures"),
            count("out.csv", "ended_at", ["destination"], "arrivals"),
            count("flows.csv", dated_by, ["origin", "destination"], "count"),
        ]

    return write


@pytest.mark.parametrize(("column", "moment"), [("started_at", "start"), ("ended_at", "end")])
def test_the_end_that_dates_the_flows_is_found(gates, column, moment):
    for told in ("start", "middle", "end"):
        dataset = ipfcore.load(*gates(column), options=ipfcore.FileOptions(trip_hour=told))
        assert likelier_trip_hour(dataset) == (None if told == moment else moment)
    assert likelier_trip_hour(ipfcore.load("flows.csv")) is None


def test_flows_dated_by_exit_get_a_warning_that_names_the_flag(gates, capsys):
    for flags, is_warned in ("timed", True), ("timed --trip-hour end", False), ("ipf", False):
        main(["evaluate", *gates(), "--method", *flags.split()])
        assert ("--trip-hour end" in capsys.readouterr().err) == is_warned
    assert "--trip-hour end" in text(turn_to(opened(ipfcore.load(*gates())), "compare"))


def test_routine_notes_are_summed_up_and_the_match_comes_last(gates, capsys, tmp_path):
    main(["infer", *gates(respelt=True), "--all-hours", "--out", "a.csv"])
    said = capsys.readouterr().err
    assert "were scaled up" not in said and said.count("arrivals were scaled to the departures") == 1
    assert "longer window" not in said and "--match" in said.splitlines()[-1]
    assert "were scaled up" in (tmp_path / "a.csv.json").read_text()


def test_names_spelt_in_two_ways_are_the_first_step_whatever_the_method(gates, tmp_path):
    files = gates(respelt=True)
    app = upload(visit(), **{name[:-4]: (tmp_path / name).read_bytes() for name in files})
    assert "at most 15" in text(app) and "nothing left out" not in text(app)
    assert app.main.button[0].label == "Accept 1 match"
    assert "between 14" in text(press(app, "Accept 1 match"))
    links = opened(ipfcore.load(*files), method="timed").get("page_link")
    assert any("see the matches" in link.proto.label for link in links)


def test_evaluate_labels_each_row_for_what_ran(gates, capsys):
    main(["evaluate", *gates(), "--withhold-aggregate", "--method", "ipf", "--method", "timed"])
    heading, *rows = capsys.readouterr().out.splitlines()[1:]
    assert heading.split()[:3] == ["method", "cosine", "expected"] and rows[0].startswith("ipf (")
    main(["evaluate", "flows.csv", "--method", "timed"])
    assert "timed (same as ipf)" in capsys.readouterr().out


def test_a_routes_moved_totals_are_on_the_blocking_page():
    app = turn_to(opened(route([5, 3, 4, 0], [0, 6, 2, 4])), "blocking_sets")
    assert "without riding backwards, so 3 totals gave way" in text(app)
    assert app.dataframe[0].value["After"].tolist() == [5, 4.67, 2.33]


def test_a_kept_side_that_loses_a_total_is_not_just_called_kept(read_texts):
    dataset = read_texts(
        pairs="origin,destination,count\nA,B,5\n", totals="place,departures,arrivals\nA,6,0\nB,4,10\n"
    )
    assert "Departures are kept, except at 1 place" in text(turn_to(opened(dataset), "blocking_sets"))
