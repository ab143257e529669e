"""What the running server lets in, and what it leaves on the disk."""

from contextlib import closing
from http.client import HTTPConnection

import pytest
from playwright.sync_api import expect

from tests.browser.waiting import wait_until

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.mark.parametrize(
    ("name", "status"), [("127.0.0.1", 101), ("localhost", 101), ("[::1]", 101), ("other.example", 403)]
)
def test_only_loopback_names_get_a_websocket(server, name, status):
    port = int(server.rpartition(":")[2])
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", "/_stcore/stream", headers={**HANDSHAKE, "Host": f"{name}:{port}"})
        assert connection.getresponse().status == status


def test_an_export_goes_when_its_visitor_does(page, server_temp):
    page.goto("/export?data=toy")
    page.get_by_role("button", name="Estimate", exact=True).click()
    expect(page.get_by_role("button", name="Download simulated-flows.csv")).to_be_visible()
    (folder,) = (path.parent for path in server_temp.glob("*/simulated-flows.csv"))
    page.close()
    wait_until(lambda: not folder.exists())
