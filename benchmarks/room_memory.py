"""Thirty visitors who each upload a month, under a memory cap: python -m benchmarks.room_memory [FILE ...]

Each visitor sends a different simulated month through the real upload endpoint, all at once, then opens Flows
and changes the hour. Every third exports a day and downloads it. The cap is a watchdog, which measures the
resident memory of the server and its children every 10 ms, and kills the server once that passes the cap.
The months take up to 2.4 GB of temporary disk. Files that are given take their place, in turn.
"""

import argparse
import asyncio
import io
import itertools
import os
import random
import re
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

import ipfcore
from benchmarks.reading import write_trips
from benchmarks.room import FINISHED, connect, serve
from ipfcore.datasets.examples.city import bike_city
from ipfcore.memory.system import resident_bytes
from ipfcore.wording.datasets import dataset_headline

RUNS = {"roomy": (1000, 1050), "tight": (650, 700), "control": (None, 1050)}
"""The budget and the cap, in MB."""
HOUR_CHANGES = 4
PAUSE_SECONDS = 2, 8


@dataclass
class Month:
    path: Path
    trips: str
    """The first word of the Data page."""
    by_hour: dict[str, float]

    @classmethod
    def of(cls, path, dataset):
        totals = dataset.totals
        by_hour = dict(zip(map(dataset.hour_code, totals.hours.tolist()), totals.volumes, strict=True))
        return cls(path, dataset_headline(ipfcore.Study(dataset)).split()[0], by_hour)


def simulated_month(folder, number):
    """About the size of Jersey City's, or of Chicago's in spring. One in ten is like Chicago's in summer."""
    stations, trips = (1500, 800_000) if number % 10 == 9 else (80 + 20 * number, 100_000 + 3_000 * number)
    city, path = bike_city(stations, trips + number, seed=number), folder / f"simulated-{number}.csv"
    write_trips(path, city)
    return Month.of(path, city)


class Form(io.RawIOBase):
    """A file as a browser's form, streamed."""

    def __init__(self, path):
        head = f'--edge\r\nContent-Disposition: form-data; name="file"; filename="{path.name}"\r\n\r\n'
        self.parts = [io.BytesIO(head.encode()), path.open("rb"), io.BytesIO(b"\r\n--edge--\r\n")]
        self.len = len(head) + path.stat().st_size + 12

    def read(self, _=-1):
        while self.parts:
            if data := self.parts[0].read(1 << 20):
                return data
            self.parts.pop(0).close()
        return b""


class Uploader:
    """A visitor who speaks Streamlit's protocol, and remembers the last page that it was sent."""

    def __init__(self, connection, port):
        self.connection, self.address = connection, f"http://127.0.0.1:{port}"
        self.http = requests.Session()
        self.http.trust_env = False
        self.session = self.query = ""
        self.elements, self.errors = [], []
        self.has_waited = False

    async def ask(self, request, is_answer):
        await self.connection.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(await asyncio.wait_for(self.connection.recv(), 300))
            element = message.delta.new_element
            if message.HasField("new_session"):
                self.session, self.elements = message.new_session.initialize.session_id, []
            elif message.HasField("page_info_changed"):
                self.query = message.page_info_changed.query_string
            elif element.HasField("exception"):
                self.errors.append(element.exception.message)
            elif element.WhichOneof("type"):
                self.elements.append(element)
                self.has_waited |= element.progress.text.startswith("Waiting for")
            if is_answer(message):
                return message

    async def show(self, page, query=None, **widget):
        """Returns the seconds until the page is complete."""
        request = BackMsg()
        request.rerun_script.page_name = page
        request.rerun_script.query_string = self.query = self.query if query is None else query
        if widget:
            request.rerun_script.widget_states.widgets.add(**widget)
        start = time.perf_counter()
        await self.ask(
            request,
            lambda message: message.HasField("script_finished") and message.script_finished in FINISHED,
        )
        return time.perf_counter() - start

    def find(self, kind, label=""):
        found = (getattr(each, kind) for each in self.elements if each.HasField(kind))
        return next((each for each in found if each.label.startswith(label)), None)

    @property
    def text(self):
        bodies = (each.heading.body + each.markdown.body + each.alert.body for each in self.elements)
        return re.sub(r"\\|\u2060", "", "\n".join(bodies))

    async def upload(self, path):
        request = BackMsg(file_urls_request={"request_id": "1", "file_names": [path.name]})
        answer = await self.ask(request, lambda message: message.HasField("file_urls_response"))
        urls = answer.file_urls_response.file_urls[0]

        def put():
            self.http.get(f"{self.address}/_stcore/health")
            headers = {
                "X-Xsrftoken": self.http.cookies["_streamlit_xsrf"],
                "Content-Type": "multipart/form-data; boundary=edge",
            }
            self.http.put(self.address + urls.upload_url, Form(path), headers=headers).raise_for_status()

        await asyncio.to_thread(put)
        files = {"uploaded_file_info": [{"name": path.name, "file_id": urls.file_id, "file_urls": urls}]}
        await self.show("data", id=self.find("file_uploader").id, file_uploader_state_value=files)

    async def download(self, button):
        asked = {"request_id": "1", "session_id": self.session}
        request = BackMsg(backend_operation_request=asked)
        request.backend_operation_request.deferred_file.file_id = button.deferred_file_id
        answer = await self.ask(request, lambda message: message.HasField("backend_operation_response"))
        url = answer.backend_operation_response.deferred_file.url
        response = await asyncio.to_thread(self.http.get, self.address + url)
        response.raise_for_status()
        return response.content


