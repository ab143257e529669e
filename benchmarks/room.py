"""Thirty simulated visitors on loopback, beside an empty Streamlit page: python -m benchmarks.room [FILE]

Each visitor speaks Streamlit's websocket protocol, pauses a few seconds between clicks, and after each click
makes the same request of the empty page. A wait runs until the script has finished; drawing is not included.
"""

import argparse
import asyncio
import random
import socket
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import websockets
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ClientState_pb2 import ContextInfo
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState

import ipfcore
from benchmarks.measure import memory_mb, paper_city
from ipfcore.paths import app_root
from ipfcore.ui.shell import PAGES

PAUSE_SECONDS = 2, 8
PAGE_CHANGE_SHARE = 0.3
FINISHED = ForwardMsg.FINISHED_SUCCESSFULLY, ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY
CONTEXT = ContextInfo(
    timezone="UTC", timezone_offset=0, locale="en-US", is_embedded=False, color_scheme="light"
)
TARGET = 5
"""For an hour change on Flows in a room, as a multiple of the empty page's wait."""


def held_state(element):
    """What a browser holds for a widget that nobody has touched; None for other elements."""
    kind = element.WhichOneof("type")
    widget = getattr(element, kind or "empty")
    if kind == "selectbox":
        default = widget.options[widget.default] if widget.HasField("default") else None
        given = widget.raw_value if widget.HasField("raw_value") else None
        return WidgetState(id=widget.id, string_value=given if widget.set_value else default)
    if kind == "checkbox":
        return WidgetState(id=widget.id, bool_value=widget.value if widget.set_value else widget.default)
    if kind == "number_input" and widget.data_type == widget.INT:
        return WidgetState(id=widget.id, int_value=int(widget.value if widget.set_value else widget.default))
    if kind == "deck_gl_json_chart" and widget.selection_mode:
        return WidgetState(id=widget.id, string_value='{"selection":{"indices":{},"objects":{}}}')
    return None


class Visitor:
    """For a move of the slider it sends what Chromium does, with the values of the other widgets in view.

    It keeps no cache of large messages, so it is sent each one again.
    """

    def __init__(self, connection):
        self.connection = connection
        self.page = ""
        self.query = "view=estimate"  # a link that names a view opens on one hour, which has the slider
        self.slider = None
        self.errors = []
        self.page_hash = ""
        self.held = {}
        """Widgets' states, by their places in the page."""

    def request(self, page, hour):
        request = BackMsg()
        asked = request.rerun_script
        asked.query_string = self.query if page is None or not self.slider else ""
        asked.context_info.CopyFrom(CONTEXT)
        if hour is not None and self.slider and page is None:
            asked.page_script_hash = self.page_hash
            asked.widget_states.widgets.extend(self.held.values())
        else:
            asked.page_name = self.page
        if hour is not None and self.slider:
            asked.widget_states.widgets.add(id=self.slider).double_array_value.data.append(hour)
        return request

    async def click(self, page=None, hour=None):
        """Returns the seconds until the page is complete."""
        self.page = self.page if page is None else page
        request, messages = self.request(page, hour).SerializeToString(), []
        start = time.perf_counter()
        await self.connection.send(request)
        while True:
            async with asyncio.timeout(300):
                messages.append(message := ForwardMsg.FromString(await self.connection.recv()))
            if message.HasField("script_finished") and message.script_finished in FINISHED:
                seconds = time.perf_counter() - start
                self.read(messages)
                return seconds

    def read(self, messages):
        """Take in a run's messages. After a fragment's, the rest of the page stays as it was."""
        if messages[-1].script_finished == ForwardMsg.FINISHED_SUCCESSFULLY:
            self.held = {}
        menus = []
        for message in messages:
            element, place = message.delta.new_element, tuple(message.metadata.delta_path)
            if element.HasField("exception") or message.HasField("page_not_found"):
                self.errors.append(f"{self.page}: {element.exception.message}")
            elif element.slider.label == "Hour":
                self.slider = element.slider.id
            elif message.HasField("page_info_changed"):
                self.query = message.page_info_changed.query_string
            elif message.HasField("navigation"):
                self.page_hash = message.navigation.page_script_hash
            elif message.delta.add_block.HasField("popover"):
                menus.append(place)
            elif (state := held_state(element)) and not any(place[: len(menu)] == menu for menu in menus):
                self.held[place] = state


