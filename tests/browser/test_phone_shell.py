"""The frame around the pages, on a phone."""

from playwright.sync_api import expect

from tests.browser.steps import says, turn_to


def test_a_phone_has_the_name_a_labelled_way_to_the_pages_and_no_sideways_scrolling(phone):
    phone.goto("/playground?data=toy")
    says(phone, "Converges")
    expect(phone.get_by_test_id("stHeaderLogo")).to_be_visible()
    opener = phone.get_by_test_id("stExpandSidebarButton")
    assert (
        opener.evaluate("(button) => getComputedStyle(button, '::after').content") == '"Pages and settings"'
    )
    turn_to(phone, "Data")
    says(phone, "from 4 origins to 3 destinations")
    expect(opener).to_be_visible()
    assert phone.get_by_test_id("stMain").evaluate("(main) => main.scrollWidth - main.clientWidth") == 0
