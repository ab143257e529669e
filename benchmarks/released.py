"""The released commit that today's code is compared with, taken from the clone's own history."""

import importlib
import io
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

RELEASED = "2ca4658"


def unpack_released(folder):
    archive = subprocess.run(
        ["git", "archive", RELEASED], cwd=Path(__file__).parent.parent, capture_output=True, check=False
    )
    if archive.returncode:
        raise SystemExit(f"Commit {RELEASED} is not in this clone's history. Run: git fetch --unshallow")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


@cache
def released_fit():
    """That commit's `fit`, loaded beside today's."""

    def take_modules():
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.split(".")[0] == "ipfcore"}

    today = take_modules()
    with tempfile.TemporaryDirectory() as folder:
        unpack_released(folder)
        sys.path.insert(0, folder)
        try:
            module = importlib.import_module("ipfcore.balancing.fitting")
        finally:
            sys.path.remove(folder)
            take_modules()
            sys.modules.update(today)
    if not module.__file__.startswith(folder):
        raise SystemExit(f"Commit {RELEASED} could not be loaded.")
    return module.fit
