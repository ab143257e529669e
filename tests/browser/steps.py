"""What a visitor does in the browser."""

import io
import re

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from ipfcore.ui.shell import SECTIONS


def settle(page):
    """Wait for the run under way to end. First wait for something that shows it has begun."""
    expect(page.get_by_test_id("stSidebar")).to_be_attached()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    expect(page.locator("[data-stale=true]")).to_have_count(0)
    expect(page.get_by_test_id("stException")).to_have_count(0)


def says(page, words):
    expect(page.get_by_test_id("stMain")).to_contain_text(words)
    settle(page)


def link_has(page, pattern):
    """The URL is written at the end of a run, so this waits for the run that a choice has caused."""
    expect(page).to_have_url(re.compile(pattern))
    settle(page)


def turn_to(page, title):
    """Through the menu: along the top, or on a phone in the sidebar."""
    heading = next(heading for heading, pages in SECTIONS.items() if title in pages.values())
    if page.viewport_size["width"] < 768:
        page.get_by_test_id("stExpandSidebarButton").click()
        page.get_by_test_id("stSidebarNavLink").filter(has_text=title).click()
        if "Mobile" not in page.evaluate("navigator.userAgent"):  # only a phone closes it by itself
            page.get_by_test_id("stSidebarCollapseButton").get_by_role("button").click()
    elif heading:
        page.get_by_test_id("stTopNavSection").filter(has_text=heading).click()
        page.get_by_role("menuitem", name=title).click()
    else:
        page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
    expect(page).to_have_title(f"{title} · ipfcore")
    settle(page)


def select(page, key, label):
    page.locator(f".st-key-{key}").get_by_role("combobox").click()
    page.get_by_role("option", name=label, exact=True).click()


def upload(page, name, data):
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/csv", "buffer": data})


def click_the_map(page):
    """Click once where the pointer is, with the page's clock stopped between press and release.

    deck.gl drops a click whose release is handled 250 ms or more after its press, by `Date.now`.
    It picks the object while it handles the press, and without a GPU that alone can take longer.
    """
    clock = page.evaluate_handle(
        "() => { const real = Date.now, now = real(); Date.now = () => now; return real }"
    )
    page.mouse.down()
    page.mouse.up()
    page.evaluate("(real) => { Date.now = real }", clock)


def pixels(locator):
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB")).astype(int)
