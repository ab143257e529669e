"""A real server, and Chromium with every outside request blocked."""

import os
import re
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager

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


@contextmanager
def serving(flags, folder, temp):
    """Run the app with these flags on a free port, and give the server's address."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "ipfcore", "app", "--no-browser", "--port", str(port), *flags]

    def is_listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, cwd=folder, env={**os.environ, "TMPDIR": str(temp)}) as process:
        try:
            wait_until(is_listening)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


@pytest.fixture(scope="module")
def server(chromium, server_temp, tmp_path_factory):
    with serving([], tmp_path_factory.mktemp("elsewhere"), server_temp) as address:
        yield address


@pytest.fixture
def workshop(chromium, tmp_path):
    """A workshop's server, which for a test listens on this machine alone."""
    with serving(["--workshop", "--host=127.0.0.1", "--example=toy"], tmp_path, tmp_path) as address:
        yield address


@pytest.fixture
def new_browser(chromium):
    """Opens a tab with cookies of its own. A script error or an outside request fails the test."""
    contexts, faults = [], []

    def block(route):
        faults.append(route.request.url)
        route.abort()

    def open_tab(address, width=1366, height=768, **options):
        context = chromium.new_context(
            base_url=address, viewport={"width": width, "height": height}, **options
        )
        contexts.append(context)
        context.route(re.compile(r"https?://(?!127\.0\.0\.1)"), block)
        context.set_default_timeout(60_000)
        context.on("weberror", lambda failure: faults.append(failure.error.message))
        return context.new_page()

    yield open_tab
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def page(new_browser, server):
    return new_browser(server)


@pytest.fixture
def phone(new_browser, server):
    return new_browser(server, 390, 844, has_touch=True)
