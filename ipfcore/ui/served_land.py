"""Outlines of land as files, which a browser fetches once. Inside a map they are sent with every hour."""

import hashlib
import json
import tempfile
import threading
from pathlib import Path

import pydeck as pdk
import streamlit as st
from streamlit.components import v1 as components

_FEWEST_POINTS = 1000
_MOST_FILES = 100


class _Folder:
    """A temporary folder that the server offers, as it does a component's files."""

    def __init__(self) -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix="ipfcore-land-", ignore_cleanup_errors=True)
        self._component = components.declare_component("land", path=self._temporary.name).name
        self._names: set[str] = set()
        self._lock = threading.Lock()

    def address(self, text: str) -> str | None:
        """Where this JSON can be fetched; None if there is no room for it."""
        name = f"{hashlib.sha256(text.encode()).hexdigest()[:20]}.json"
        with self._lock:
            if name not in self._names:
                if len(self._names) >= _MOST_FILES:
                    return None
                try:
                    Path(self._temporary.name, name).write_text(text, encoding="utf-8")
                except OSError:
                    return None
                self._names.add(name)
        return f"component/{self._component}/{name}"


@st.cache_resource(show_spinner=False)
def _folder() -> _Folder:
    return _Folder()


def take_out_of(deck: pdk.Deck) -> None:
    """Replace the deck's land, if there is much, with its address. Any visitor can fetch it."""
    for layer in deck.layers:
        if layer.id == "land" and sum(len(ring["p"]) for ring in layer.data) >= _FEWEST_POINTS:
            layer.data = _folder().address(json.dumps(layer.data, separators=(",", ":"))) or layer.data
