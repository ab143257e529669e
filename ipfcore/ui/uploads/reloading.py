"""Keeps a visitor's files through a reload of the tab, which starts a new session.

Only a server that cannot be reached from a network does so. Even that one may be shared, through a tunnel or
on one computer, so files go back only to the browser that brought them. The URL says which tab's they are.
"""

import ipaddress
import re
import weakref
from collections.abc import Mapping
from copy import copy

import streamlit as st

from ipfcore.readers import Upload
from ipfcore.ui import sources, state, widgets
from ipfcore.ui.uploads.kept import Entry, Kept

_KEYS = ("_reading", "_failure", "_district_inputs")
"""Session state that is kept. One of these is replaced whenever the visitor's files or districts change."""
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip", "Via")
_COOKIE = re.compile(r"2\|([0-9a-f]{8})\|([0-9a-f]{32})\|\d+")


@st.cache_resource(show_spinner=False)
def _kept() -> Kept:
    return Kept()


def _names_this_machine(name: str | None) -> bool:
    try:
        return name == "localhost" or ipaddress.ip_address(name or "").is_loopback
    except ValueError:
        return False


def is_private_server() -> bool:
    """Whether it listens on this machine alone, under no other name. With no hosts listed, any name works."""
    hosts = st.get_option("server.allowedHosts")
    names = [st.get_option("server.address"), *hosts]
    return bool(hosts) and all(map(_names_this_machine, names)) and not sources.in_workshop()


def _browser() -> bytes | None:
    """The random token in Streamlit's own cookie, which masks it afresh for each response."""
    if not is_private_server() or any(header in st.context.headers for header in _PROXY_HEADERS):
        return None
    if not (found := _COOKIE.fullmatch(str(st.context.cookies.get("_streamlit_xsrf")))):
        return None
    mask, masked = map(bytes.fromhex, found.groups())
    return bytes(byte ^ mask[at % len(mask)] for at, byte in enumerate(masked))


def is_possible() -> bool:
    return _browser() is not None


def restore() -> None:
    """Start a new session with the files that its URL names. If it names none, with the browser's latest."""
    if "_entry" in st.session_state:
        return
    st.session_state["_entry"] = None
    browser, name = _browser(), state.get("tab")
    entries = _kept().of(browser) if browser else []
    entry = next((each for each in entries if (each.name == name if name else each.dataset)), None)
    if entry is None:
        return
    entry.is_shared = True
    st.session_state.update(entry.values, _entry=entry, _districts=_copied(entry.districts))
    if entry.dataset and entry.study:
        st.session_state["_upload"] = entry.study() or sources.study_of_upload(entry.dataset)
    if not name:
        st.session_state.pop("_failure", None)
        label = widgets.escape_markdown(sources.available()[sources.UPLOAD])
        st.toast(f"This browser's latest upload is kept under *Data set*, as “{label}”.", duration="long")


def keep() -> str:
    """Set the session's files aside as they now stand. Returns their name for the URL, if any are kept."""
    if (browser := _browser()) is None:
        return ""
    values = {key: st.session_state[key] for key in _KEYS if st.session_state.get(key)}
    study = st.session_state.get("_upload")
    dataset = study.dataset if study else None
    entry: Entry | None = st.session_state["_entry"]
    if entry and (entry.dataset is not dataset or entry.values != values):
        if not entry.is_shared:
            _kept().remove(entry)
        entry = None
    if dataset or values:
        if entry is None:
            districts = _copied(st.session_state.get("_districts", {}))
            entry = Entry(browser, values, dataset, districts=districts, file_bytes=_file_bytes())
        entry.study = weakref.ref(study) if study else None
        _kept().put(entry)
    st.session_state["_entry"] = entry
    return entry.name if entry else ""


def _copied(districts: Mapping[str, object]) -> dict[str, object]:
    """A session changes these in place, which must not reach another tab."""
    return {code: copy(own) for code, own in districts.items()}


def _file_bytes() -> int:
    failure = st.session_state.get("_failure")
    readings = filter(None, (st.session_state.get("_reading"), failure and failure.reading))
    sizes = {id(file): len(file.data) for each in readings for file in each.files if isinstance(file, Upload)}
    return sum(sizes.values())


def forget() -> None:
    """Drop the visitor's upload, and all that is kept for this browser. Other open tabs hold their own."""
    for key in (*_KEYS, "_upload", "_districts", sources.RECOUNTED):
        st.session_state.pop(key, None)
    if browser := _browser():
        _kept().remove(*_kept().of(browser))
    sources.select(next(iter(sources.available())))
