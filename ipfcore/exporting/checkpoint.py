"""The folder in which finished hours wait for a run to end or resume."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path

from ipfcore.errors import InputError
from ipfcore.exporting.encoded_hour import EncodedHour, HourSummary

_JOB = "ipfcore-job.json"


def write_hour(path: Path, encoded: EncodedHour) -> None:
    """One line of JSON, which gives the sizes, then the payload and the seed."""
    sizes = len(encoded.payload), len(encoded.seed)
    head = {
        "summary": vars(encoded.summary),
        "seed": encoded.seed_name,
        "bytes": sizes,
        "tables": encoded.tables,
    }
    with path.open("wb") as file:
        file.writelines([json.dumps(head).encode() + b"\n", encoded.payload, encoded.seed])


class Checkpoint:
    """`NAME.partial` beside the output. What it holds is reused only by a run with the same description.

    Only the process that holds the output's lock may add hours to it.
    """

    def __init__(self, out: Path, description: Mapping[str, object]) -> None:
        self.folder = out.with_name(out.name + ".partial").absolute()
        described = json.dumps(description, sort_keys=True)
        marker = self.folder / _JOB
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

    def read(self, hour: int) -> EncodedHour:
        with self._path(hour).open("rb") as file:
            head = json.loads(file.readline())
            summary, payload = HourSummary(**head["summary"]), file.read(head["bytes"][0])
            return EncodedHour(summary, payload, head["seed"], file.read(), head["tables"])

    def tables(self, hour: int) -> dict[str, str]:
        with self._path(hour).open("rb") as file:
            return dict(json.loads(file.readline())["tables"])

    def write(self, hour: int, encoded: EncodedHour) -> None:
        write_hour(self._path(hour), encoded)

    def take(self, hour: int, path: Path) -> None:
        """Moves in an hour that a worker wrote to a subfolder."""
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
