"""An upload through a reload of the tab: kept for one's own browser, and never for anyone else."""

from playwright.sync_api import expect

import ipfcore
from tests.browser.steps import link_has, says, upload

GATES = (
    b"day,hour,station,entries,exits\n"
    b"Weekday,7,Alder,30,10\nWeekday,7,Birch,10,30\nSunday,7,Alder,3,1\nSunday,7,Birch,1,3\n"
)
PAIRS = b"origin,destination,trips\nAlder,Birch,50\nBirch,Alder,40\n"


def load(page, data, expected):
    upload(page, "mine.csv", data)
    says(page, expected)


def test_each_tab_gets_its_own_files_back_and_another_browser_gets_none(page, new_browser, server):
    page.goto("/data?data=toy")
    load(page, GATES, "Which day to read")
    page.reload()
    page.locator(".st-key-where-day").get_by_text("Weekday").click()
    says(page, "40 trips between")
    link_has(page, "data=upload")

    second = page.context.new_page()
    second.goto(page.url)
    says(second, "40 trips between")
    load(second, PAIRS, "90 trips between")
    page.reload()
    says(page, "40 trips between")
    page.locator(".st-key-where-day").get_by_text("Sunday").click()
    says(page, "4 trips between")

    second.goto("/data?data=upload")
    expect(second.get_by_test_id("stToast")).to_contain_text("latest upload")
    says(second, "4 trips between")
    second.close()

    stranger = new_browser(server)
    stranger.goto(page.url)
    says(stranger, "511,502 flights")
    assert "upload" not in stranger.url and "tab=" not in stranger.url


def test_a_workshop_keeps_no_upload(new_browser, workshop, tmp_path):
    page = new_browser(workshop)
    page.goto("/data?data=toy")
    load(page, PAIRS, "90 trips between")
    link_has(page, "data=upload$")
    says(page, "of memory for all its visitors")
    assert PAIRS in [path.read_bytes() for path in tmp_path.glob("ipfcore-*/*")]
    with page.expect_download() as saved:
        page.get_by_role("button", name="Save this data set").click()
    assert saved.value.suggested_filename == "data-set.ipf"
    assert ipfcore.load(saved.value.path()).summary()["aggregate"] == 90
    page.reload()
    says(page, "from 4 origins to 3 destinations")
