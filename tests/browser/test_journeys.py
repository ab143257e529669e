import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from ipfcore.ui.shell import PAGES
from tests.browser.steps import click_the_map, link_has, pixels, says, select, settle, turn_to, upload
from tests.browser.waiting import wait_until
from tests.samples import AWKWARD, trips_csv


def test_a_deep_link_works_as_the_servers_first_request(page):
    page.goto("/convergence?hour=2001-03-15T17&window=week")
    says(page, "This hour")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("17:00")
    expect(
        page.get_by_test_id("stTopNavSection").filter(has_text="How far to trust it").first
    ).to_be_visible()
    assert "window=week" in page.url


def test_the_main_job(page):
    page.goto("/data")
    says(page, "511,502 flights")
    upload(page, "trips.csv", trips_csv())
    says(page, "2,340 trips between 14 stations")
    upload(page, "empty.csv", b"")
    says(page, "empty.csv")
    says(page, "2,340 trips between 14 stations")

    turn_to(page, "Flows")
    select(page, "window", "Week")
    link_has(page, "window=week")
    select(page, "day", "Tue 10 Sep 2024")
    link_has(page, "days=2024-09-10")
    select(page, "times", "One hour")
    link_has(page, "hour=2024-09-10T")
    hour = int(re.search(r"hour=2024-09-10T(\d\d)", page.url)[1]) + 1
    page.get_by_role("button", name="+1 h").click()
    says(page, f"from {hour:02d}:00 to {hour + 1:02d}:00 on Tue 10 Sep 2024")
    page.get_by_role("button", name="Save").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="All this hour's flows").click()
    page.keyboard.press("Escape")
    assert set(pd.read_csv(download.value.path())["hour"]) == {f"2024-09-10T{hour:02d}"}

    turn_to(page, "Convergence")
    page.locator(".updatemenu-button").first.click()
    expect(page.locator(".slider-label").first).to_contain_text(re.compile("Half-step [3-9]"))
    for title in PAGES.values():
        turn_to(page, title)
        expect(page.get_by_test_id("stMain").get_by_role("heading").first).to_be_visible()
    assert "window=week" in page.url


def test_counts_alone_reach_the_map_after_one_choice_and_one_match(page):
    files = {
        "gates.csv": "day,station,07:00 in,07:00 out,08:00 in,08:00 out\n"
        "Weekday,Alder,30,10,60,25\nWeekday,Birch Road,10,30,25,60\n"
        "Sunday,Alder,3,1,6,2\nSunday,Birch Road,1,3,2,6\n",
        "places.csv": "name,lat,lon\nAlder,51.5,-0.1\nBirch Rd,51.52,-0.14\n",
    }
    page.goto("/data")
    says(page, "511,502 flights")
    page.locator("input[type=file]").set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
    )
    says(page, "Which day to read")
    page.locator(".st-key-where-day").get_by_text("Weekday").click()
    says(page, "125 trips between 2 stations")
    page.get_by_role("button", name="Accept 1 match").click()
    says(page, "Every name is matched")
    turn_to(page, "Flows")
    says(page, "125 trips from 07:00 to 09:00")
    expect(page.get_by_test_id("stDeckGlJsonChart")).to_be_visible()


def test_the_map_is_drawn_takes_clicks_and_keeps_its_camera_while_playing(page):
    page.goto("/?hour=2001-03-28T08&areas=20")
    says(page, "from 08:00")
    stage = page.get_by_test_id("stDeckGlJsonChart")

    def blue_share(image):
        return np.mean(image[..., 2] - image[..., 0] > 60)

    def flows_are_drawn():  # the map's script loads after the page is complete
        return blue_share(pixels(stage)) > 0.005

    def west_is_empty_ocean():
        west = pixels(stage)[150:350, 20:300]
        return blue_share(west) == 0 and west.std() < 12

    wait_until(flows_are_drawn)
    stage.hover(position={"x": 200, "y": 135})  # the Rockies, which lie in an area and under no flow
    expect(page.locator(".deck-tooltip")).to_contain_text("Departures")
    click_the_map(page)
    link_has(page, "place=[A-Z]{3}")

    assert not west_is_empty_ocean()
    box = stage.bounding_box()
    page.mouse.move(box["x"] + 20, box["y"] + 300)
    page.mouse.down()
    page.mouse.move(box["x"] + 560, box["y"] + 300, steps=4)
    wait_until(west_is_empty_ocean)
    page.mouse.up()
    page.get_by_role("button", name="Play").click()
    expect(page).to_have_url(re.compile("T1"))
    page.get_by_role("button", name="Pause").click()
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    settle(page)
    assert west_is_empty_ocean()


