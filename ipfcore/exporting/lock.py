"""Keeps two exports, in any threads or processes, from writing to one path at once."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ipfcore.errors import InputError


@contextmanager
def only_writer(out: Path) -> Iterator[None]:
    """Refuses if another export holds `out`. The system frees the lock of a process that is killed."""
    path = out.with_name(f".{out.name}.ipfcore-lock").absolute()
    path.parent.stat()  # filelock would create a missing folder
    try:
        held = FileLock(path).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{out}: another export is writing this file. Wait for it to end, or choose another output."
        ) from None
    with held:
        try:
            yield
        finally:
            # Unix keeps the file, which is safe to delete only while it is held.
            # Windows refuses this, and filelock deletes it there on release.
            with suppress(OSError):
                path.unlink()
