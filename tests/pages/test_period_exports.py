import io

import pandas as pd
import pytest

import ipfcore
from ipfcore.analysis.selection import FlowSelection
from ipfcore.datasets.hour_sets import find_hour_set
from ipfcore.ui import downloads
from ipfcore.ui.view import View
from tests.dashboard import opened, press, text, turn_to
from tests.samples import crosstab, trips_frame

WEEKEND = crosstab(
    trips_frame(), lambda middle: (middle.dt.day_of_week > 4) & middle.dt.hour.between(11, 13)
).sum()


@pytest.mark.parametrize(
    ("choices", "name", "total", "hours"),
    [
        ({}, "flows-11-14-weekends-daily-mean.csv", WEEKEND / 2, 0),
        ({"per": "total"}, "flows-11-14-weekends.csv", WEEKEND, 0),
        ({"span": "period-hours"}, "flows.csv", WEEKEND, 6),
    ],
)
def test_the_export_page_offers_the_period_first(trips, choices, name, total, hours):
    app = turn_to(opened(trips, period="11-14", days="weekends", areas="0", **choices), "export")
    path = press(app, "Estimate").session_state["_export"][1].path
    flows = pd.read_csv(path)
    assert path.name == name and flows["flow"].sum() == pytest.approx(total)
    assert len(set(flows.get("hour", ()))) == hours


def test_the_export_page_asks_for_districts_that_it_lacks(trips):
    app = turn_to(opened(trips, areas="districts"), "export")
    assert app.file_uploader and "Estimate" not in [button.label for button in app.button]
    assert "between districts" not in text(app)


@pytest.fixture
def files(monkeypatch):
    """What each download button would give, by file name."""
    built = {}
    monkeypatch.setattr(downloads, "button", lambda label, name, build, **_: built.update({name: build()}))
    return built


def test_one_hour_of_places_downloads_as_it_exports(trips, files, tmp_path):
    view = View("upload", ipfcore.Study(trips), trips.busiest_hour, ipfcore.Settings())
    downloads.flows_buttons(view, FlowSelection(place=2, period=view.hours))
    done = ipfcore.export(trips, tmp_path / "f.csv", view.hour, intervals=True)
    assert files[f"flows-{trips.hour_code(view.hour)}.csv"] == done.path.read_bytes()


def test_a_period_downloads_at_the_level_on_screen(trips, files):
    period = find_hour_set(trips, "11-14", "weekends")
    view = View("upload", ipfcore.Study(trips), period.hours[0], ipfcore.Settings(), period, True)
    downloads.flows_buttons(view, FlowSelection(areas=4, round_trips=False))
    flows = pd.read_csv(io.BytesIO(files["flows-11-14-weekends-daily-mean-areas.csv"]))
    assert list(flows) == ["origin", "destination", "flow", "low", "high"]
    assert flows["flow"].sum() == pytest.approx(WEEKEND / 2)
    assert set(flows["origin"]) == set(FlowSelection(areas=4).zoning(view.study).places.labels)
