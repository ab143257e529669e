"""The frame around the pages, on a phone."""

from playwright.sync_api import expect

from tests.browser.steps import says, turn_to
from tests.browser.waiting import wait_until


def swipe_up(phone, x, y):
    session = phone.context.new_cdp_session(phone)
    for step in range(8):
        point = {"x": x, "y": y - 15 * step}
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_phone_reaches_the_pages_and_scrolls_down_but_not_sideways(phone):
    phone.goto("/playground?data=toy")
    says(phone, "Converges")
    expect(phone.get_by_test_id("stHeaderLogo")).to_be_visible()
    opener = phone.get_by_test_id("stExpandSidebarButton")
    label = "(button) => getComputedStyle(button, '::after').content"
    wait_until(lambda: opener.evaluate(label) == '"Pages and settings"')  # styles load after the page
    turn_to(phone, "Data")
    says(phone, "from 4 origins to 3 destinations")
    expect(opener).to_be_visible()
    assert phone.get_by_test_id("stMain").evaluate("(main) => main.scrollWidth - main.clientWidth") == 0

    chart = phone.locator(".js-plotly-plot .nsewdrag").first
    chart.hover()  # waits until it lies still, with the sidebar out of the way
    box, main = chart.bounding_box(), phone.get_by_test_id("stMain")
    before = main.evaluate("(main) => main.scrollTop")
    swipe_up(phone, box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    wait_until(lambda: main.evaluate("(main) => main.scrollTop") > before + 50)
