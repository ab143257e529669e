"""A planner's five questions, asked with the controls alone, and checked against the trips by pandas."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

from ipfcore.formatting import amount
from tests.browser.steps import link_has, says, select, settle, turn_to, upload
from tests.samples import crosstab, trips_csv, trips_frame

TRIPS = trips_frame()
WEEKDAYS, SUNDAYS = 7, 1


def mean_table(first, end, weekdays=True):
    def chosen(middle):
        days = middle.dt.day_of_week < 5 if weekdays else middle.dt.day_of_week == 6
        return days & middle.dt.hour.between(first, end - 1)

    return crosstab(TRIPS, chosen) / (WEEKDAYS if weekdays else SUNDAYS)


@pytest.fixture
def flows(page):
    """Flows as it opens on the planner's own file."""
    page.goto("/data")
    says(page, "511,502 flights")
    upload(page, "trips.csv", trips_csv())
    says(page, "2,340 trips between 14 stations")
    turn_to(page, "Flows")
    link_has(page, "days=weekdays")
    expect(page.locator(".st-key-trust-line")).to_contain_text("Good")
    return page


def pick(page, key, label):
    """In a long list, by typing."""
    page.locator(f".st-key-{key}").get_by_role("combobox").fill(label.partition(": ")[2])
    page.get_by_role("option", name=label, exact=True).click()


def test_where_the_morning_peaks_arrivals_here_come_from(flows):
    table = mean_table(7, 10)
    here = int(table.sum(axis=0).argmax())
    select(flows, "times", "Morning peak, 07-10")
    link_has(flows, "period=07-10")
    pick(flows, "destination", f"To: Station {here}")
    says(
        flows,
        f"{amount(table[:, here].sum())} trips a day to Station {here}, from 07:00 to 10:00 on 7 weekdays",
    )
    says(flows, "Main origins")
    listed = flows.get_by_test_id("stPlotlyChart").first.locator(".annotation-text")
    expect(listed).to_have_count(10)  # five names, and then their figures
    assert f"Station {table[:, here].argmax()}" in listed.all_text_contents()[:2]
    for direction, word in ("Leaving here", "from"), ("Both", "at"):
        flows.get_by_text(direction, exact=True).click()
        says(flows, f"a day {word} Station {here},")
    flows.get_by_role("button", name="+1 h").click()  # the box's label has changed, and its choice must hold
    says(flows, f"a day at Station {here}, from 08:00 to 11:00")


def test_how_a_flow_changes_over_the_day_and_how_sure_that_is(flows):
    table = mean_table(0, 24) * ~np.eye(14, dtype=bool)
    start, end = np.unravel_index(table.argmax(), table.shape)
    pick(flows, "origin", f"From: Station {start}")
    link_has(flows, "origin=")
    pick(flows, "destination", f"To: Station {end}")
    says(flows, re.compile(r"It peaks at 1[1-4]:00, with [\d.]+ trips?; nine times in ten .* is between"))
    profile = flows.locator(".st-key-profile")
    expect(profile.locator(".legendtext")).to_have_text(["estimate", "90% interval", "truth"])
    truth = profile.locator(".js-plotly-plot").evaluate("(plot) => Array.from(plot._fullData.at(-1).y)")
    assert truth == pytest.approx([mean_table(hour, hour + 1)[start, end] for hour in range(24)])


def test_how_a_weekday_differs_from_a_sunday(flows):
    select(flows, "times", "Whole day")
    link_has(flows, "period=00-24")
    flows.get_by_text("Compare days").click()
    weekday, sunday = (amount(mean_table(0, 24, each).sum()) for each in (True, False))
    says(flows, f"{weekday} trips a day on 7 weekdays, against {sunday} on Sun 8 Sep 2024")
    expect(flows.get_by_test_id("stDeckGlJsonChart")).to_have_count(2)
    first, second = re.findall(r"this wide = [\d.]+", flows.get_by_test_id("stMain").inner_text())
    assert first == second
    says(flows, "The flows that change most")


def test_the_flows_between_our_districts(flows):
    ours = "station,district\n" + "".join(f"S{at:02d},{'North' if at < 5 else 'South'}\n" for at in range(14))
    select(flows, "times", "Morning peak, 07-10")
    link_has(flows, "period=07-10")
    select(flows, "areas", "By your districts")
    says(flows, "Give your districts")
    upload(flows, "districts.csv", ours.encode())
    says(flows, "From district to district")
    expect(flows.locator(".st-key-district-table")).to_contain_text("North")
    with flows.expect_download() as download:
        flows.get_by_role("button", name="This table").click()
    table = pd.read_csv(download.value.path(), index_col=0)
    true = mean_table(7, 10)
    assert table.loc["North"].sum() == pytest.approx(true[:5].sum())
    assert table["South"].sum() == pytest.approx(true[:, 5:].sum())
    assert table.loc["North", "South"] == pytest.approx(true[:5, 5:].sum(), rel=0.2)


def test_this_map_on_a_slide(flows):
    title = flows.get_by_test_id("stMain").get_by_role("heading").first.inner_text().replace("\u2060", "")
    flows.get_by_role("button", name="Save").click()
    files = {}
    for kind in "Map for a slide (PNG)", "Map for a slide (SVG)", "Briefing":
        with flows.expect_download() as download:
            flows.get_by_role("button", name=kind).click()
        files[kind] = download.value.path().read_bytes()
    png, svg, briefing = files.values()
    picture = np.asarray(Image.open(io.BytesIO(png)).convert("RGB")).astype(int)
    assert picture.shape[0] >= 1080 and (picture[..., 2] - picture[..., 0] > 60).mean() > 0.003
    words = " ".join(" ".join(ElementTree.fromstring(svg).itertext()).split())
    assert title in words and "this wide" in words and "Chang" in words
    assert title in briefing.decode()


def test_a_menu_first_opened_after_a_step_keeps_its_values(page):
    page.goto("/?data=flights&hour=2001-03-15T17&flows=200")
    says(page, "from 17:00")
    page.get_by_role("button", name="+1 h").click()
    says(page, "from 18:00")
    page.get_by_role("button", name="Map: estimate").click()
    expect(page.locator(".st-key-flows")).to_contain_text("200")
    expect(page.locator(".st-key-loops input")).to_be_checked()
    page.locator(".st-key-view").get_by_text("Truth").click()
    link_has(page, "view=truth")
    assert "flows=200" in page.url and "loops" not in page.url


def test_a_phone_has_the_time_on_the_page_and_nothing_off_its_side(page):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto("/?data=flights&period=07-10&days=sundays&destination=JFK")
    says(page, "Main origins")
    page.get_by_role("button", name="4 Sundays, 07:00 to 10:00").click()
    select(page, "times", "Whole day")
    says(page, "to New York JFK, on 4 Sundays")
    settle(page)
    assert page.get_by_test_id("stMain").evaluate("(main) => main.scrollWidth - main.clientWidth") == 0
    assert page.get_by_test_id("stDeckGlJsonChart").bounding_box()["width"] > 340
