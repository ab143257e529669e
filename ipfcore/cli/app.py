"""Starts the dashboard through Streamlit's own command, so that the bundled configuration applies."""

import argparse
import os
import re
import runpy
import socket
import sys
import tempfile
from pathlib import Path

from ipfcore.cli.reading import read_inputs
from ipfcore.cli.terminal import note
from ipfcore.datasets.saved import save
from ipfcore.paths import app_root

OPENED_VARIABLE = "IPFCORE_OPENED"
EXAMPLE_VARIABLE = "IPFCORE_EXAMPLE"
WORKSHOP_VARIABLE = "IPFCORE_WORKSHOP"
_WORKSHOP_UPLOAD_MB = 25


def take_streamlit_options(words: list[str]) -> list[str]:
    """Remove options such as --server.port, with their values, from `words` and return them."""
    taken: list[str] = []
    while found := [at for at, word in enumerate(words) if re.match(r"--\w+\.\w", word)]:
        run = slice(found[0], found[0] + (1 if "=" in words[found[0]] else 2))
        taken += words[run]
        del words[run]
    return taken


def streamlit_options(arguments: argparse.Namespace) -> list[str]:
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
    return options + arguments.for_streamlit


def run_app(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory(prefix="ipfcore-") as folder:
        if arguments.files:
            opened = Path(folder) / "opened.ipf"
            save(read_inputs(arguments), opened)
            os.environ[OPENED_VARIABLE] = str(opened)
        elif arguments.example:
            os.environ[EXAMPLE_VARIABLE] = arguments.example
        if arguments.workshop:
            os.environ[WORKSHOP_VARIABLE] = "1"
            name = arguments.host or f"{socket.gethostname().partition('.')[0]}.local"
            note(f"Serving the room at http://{name}:{arguments.port or 8501} (or this laptop's IP address).")
            note(
                "There is no login: anyone on this network can open it"
                + (", and the files given" if arguments.files else "")
                + "."
            )
        sys.argv = ["streamlit", "run", str(app_root() / "app.py"), *streamlit_options(arguments)]
        runpy.run_module("streamlit", run_name="__main__")
