"""An hour's share of an export, and the folder in which finished ones wait for a run to end or resume."""

import json
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
from scipy import sparse

from ipfcore.errors import InputError
from ipfcore.inference.estimate import Estimate
from ipfcore.types import Floats

_JOB = "ipfcore-job.json"


@dataclass(frozen=True)
class HourSummary:
    hour: str
    status: str
    """An estimate's status; or "blocked" or "failed" for an hour that has no estimate."""
    total: float = 0.0
    error: float | None = None
    shortfall: float = 0.0
    repair: str = ""
    edges_added: int = 0
    flows: int = 0
    dropped_share: float = 0.0
    """The share of the hour's total in flows under the threshold."""
    undrawn_share: float = 0.0
    """The share left out of a map format for want of coordinates."""
    note: str = ""
    added_share: float = 0.0
    """The share of the hour's total that travels on added edges."""
    warning: str = ""
    """Where that share is large: the likely cause and what to try."""


@dataclass(frozen=True, eq=False)
class HourFlows:
    """What a format encodes."""

    estimate: Estimate
    flows: sparse.csr_array
    code: str
    bounds: tuple[Floats, ...] = ()
    """Each flow's low and high, if intervals were asked for."""


@dataclass(frozen=True)
class Part:
    summary: HourSummary
    payload: bytes = b""
    seed_name: str = ""
    seed: bytes = b""
    """For the compact form: the seed's content, sent by the first hour of each window."""


def pack(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def unpack(payload: bytes) -> pa.Table:
    return pa.ipc.open_stream(payload).read_all()


def write_part(path: Path, part: Part) -> None:
    sizes = len(part.payload), len(part.seed)
    head = {"summary": asdict(part.summary), "seed": part.seed_name, "bytes": sizes}
    with path.open("wb") as file:
        file.writelines([json.dumps(head).encode() + b"\n", part.payload, part.seed])


class Checkpoint:
    """`NAME.partial` beside the output. What it holds is reused only by a job with the same description.

    Only the process that holds the output's lock may add parts to it.
    """

    def __init__(self, out: Path, job: dict[str, Any]) -> None:
        self.folder = out.with_name(out.name + ".partial").absolute()
        described, marker = json.dumps(job, sort_keys=True), self.folder / _JOB
        if marker.is_file():
            if marker.read_text() == described:
                self._remove_subfolders()
                return
            self.remove()
        elif self.folder.exists() and any(self.folder.iterdir()):
            raise InputError(
                f"{self.folder} is in the way and was not made by ipfcore. Move it, or choose another output."
            )
        self.folder.mkdir(exist_ok=True)
        marker.write_text(described)

    def __enter__(self) -> None:
        pass

    def __exit__(self, error: type[BaseException] | None, *details: object) -> None:
        """A run that fails before its first hour has nothing to resume."""
        if error and not any(self.folder.glob("*.part")):
            self.remove()

    def _path(self, hour: int) -> Path:
        return self.folder / f"{hour}.part"

    def has(self, hour: int) -> bool:
        """Whether the hour is there and whole; a power cut can leave a short file."""
        try:
            with self._path(hour).open("rb") as file:
                size = sum(json.loads(file.readline())["bytes"])
                return bool(file.tell() + size == self._path(hour).stat().st_size)
        except (OSError, ValueError):
            return False

    def read(self, hour: int) -> Part:
        with self._path(hour).open("rb") as file:
            head = json.loads(file.readline())
            return Part(
                HourSummary(**head["summary"]), file.read(head["bytes"][0]), head["seed"], file.read()
            )

    def write(self, hour: int, part: Part) -> None:
        write_part(self._path(hour), part)

    def take(self, hour: int, path: Path) -> None:
        """Moves in a part that a worker wrote to a subfolder."""
        path.replace(self._path(hour))

    def _remove_subfolders(self) -> None:
        """A killed run's workers outlive it, and go on writing to their subfolder while it is there."""
        for path in self.folder.iterdir():
            if path.is_dir():
                shutil.rmtree(path, ignore_errors=True)

    def remove(self) -> None:
        """The description goes last, so that a folder left half removed is still known to be ours."""
        self._remove_subfolders()
        for path in self.folder.iterdir():
            if path.is_file() and path.name != _JOB:
                path.unlink()
        shutil.rmtree(self.folder)
