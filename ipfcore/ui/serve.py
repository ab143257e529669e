"""Streamlit's own command, for a server with a memory budget. `ipfcore app` runs this module."""

import runpy
import threading
import time
from typing import Any

from streamlit.web.server.starlette import starlette_server

from ipfcore.memory.system import allocate_sparingly
from ipfcore.ui import memory, transfers

_TIDYING_SECONDS = 10


def _keep_tidy() -> None:
    while True:
        time.sleep(_TIDYING_SECONDS)
        transfers.tidy()


def main() -> None:
    room = memory.budget()
    assert room
    allocate_sparingly()
    for task in (room.watch, _keep_tidy):
        threading.Thread(target=task, name="memory", daemon=True).start()
    # `st.App` takes middleware, but would not read the configuration beside app.py.
    create = starlette_server.create_starlette_app

    def through_disk(runtime: Any) -> Any:
        return transfers.ThroughDisk(create(runtime))

    starlette_server.create_starlette_app = through_disk
    runpy.run_module("streamlit", run_name="__main__")


if __name__ == "__main__":
    main()
