"""Uploads and downloads through the disk, with Starlette's own form parser in Streamlit's place."""

import asyncio
import gc
import os
import shutil
from types import SimpleNamespace

import pytest
from starlette.requests import Request
from streamlit.proto.Common_pb2 import FileURLs
from streamlit.runtime.uploaded_file_manager import UploadedFile, UploadedFileRec

from ipfcore import InputError, Upload, load
from ipfcore.readers.files.containers import open_upload
from ipfcore.ui import transfers

PAIRS = b"origin,destination,trips\r\nAlder,Birch,50\r\nBirch,Alder,40\r\n"
HEAD = '--edge\r\nContent-Disposition: form-data; name="f"; filename="Zürich.csv"\r\n\r\n'.encode()
TAIL = b"\r\n--edge--\r\n"


@pytest.fixture(autouse=True)
def not_serving_afterwards(monkeypatch):
    monkeypatch.setattr(transfers.ThroughDisk, "is_serving", False)
    monkeypatch.setattr(transfers, "_arrivals", {})


def put(body, chunk=7):
    """The files that reach Streamlit when this body arrives in small pieces."""
    pieces, found = [body[at : at + chunk] for at in range(0, len(body), chunk)], []

    async def receive():
        return {"type": "http.request", "body": pieces.pop(0), "more_body": bool(pieces)}

    async def streamlit(scope, receive, send):
        async with Request(scope, receive).form() as form:
            for file in form.values():
                found.append(
                    UploadedFile(UploadedFileRec("id", file.filename, "", await file.read()), FileURLs())
                )

    headers = [(b"content-type", b"multipart/form-data; boundary=edge")]
    scope = {"type": "http", "method": "PUT", "path": "/_stcore/upload_file/session/id", "headers": headers}
    asyncio.run(transfers.ThroughDisk(streamlit)(scope, receive, None))
    return found


def test_streamlit_holds_a_token_and_the_page_gets_the_file():
    (held,) = put(HEAD + PAIRS + TAIL)
    assert b"Alder" not in held.getvalue()
    file = transfers.received(held)
    with open_upload(file) as stream:
        assert stream.read() == PAIRS
    assert load(file).report == load(Upload("Zürich.csv", PAIRS)).report
    assert file == transfers.received(*put(HEAD + PAIRS + TAIL, 1000))
    assert file != transfers.received(*put(HEAD + PAIRS.replace(b"5", b"6") + TAIL))


def test_a_file_goes_once_neither_streamlit_nor_a_page_has_it(monkeypatch):
    file = transfers.received(*put(HEAD + PAIRS + TAIL))
    path = os.fspath(file.path)
    ended = SimpleNamespace(uploaded_file_mgr=SimpleNamespace(get_files=lambda *_: []))
    monkeypatch.setattr(transfers.runtime, "get_instance", lambda: ended)
    transfers.tidy()
    assert os.path.exists(path)
    del file
    gc.collect()
    assert not os.path.exists(path)


@pytest.mark.parametrize("body", [HEAD + PAIRS, HEAD + PAIRS + b"\r\n" + HEAD + PAIRS + TAIL, PAIRS])
def test_a_form_that_is_cut_short_or_is_not_one_file_gives_no_file(body):
    assert put(body) == []


def test_a_full_disk_is_reported_by_the_files_name(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=transfers._DISK_RESERVE + 20))
    with pytest.raises(InputError, match=r"Zürich\.csv: the server's disk is too full"):
        transfers.received(*put(HEAD + PAIRS + TAIL))
