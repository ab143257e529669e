from playwright.sync_api import expect

from tests.browser.steps import link_has, says, settle


def test_the_slider_changes_the_answer_and_the_link_and_fetches_no_land_again(page):
    fetched = []
    page.on("response", lambda response: "served_land" in response.url and fetched.append(response))
    with page.expect_response(lambda response: "served_land" in response.url) as land:
        page.goto("/?data=flights&hour=2001-03-28T17&areas=20")
    assert len(land.value.json()) > 40
    link_has(page, "T17")
    settle(page)
    fetched.clear()
    page.get_by_role("slider").first.press("ArrowLeft")
    says(page, "from 16:00 to 17:00")
    link_has(page, "hour=2001-03-28T16&areas=20")
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Aggregation window")
    assert not fetched
    page.get_by_role("button", name="Save").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="All this hour's flows").click()
    assert "2001-03-28T16" in download.value.suggested_filename
