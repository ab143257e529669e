"""Starts the dashboard through Streamlit's own command, so that the bundled configuration applies."""

import argparse
import ipaddress
import json
import os
import re
import runpy
import socket
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

from ipfcore.cli.periods import read_districts
from ipfcore.cli.reading import file_options, input_files, read_inputs
from ipfcore.cli.terminal import note
from ipfcore.datasets.saved import save
from ipfcore.errors import InputError
from ipfcore.memory.sizes import MB, parse_size, size_text
from ipfcore.memory.system import folder_on_disk, machine_bytes
from ipfcore.paths import app_root

OPENED_VARIABLE = "IPFCORE_OPENED"
FILES_VARIABLE = "IPFCORE_FILES"
"""The opened files' paths and reading options, as JSON. A server on a network is not given them."""
DISTRICTS_VARIABLE = "IPFCORE_DISTRICTS"
"""The `path` and `column` of the districts for the data set that the server opens on, as JSON."""
EXAMPLE_VARIABLE = "IPFCORE_EXAMPLE"
WORKSHOP_VARIABLE = "IPFCORE_WORKSHOP"
MEMORY_VARIABLE = "IPFCORE_MEMORY"
"""The budget in bytes, if there is one."""
_WORKSHOP_UPLOAD_MB = 200
_LEAST_MEMORY = 600 * MB
_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")


def take_streamlit_options(words: list[str]) -> list[str]:
    """Remove options such as --server.port, with their values, from `words` and return them."""
    taken: list[str] = []
    while found := [at for at, word in enumerate(words) if re.match(r"--\w+\.\w", word)]:
        run = slice(found[0], found[0] + (1 if "=" in words[found[0]] else 2))
        taken += words[run]
        del words[run]
    return taken


def _option_value(options: list[str], name: str) -> str | None:
    """A Streamlit option's last value in `options`, or else in the environment."""
    words = [part for word in options for part in (word.split("=", 1) if word.startswith("--") else [word])]
    values = [value for flag, value in pairwise(words) if flag == f"--{name}"]
    variable = "STREAMLIT_" + re.sub(r"\.|(?=[A-Z])", "_", name).upper()
    return values[-1] if values else os.environ.get(variable)


def _is_loopback(address: str) -> bool:
    """Whether the name or address resolves, and only to this machine."""
    try:
        found = socket.getaddrinfo(address, None)
    except (OSError, UnicodeError):
        return False
    return all(ipaddress.ip_address(each[4][0]).is_loopback for each in found)


def _is_on_a_network(options: list[str]) -> bool:
    address = _option_value(options, "server.address")
    return address is not None and not _is_loopback(address)


def _allowed_hosts(options: list[str]) -> list[str]:
    """The host names to accept, where the bundled list will not do. A network may use any name."""
    address = _option_value(options, "server.address")
    public = _option_value(options, "browser.serverAddress")
    if _option_value(options, "server.allowedHosts") is not None:
        return []
    if _is_on_a_network(options):
        return ["*"]
    others = [name for name in (address, public) if name and name not in _LOOPBACK_NAMES]
    return list(dict.fromkeys([*_LOOPBACK_NAMES, *others])) if others else []


def memory_budget(arguments: argparse.Namespace) -> int | None:
    """In bytes. Unless --memory says otherwise, a workshop has half the machine's, and other servers none."""
    if arguments.memory is None:
        half = round(machine_bytes() / 2 / (100 * MB)) * 100 * MB
        return max(half, _LEAST_MEMORY) if arguments.workshop else None
    if arguments.memory.lower() == "none":
        return None
    try:
        budget = parse_size(arguments.memory)
    except InputError as error:
        raise InputError(f"--memory: {error}") from None
    if budget < _LEAST_MEMORY:
        raise InputError(f"--memory: the server needs at least {size_text(_LEAST_MEMORY)}.")
    return budget


def _state_budget(budget: int) -> None:
    """Tell the user and the dashboard. Temporary files must then be on a disk, if they are to free memory."""
    os.environ[MEMORY_VARIABLE] = str(budget)
    os.environ["TMPDIR"] = tempfile.tempdir = folder_on_disk()
    note(f"Memory budget: {size_text(budget)} for all visitors together. --memory changes it.")
    if budget > (most := machine_bytes()):
        note(f"That is more than the {size_text(most)} that this machine allows, so it protects nothing.")


def streamlit_options(arguments: argparse.Namespace) -> list[str]:
    """Our flags as Streamlit's options, followed by those that were passed on, which therefore win."""
    options = []
    if arguments.workshop:
        # Streamlit's welcome message asks an outside service for this machine's public address.
        options += [f"--server.maxUploadSize={_WORKSHOP_UPLOAD_MB}", "--logger.hideWelcomeMessage=true"]
        options += ["--server.enableWebsocketCompression=true", "--client.showErrorDetails=none"]
    if host := arguments.host or ("0.0.0.0" if arguments.workshop else None):
        options += [
            f"--server.address={host}",
            f"--browser.serverAddress={'localhost' if host == '0.0.0.0' else host}",
        ]
    if port := arguments.port or (8501 if arguments.workshop else None):
        options.append(f"--server.port={port}")
    if arguments.no_browser:
        options.append("--server.headless=true")
    options += arguments.for_streamlit
    for flag, given, name in (("--host", arguments.host, "address"), ("--port", arguments.port, "port")):
        if given and _option_value(options, f"server.{name}") != str(given):
            note(f"{flag} has no effect: --server.{name} replaces it.")
    return options + [f"--server.allowedHosts={name}" for name in _allowed_hosts(options)]


def run_app(arguments: argparse.Namespace) -> None:
    """Serve the dashboard until it is stopped. It learns of files and flags through the environment."""
    options, budget = streamlit_options(arguments), memory_budget(arguments)
    if budget:
        _state_budget(budget)
    with tempfile.TemporaryDirectory(prefix="ipfcore-") as folder:
        is_saved = arguments.files or (arguments.example and file_options(arguments))
        dataset = read_inputs(arguments) if is_saved or arguments.districts is not None else None
        if dataset and read_districts(arguments, dataset):
            given = {"path": os.path.abspath(arguments.districts), "column": arguments.district_column}
            os.environ[DISTRICTS_VARIABLE] = json.dumps(given)
        if dataset and is_saved:
            opened = Path(folder) / "opened.ipf"
            save(dataset, opened)
            os.environ[OPENED_VARIABLE] = str(opened)
            if arguments.files and not arguments.workshop and not _is_on_a_network(options):
                reading = {name: vars(own) for name, own in file_options(arguments).items()}
                os.environ[FILES_VARIABLE] = json.dumps({"files": input_files(arguments), "options": reading})
        elif arguments.example:
            os.environ[EXAMPLE_VARIABLE] = arguments.example
        if arguments.workshop:
            os.environ[WORKSHOP_VARIABLE] = "1"
            name = arguments.host or f"{socket.gethostname().partition('.')[0]}.local"
            port = _option_value(options, "server.port")
            note(f"Serving the room at http://{name}:{port} (or this laptop's IP address).")
            files = ", and the files given" if arguments.files or arguments.districts else ""
            note(f"There is no login: anyone on this network can open it{files}.")
        del dataset  # the dashboard opens its own
        sys.argv = ["streamlit", "run", str(app_root() / "app.py"), *options]
        runpy.run_module("ipfcore.ui.serve" if budget else "streamlit", run_name="__main__")