def connect(port):
    return websockets.connect(
        f"ws://127.0.0.1:{port}/_stcore/stream",
        subprotocols=["streamlit"],
        max_size=None,
        ping_interval=None,
        proxy=None,
    )


async def visit(number, ports, until, waits):
    chance = random.Random(number)
    async with connect(ports[0]) as first, connect(ports[1]) as second:
        visitor = Visitor(first)
        idle = Visitor(second)
        await asyncio.sleep(chance.uniform(0, PAUSE_SECONDS[1]))
        waits["first visit"].append(await visitor.click(page=""))
        await idle.click()
        while time.monotonic() < until:
            await asyncio.sleep(chance.uniform(*PAUSE_SECONDS))
            if chance.random() < PAGE_CHANGE_SHARE:
                page = "" if visitor.page and chance.random() < 0.5 else chance.choice(list(PAGES)[1:])
                waits["page change"].append(await visitor.click(page=page))
            else:
                kind = "hour change, other pages" if visitor.page else "hour change, Flows"
                waits[kind].append(await visitor.click(hour=chance.randrange(24)))
            waits["empty page"].append(await idle.click())
    return visitor.errors


async def alone(ports):
    """One visitor on an idle server: each hour of the day for the first time, then again."""
    waits = defaultdict(list)
    async with connect(ports[0]) as first, connect(ports[1]) as second:
        visitor = Visitor(first)
        idle = Visitor(second)
        await visitor.click(page="")
        await idle.click()
        for kind in ("new hour, Flows", "hour seen before, Flows"):
            for hour in range(24):
                waits[kind].append(await visitor.click(hour=hour))
                waits["empty page"].append(await idle.click())
    return waits


async def room(ports, pid, visitors, seconds):
    waits = defaultdict(list)
    memory = []
    until = time.monotonic() + seconds
    everyone = asyncio.gather(*(visit(number, ports, until, waits) for number in range(visitors)))
    for _ in range(10):
        await asyncio.sleep(seconds / 10)
        memory.append(round(memory_mb(pid)))
    errors = [error for each in await everyone for error in each]
    report(f"{visitors} visitors for {seconds} s", waits)
    ratio = np.median(waits["hour change, Flows"]) / np.median(waits["empty page"])
    verdict = "met" if ratio <= TARGET else "missed"
    print(f"An hour change on Flows is {ratio:.1f} times the empty page. The target is {TARGET}: {verdict}.")
    print(f"Errors: {len(errors)} {sorted(set(errors))}\nServer MB at each tenth of the run: {memory}")


def report(title, waits):
    empty = np.median(waits["empty page"])
    print(f"\n{title:<30}{'count':>7}{'median ms':>11}{'95% ms':>9}{'median / empty':>16}")
    for kind, values in sorted(waits.items()):
        median, slow = np.quantile(values, [0.5, 0.95])
        print(
            f"{kind:<30}{len(values):>7}{median * 1e3:>11.1f}{slow * 1e3:>9.0f}{median / empty:>16.1f}",
            flush=True,
        )


def serve(stack, command):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    flags = [f"--server.port={port}", "--server.headless=true", "--server.address=127.0.0.1"]
    server = stack.enter_context(
        subprocess.Popen(
            [sys.executable, "-m", *map(str, command), *flags],
            cwd=app_root(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
    )
    stack.callback(server.terminate)
    for _ in range(600):
        with socket.socket() as probe:
            if not probe.connect_ex(("127.0.0.1", port)):
                return port, server.pid
        time.sleep(0.2)
    raise SystemExit("The server did not start.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="default: the flights example")
    parser.add_argument(
        "--paper-size", action="store_true", help="serve the simulated city of the paper's size"
    )
    parser.add_argument("--visitors", type=int, default=30, help="0 for the single visitor only")
    parser.add_argument("--seconds", type=int, default=300)
    arguments = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "empty.py").write_text("import streamlit\n")
        files = [Path(file).resolve() for file in arguments.files]
        if arguments.paper_size:
            files = [folder / "city.ipf"]
            ipfcore.save(paper_city(), files[0])
        port, pid = serve(stack, ["ipfcore", "app", *files, "--workshop", "--host", "127.0.0.1"])
        ports = port, serve(stack, ["streamlit", "run", folder / "empty.py"])[0]
        report("One visitor", asyncio.run(alone(ports)))
        if arguments.visitors:
            asyncio.run(room(ports, pid, arguments.visitors, arguments.seconds))


if __name__ == "__main__":
    main()