def test_from_a_blocked_hour_to_its_repair(page):
    page.goto("/blocking_sets")
    says(page, "cannot block")
    page.get_by_role("button", name="Show me a blocked hour").click()
    says(page, "cannot be placed on any pair")
    says(page, "the hour is repaired")
    expect(page.get_by_test_id("stTable")).to_contain_text("Fill every zero")
    with page.expect_download() as download:
        page.get_by_role("button", name="The added links").click()
    assert len(pd.read_csv(download.value.path())) >= 1

    before = page.url
    calendar = page.get_by_test_id("stPlotlyChart").first
    calendar.locator(".scatterlayer .point").nth(40).hover(force=True)  # Plotly's drag layer covers it
    expect(calendar.locator(".hovertext")).to_be_visible()  # Plotly clicks the point that it has hovered
    page.mouse.down()
    page.mouse.up()
    says(page, "Nothing blocks")
    page.goto(before)
    says(page, "cannot be placed on any pair")
    turn_to(page, "Flows")
    says(page, "Repaired")


def test_the_playground_from_converging_to_blocked_to_repaired(page):
    page.goto("/playground")
    says(page, "Converges")
    for cell in ("B → U", "B → V"):
        before = page.url
        page.get_by_label(f"Cell {cell}").fill("0")
        page.keyboard.press("Enter")
        expect(page).not_to_have_url(before)
        settle(page)
    says(page, "Blocked: B must send 15")
    page.locator(".st-key-added").get_by_text("B → U").click()
    says(page, "Repaired by adding B → U")
    page.reload()
    says(page, "Repaired by adding B → U")


def test_awkward_names_are_shown_as_typed(page):
    page.goto("/data")
    says(page, "511,502 flights")
    upload(page, "names.csv", trips_csv(names=AWKWARD, days=1))
    says(page, "6 stations")
    turn_to(page, "Flows")
    heading = page.get_by_test_id("stMain").get_by_role("heading").first
    for name in AWKWARD:
        select(page, "origin", f"From: {name}")
        expect(heading).to_contain_text(re.compile(" from " + "\u2060?".join(map(re.escape, name))))
        expect(heading.locator("a, img, b, .katex")).to_have_count(0)
        settle(page)
    turn_to(page, "Convergence")
    says(page, "<b>A</b>")


def test_the_back_button_restores_the_view(page):
    page.goto("/?hour=2001-03-15T17")
    says(page, "from 17:00")
    page.get_by_role("button", name="+1 h").click()
    says(page, "from 18:00")
    turn_to(page, "Convergence")
    select(page, "window", "Week")
    link_has(page, "window=week")
    page.go_back()
    expect(page.locator(".st-key-window").get_by_role("combobox")).to_have_value("Month")
    settle(page)
    while "convergence" in page.url:  # turning a page leaves an entry for the bare page too
        page.go_back()
        link_has(page, "hour=2001-03-15T18")
    says(page, "from 18:00")
    expect(page).to_have_url(re.compile(r"/\?data=flights&hour=2001-03-15T18$"))


def test_real_counters_lead_to_timed_with_the_map_in_view(page):
    page.goto("/?data=gated-metro&hour=2024-03-05T08")
    says(page, "Switch to Timed")
    assert page.get_by_test_id("stDeckGlJsonChart").bounding_box()["y"] < 340
    page.get_by_role("button", name="Switch to Timed").click()
    says(page, "estimated from the counts")
    page.get_by_test_id("stSidebar").get_by_text("Speed", exact=True).click()
    box = page.get_by_placeholder("from the counts")
    box.fill("32.5")
    box.press("Enter")
    link_has(page, "speed=32.5")
    says(page, "32.5 km/h, the speed given")
