from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from tests.browser.steps import link_has, says, settle
from tests.browser.waiting import wait_until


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


def test_a_click_sent_before_the_new_link_arrives_keeps_the_new_hour(page):
    held, sockets, link = [], [], {"is_slow": False}

    def connect(socket):
        sockets.append(socket)
        socket.connect_to_server().on_message(
            lambda message: held.append(message) if link["is_slow"] else socket.send(message)
        )

    def server_has_replied():
        return any(ForwardMsg.FromString(message).HasField("page_info_changed") for message in held)

    page.route_web_socket("**/_stcore/stream", connect)
    page.goto("/?data=flights&hour=2001-03-28T17&areas=20")
    says(page, "from 17:00 to 18:00")
    settle(page)
    link["is_slow"] = True
    page.get_by_role("slider").first.press("ArrowLeft")
    wait_until(lambda: page.wait_for_timeout(50) or server_has_replied())
    page.get_by_role("button", name="Save").click()
    while held:
        sockets[0].send(held.pop(0))
    link["is_slow"] = False
    with page.expect_download() as download:
        page.get_by_role("button", name="All this hour's flows").click()
    assert "2001-03-28T16" in download.value.suggested_filename
