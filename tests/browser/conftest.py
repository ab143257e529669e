"""A real server, and Chromium with every outside request blocked."""

import os
import re
import shutil
import socket
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.waiting import wait_until

expect.set_options(timeout=60_000)
NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def chromium():
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        reason = "No Chromium was found. Put it on the PATH, or set CHROMIUM to its location."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def server_temp(tmp_path_factory):
    return tmp_path_factory.mktemp("temp")


@pytest.fixture(scope="module")
def server(chromium, server_temp, tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "ipfcore", "app", "--no-browser", "--port", str(port)]
    environment = {**os.environ, "TMPDIR": str(server_temp)}

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, cwd=tmp_path_factory.mktemp("elsewhere"), env=environment) as process:
        try:
            wait_until(is_listening)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


@pytest.fixture
def page(chromium, server):
    """Fails the test on a script error, or on any outside request."""
    context = chromium.new_context(base_url=server, viewport={"width": 1366, "height": 768})
    faults = []

    def block(route):
        faults.append(route.request.url)
        route.abort()

    context.route(re.compile(r"https?://(?!127\.0\.0\.1)"), block)
    page = context.new_page()
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(error.message))
    yield page
    context.close()
    assert not faults