async def visit(number, month, port, counts, waits):
    """Raises `AssertionError` if the visitor is shown anything but their own month."""
    chance = random.Random(number)
    async with connect(port) as connection:
        visitor = Uploader(connection, port)
        await visitor.show("data", "data=toy")
        start = time.perf_counter()
        await visitor.upload(month.path)
        counts["waited in the queue"] += visitor.has_waited
        if "memory budget" in visitor.text:
            assert month.path.name in visitor.text and "Still loaded" in visitor.text
            counts["refused"] += 1
            return visitor.errors
        assert f"{month.trips} " in visitor.text, "the Data page is not about this month"
        counts["loaded"] += 1
        waits["upload until loaded"].append(time.perf_counter() - start)
        waits["Flows, first visit"].append(await visitor.show("", "data=upload&view=estimate"))
        slider = visitor.find("slider", "Hour")  # a move of it redraws only the answer
        for _ in range(HOUR_CHANGES):
            await asyncio.sleep(chance.uniform(*PAUSE_SECONDS))
            hour = {
                "id": slider.id,
                "double_array_value": {"data": [chance.randrange(24)]},
            }
            waits["hour change"].append(await visitor.show("", **hour))
            counts["pages stopped"] += "memory budget" in visitor.text
        if number % 3 == 0:
            await export(visitor, month, counts)
        await visitor.show("data")
        assert f"{month.trips} " in visitor.text, "the month did not stay loaded"
        for what, verb in (("cached results", "dropped"), ("idle data sets", "moved")):
            if found := re.search(rf"{verb} ([\d,]+) {what[:-1]}", visitor.text):
                key = f"{what} freed"
                counts[key] = max(counts[key], int(found[1].replace(",", "")))
        return visitor.errors


async def export(visitor, month, counts):
    await visitor.show("export")
    if visitor.find("button", "Estimate").disabled:  # over a workshop's limit of rows
        await visitor.show("export", visitor.query + "&span=hour")
    await visitor.show("export", id=visitor.find("button", "Estimate").id, trigger_value=True)
    if "memory budget" in visitor.text:
        counts["exports refused"] += 1
        return
    button = visitor.find("download_button", "Download")
    assert button, f"no export: {visitor.text}"
    content = await visitor.download(button)
    flows = await asyncio.to_thread(pd.read_csv, io.BytesIO(content), usecols=["hour", "flow"])
    for hour, total in flows.groupby("hour").flow.sum().items():
        assert np.isclose(total, month.by_hour[hour], rtol=1e-3), "the export is not of this month"
    counts["exported"] += 1


async def room(months, port, counts, waits):
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(len(months)))
    visits = (visit(number, month, port, counts, waits) for number, month in enumerate(months))
    outcomes = await asyncio.gather(*visits, return_exceptions=True)
    return [error for each in outcomes for error in ([repr(each)] if isinstance(each, Exception) else each)]


class Watchdog(threading.Thread):
    def __init__(self, pid, cap):
        super().__init__(daemon=True)
        self.pid, self.cap, self.peak = pid, cap, 0.0
        self.done = threading.Event()

    def run(self):
        server = psutil.Process(self.pid)
        for sample in itertools.count():
            if sample % 10 == 0:
                family = [server, *server.children(recursive=True)]
            self.peak = max(self.peak, sum(map(resident_bytes, family)) / 1e6)
            if self.peak > self.cap:
                return server.kill()
            if self.done.wait(0.01):
                return


def run(name, budget, cap, months):
    kinds = ("loaded", "waited in the queue", "refused", "cached results freed", "idle data sets freed")
    counts = Counter(dict.fromkeys((*kinds, "exported", "exports refused", "pages stopped"), 0))
    waits = {kind: [] for kind in ("upload until loaded", "Flows, first visit", "hour change")}
    start = time.perf_counter()
    with ExitStack() as stack:
        memory = f"{budget}MB" if budget else "none"
        port, pid = serve(stack, ["ipfcore", "app", "--workshop", "--host", "127.0.0.1", "--memory", memory])
        watchdog = Watchdog(pid, cap)
        watchdog.start()
        errors = asyncio.run(room(months, port, counts, waits))
        watchdog.done.set()
        watchdog.join()
    is_killed = watchdog.peak > cap
    print(
        f"\n{name}: budget {memory}, cap {cap} MB, peak {watchdog.peak:,.0f} MB: "
        f"{'KILLED' if is_killed else 'survived'} (target: {'within budget' if budget else 'killed'}), "
        f"{time.perf_counter() - start:.0f} s"
    )
    print("  " + ", ".join(f"{kind} {count:,}" for kind, count in counts.items()))
    if not is_killed:
        for kind, values in waits.items():
            if values:
                print(f"  {kind}: median {np.median(values):.2f} s, longest {max(values):.1f} s")
        print(f"  errors: {len(errors)} {sorted(set(errors))}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="months of trips (default: simulated ones)")
    parser.add_argument("--visitors", type=int, default=30)
    parser.add_argument("--run", action="append", choices=RUNS, help="repeatable (default: all)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TMPDIR"] = folder  # for the servers, since one that is killed leaves its files
        given = [Month.of(path, ipfcore.load(path)) for path in arguments.files]
        months = [
            given[number % len(given)] if given else simulated_month(Path(folder), number)
            for number in range(arguments.visitors)
        ]
        sizes = [month.path.stat().st_size / 1e6 for month in months]
        print(
            f"{len(months)} visitors with {'the files given' if given else 'simulated months'}: "
            f"{min(sizes):.0f} to {max(sizes):.0f} MB, median {np.median(sizes):.0f}, sum {sum(sizes):,.0f}",
            flush=True,
        )
        for name in arguments.run or RUNS:
            run(name, *RUNS[name], months)


if __name__ == "__main__":
    main()
