"""Uploads and downloads that pass through a private folder on disk, on a server with a memory budget.

Streamlit holds each in memory, and an upload from before any page can refuse it. Here it is given a random
token in place of the bytes. Its own checks of the session and of cross-site requests still come first.
"""

import hashlib
import itertools
import logging
import os
import re
import secrets
import shutil
import tempfile
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import streamlit as st
from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.datastructures import Headers
from starlette.responses import FileResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from ipfcore.errors import InputError
from ipfcore.memory.mapped import remove
from ipfcore.memory.sizes import MB
from ipfcore.readers.options import StoredUpload, Upload

MIME = "application/octet-stream"
_UPLOAD_PATH = re.compile(r"/_stcore/upload_file/([^/]+)/([^/]+)$")
_DISK_RESERVE = 500 * MB
_LONGEST_HEADERS = 10_000
_DOWNLOAD_SECONDS = 120  # in which the browser must begin to fetch it
_MOST_DOWNLOADS = 256


class _StoredPath(os.PathLike[str]):
    """A file that is removed once nothing refers to this. Another process gets it as a plain path."""

    def __init__(self, path: Path) -> None:
        self._path = str(path)

    def __fspath__(self) -> str:
        return self._path

    def __reduce__(self) -> tuple[type[Path], tuple[str]]:
        return Path, (self._path,)


@dataclass(eq=False)
class _Arrival:
    session: str
    file_id: str
    file: StoredUpload | None = None
    """None if the disk had no room for it."""
    is_under_way: bool = True


@dataclass(frozen=True)
class _Offer:
    path: Path
    name: str
    until: float


_arrivals: dict[bytes, _Arrival] = {}
"""By token."""
_offers: dict[str, _Offer] = {}
"""By the last part of the URL."""
_slots = itertools.cycle(range(_MOST_DOWNLOADS))


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="ipfcore-", ignore_cleanup_errors=True)


def new_path() -> Path:
    """An unused name in a folder that only the server's user can open, and that goes when the server does."""
    return Path(_folder().name) / secrets.token_hex(16)


def received(file: UploadedFile) -> Upload | StoredUpload:
    """What the visitor sent. Raises `InputError` if it could not be kept."""
    arrival = _arrivals.get(file.getvalue()) if file.size < 100 else None
    if arrival is None:
        return Upload(file.name, file.getvalue())
    if arrival.file is None:
        raise InputError(
            f"{file.name}: the server's disk is too full to take it. "
            "Remove it from the list, and tell whoever runs the server."
        )
    return replace(arrival.file, name=file.name)


def is_through_disk() -> bool:
    return ThroughDisk.is_serving


def set_aside(path: Path) -> bytes | Path:
    """A file's content for a download, which outlasts the file."""
    if not is_through_disk():
        return path.read_bytes()
    copy = new_path()
    try:
        os.link(path, copy)
    except OSError:
        shutil.copyfile(path, copy)
    return copy


def offer(content: bytes | str | Path, name: str) -> bytes:
    """The token that a download button of type `MIME` gives Streamlit. A path is taken over."""
    path = content if isinstance(content, Path) else new_path()
    if not isinstance(content, Path):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    token = secrets.token_bytes(32)
    # Adding it here gives its URL, and keeps it through other visitors' reruns, which would clear it away.
    media = runtime.get_instance().media_file_mgr
    with _without_a_page():
        url = media.add(token, MIME, f"download-{next(_slots)}", name, is_for_static_download=True)
    _offers[url.rpartition("/")[2]] = _Offer(path, name, time.monotonic() + _DOWNLOAD_SECONDS)
    return token


@contextmanager
def _without_a_page() -> Iterator[None]:
    """Streamlit would log that this thread runs no page, which is as it should be."""
    logger, thread = logging.getLogger(get_script_run_ctx.__module__), threading.get_ident()

    def is_anothers(record: logging.LogRecord) -> bool:
        return record.thread != thread

    logger.addFilter(is_anothers)
    try:
        yield
    finally:
        logger.removeFilter(is_anothers)


def tidy() -> None:
    """Let go of the uploads that Streamlit has let go of, and of old downloads."""
    for token, arrival in list(_arrivals.items()):
        files = runtime.get_instance().uploaded_file_mgr
        if not arrival.is_under_way and not files.get_files(arrival.session, [arrival.file_id]):
            del _arrivals[token]
    for key, offered in list(_offers.items()):
        if time.monotonic() > offered.until:
            remove(offered.path)
            if not offered.path.exists():  # Windows keeps one that is being fetched
                del _offers[key]


