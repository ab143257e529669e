"""First visits to every page at the paper's size, on loopback: python -m benchmarks.pages [DATA ...]

A visit runs from the request until the script has finished; drawing in a browser is not included. Before
each, the server's caches are cleared and the data set is opened again, by a visit to Experiments on another
window. So Python's modules are imported and the data set is in memory, but no hour has been fitted and no
aggregate of the visit's window built, unless it is the metro's only one, which the sidebar may have needed.

"All in" runs from the same request until no progress bar is left, polling as a browser does. A click is a
rerun of the page that needs nothing new: the slowest of three while work goes on, and one when it is over.
The unit is 1,000 products of the row's own data set's aggregate with a vector, timed before its rows.
"""

import argparse
import asyncio
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

import ipfcore
from benchmarks.measure import paper_city, paper_metro, unit_seconds
from benchmarks.room import FINISHED, connect, serve
from ipfcore.datasets.examples.city import PAPER_STATIONS, PAPER_TRIPS
from ipfcore.ui.shell import PAGES

DATA = {
    "city": (paper_city, ""),
    "metro": (paper_metro, ""),
    "timed": (
        lambda: ipfcore.example("bike-city", stations=PAPER_STATIONS, trips=PAPER_TRIPS, counters=5),
        "method=timed",
    ),
}
"""How each data set is made, and what is added to its links."""
ROWS = {
    **{title: ("" if name == "flows" else name, "") for name, title in PAGES.items()},
    "Flows, weekday peak": ("", "period=07-10&days=weekdays"),
    "Blocking sets, previous week": ("blocking_sets", "window=previous-week"),
    "Blocking sets, under 5 hidden": ("blocking_sets", "suppress=5"),
}
TARGETS = {
    "Compare": 10,
    "Blocking sets, previous week": 8,
    "Blocking sets, under 5 hidden": 12,
    "Flows, weekday peak": 5,
}
"""In units, on the city."""
NEUTRAL = "experiments", "trials=1&window=same-hour"
POLL_SECONDS = 0.5
CLICKS = 3


class Tab:
    """A browser's part in one page, with the timers of its progress bars."""

    def __init__(self, connection, page, query):
        self.connection = connection
        self.page, self.query = page, query
        self.page_hash = ""
        self.timers = []

    async def run(self, timer=""):
        """Run the page, or one timer's fragment. Returns the seconds until the server has finished."""
        request = BackMsg()
        state = request.rerun_script
        state.page_name, state.query_string = self.page, self.query
        state.page_script_hash = self.page_hash  # a rerun that a timer starts finds the page by this alone
        state.fragment_id, state.is_auto_rerun = timer, bool(timer)
        start = time.perf_counter()
        await self.connection.send(request.SerializeToString())
        while True:
            message = ForwardMsg.FromString(await asyncio.wait_for(self.connection.recv(), 300))
            element = message.delta.new_element
            if element.HasField("exception") or message.HasField("page_not_found"):
                raise SystemExit(f"/{self.page}?{self.query} failed: {element.exception.message}")
            if message.HasField("navigation"):  # the whole page is running, and sets its timers afresh
                if state.page_script_hash not in ("", message.navigation.page_script_hash):
                    raise SystemExit(f"/{self.page} turned into another page.")
                self.page_hash, self.timers = message.navigation.page_script_hash, []
            elif message.HasField("auto_rerun") and message.auto_rerun.fragment_id not in self.timers:
                self.timers.append(message.auto_rerun.fragment_id)
            elif message.HasField("page_info_changed"):
                self.query = message.page_info_changed.query_string
            elif message.HasField("script_finished") and message.script_finished in FINISHED:
                return time.perf_counter() - start

    async def poll(self):
        await asyncio.sleep(POLL_SECONDS)
        for timer in list(self.timers):
            if timer in self.timers:
                await self.run(timer)


def until_idle(pid):
    server = psutil.Process(pid)
    while server.cpu_percent(0.1) > 20:
        pass


async def visit(port, pid, page, query, patience):
    """The seconds to the page and to all of it, None if that is past `patience`; and those of the clicks."""
    async with connect(port) as connection:
        await connection.send(BackMsg(clear_cache=True).SerializeToString())
        await Tab(connection, *NEUTRAL).run()
    until_idle(pid)
    async with connect(port) as connection:
        tab = Tab(connection, page, query)
        start = time.perf_counter()
        first = await tab.run()
        clicks = []
        while tab.timers and time.perf_counter() - start < patience:
            await tab.poll()
            if tab.timers and len(clicks) < CLICKS:
                clicks.append(await tab.run())
        if tab.timers:  # leaving the page abandons the work
            await Tab(connection, *NEUTRAL).run()
            return first, None, max(clicks, default=None), None
        return first, time.perf_counter() - start, max(clicks, default=None), await tab.run()


async def import_everything(port):
    async with connect(port) as connection:
        for page, _ in ROWS.values():
            await Tab(connection, page, "data=toy&trials=1").run()


async def measure(name, dataset, port, pid, arguments):
    await import_everything(port)
    unit = unit_seconds(dataset)
    print(f"\n{name}: one unit is {unit:.2f} s")
    print(f"{'':<31}{'page s':>8}{'units':>7}{'target':>11}{'all in, units':>15}{'click ms':>10}{'after':>7}")
    for row, (page, query) in ROWS.items():
        if arguments.only not in row or ("window" in query and not dataset.has_windows):
            continue
        link = "&".join(filter(None, [query, DATA[name][1]]))
        first, whole, during, after = await visit(port, pid, page, link, arguments.patience)
        target = TARGETS.get(row) if name == "city" else None
        verdict = f"{target} {'met' if first / unit <= target else 'MISSED'}" if target else ""
        filled = f"{whole / unit:.1f}" if whole else f"over {arguments.patience / unit:.0f}"
        busy, idle = ("" if each is None else f"{each * 1e3:.0f}" for each in (during, after))
        print(
            f"{row:<31}{first:>8.2f}{first / unit:>7.1f}{verdict:>11}{filled:>15}{busy:>10}{idle:>7}",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", nargs="*", help=f"any of {', '.join(DATA)}; default: all")
    parser.add_argument("--only", default="", help="only the rows whose name has this text")
    parser.add_argument("--patience", type=float, default=60, help="seconds to wait for a page to fill in")
    arguments = parser.parse_args()
    if unknown := set(arguments.data) - set(DATA):
        parser.error(f"there is no data set called {min(unknown)}")
    start = time.perf_counter()
    for name in arguments.data or DATA:
        with ExitStack() as stack:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / f"{name}.ipf"
            dataset = DATA[name][0]()
            ipfcore.save(dataset, path)
            port, pid = serve(stack, ["ipfcore", "app", path, "--no-browser"])
            asyncio.run(measure(name, dataset, port, pid, arguments))
    print(f"\nThe run took {time.perf_counter() - start:.0f} s.")


if __name__ == "__main__":
    main()