class ThroughDisk:
    """Wraps Streamlit's ASGI application."""

    is_serving = False

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        ThroughDisk.is_serving = True
        _folder()  # made once, before there are threads to race for it

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        method, path = scope.get("method"), scope.get("path", "")
        if method == "PUT" and (found := _UPLOAD_PATH.search(path)):
            await self._upload(_Arrival(found[1], found[2]), scope, receive, send)
        elif method in ("GET", "HEAD") and (offered := _offers.get(path.rpartition("/media/")[2])):
            await FileResponse(offered.path, filename=offered.name, media_type=MIME)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    async def _upload(self, arrival: _Arrival, scope: Scope, receive: Receive, send: Send) -> None:
        headers, token = Headers(scope=scope), secrets.token_hex(32).encode()
        boundary = parse_options_header(headers.get("content-type"))[1].get(b"boundary", b"none")
        is_stored = False

        async def stored() -> Message:
            """The whole form, with the token for its file. Streamlit asks only after its own checks."""
            nonlocal is_stored
            if is_stored:
                return await receive()
            is_stored = True
            form = _Form(boundary)
            try:
                while (message := await receive())["type"] == "http.request":
                    if not form.take(message.get("body", b"")):
                        return {"type": "http.request", "body": b""}  # which Streamlit refuses
                    if not message.get("more_body"):
                        arrival.file = form.file()
                        _arrivals[token] = arrival
                        return {"type": "http.request", "body": form.holding(token)}
                return message
            finally:
                form.close(keep=arrival.file is not None)

        try:
            await self._app(scope, stored, send)
        finally:
            arrival.is_under_way = False


class _Form:
    """A form with one file, which is written to disk as it arrives."""

    def __init__(self, boundary: bytes) -> None:
        self._boundary = boundary
        self._path = new_path()
        self._disk = self._path.open("wb", buffering=0)
        self._sha256 = hashlib.sha256()
        self._headers = b""
        self._size = self._parts = 0
        self._room = shutil.disk_usage(self._path.parent).free - _DISK_RESERVE
        self._is_whole = False
        self._parser = MultipartParser(
            boundary,
            {
                "on_part_begin": self._begin,
                "on_header_field": lambda data, start, end: self._note(data[start:end]),
                "on_header_value": self._note_value,
                "on_header_end": self._end_header,
                "on_part_data": lambda data, start, end: self._write(data[start:end]),
                "on_end": self._end,
            },
        )
        self._is_in_value = False

    def _begin(self) -> None:
        self._parts += 1

    def _note(self, text: bytes) -> None:
        self._headers += text

    def _note_value(self, data: bytes, start: int, end: int) -> None:
        self._note(b": " * (not self._is_in_value) + data[start:end])
        self._is_in_value = True

    def _end_header(self) -> None:
        self._note(b"\r\n")
        self._is_in_value = False

    def _write(self, data: bytes) -> None:
        self._size += len(data)
        self._sha256.update(data)
        with suppress(OSError):  # `file` finds it short
            if self._size <= self._room:
                self._disk.write(data)

    def _end(self) -> None:
        self._is_whole = True

    def take(self, chunk: bytes) -> bool:
        """Whether the form is still one that a file uploader could have sent."""
        try:
            self._parser.write(chunk)
        except ValueError:
            return False
        most = st.get_option("server.maxUploadSize") * 2**20
        return self._parts <= 1 and len(self._headers) <= _LONGEST_HEADERS and self._size <= most

    def file(self) -> StoredUpload | None:
        """None unless all of it is on the disk."""
        if self._path.stat().st_size != self._size:
            return None
        stored = _StoredPath(self._path)
        weakref.finalize(stored, remove, self._path)
        return StoredUpload("", self._size, self._sha256.hexdigest(), stored)

    def holding(self, token: bytes) -> bytes:
        """The same form with this for its file; nothing if it was cut short."""
        mark = b"--" + self._boundary
        return b"%b\r\n%b\r\n%b\r\n%b--\r\n" % (mark, self._headers, token, mark) * self._is_whole

    def close(self, keep: bool) -> None:
        self._disk.close()
        if not keep:
            remove(self._path)
