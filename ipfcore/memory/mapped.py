"""Values whose large arrays are mapped from a file, so that they can leave memory while still referred to.

The system reads an array back when it is next used. Nothing that holds the value needs to know.
"""

import mmap
import pickle
import weakref
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

_SMALLEST = 1 << 14  # bytes: a smaller array stays with the rest of the value
_ALIGNMENT = 64


@dataclass(frozen=True)
class Packed:
    """Where a value's parts lie in its file, as (start, stop)."""

    arrays: tuple[tuple[int, int], ...]
    rest: tuple[int, int]

    @property
    def rest_bytes(self) -> int:
        return self.rest[1] - self.rest[0]


def pack(value: object, path: Path) -> Packed:
    spans = []
    with path.open("wb") as file:

        def append(data: bytes | memoryview) -> tuple[int, int]:
            file.write(bytes(-file.tell() % _ALIGNMENT))
            return file.tell(), file.tell() + file.write(data)

        def is_kept_inside(buffer: pickle.PickleBuffer) -> bool:
            if buffer.raw().nbytes < _SMALLEST:
                return True
            spans.append(append(buffer.raw()))
            return False

        rest = append(pickle.dumps(value, 5, buffer_callback=is_kept_inside))
    return Packed(tuple(spans), rest)


def unpack(packed: Packed, path: Path) -> tuple[Any, mmap.mmap]:
    """The value in a file that this program packed, with its map. The file goes when they do."""
    with path.open("r+b") as file:
        pages = mmap.mmap(file.fileno(), 0)  # shared, so that a change to an array outlasts `page_out`
    try:
        path.unlink()
    except OSError:  # Windows keeps a mapped file
        weakref.finalize(pages, remove, path)
    whole = memoryview(pages)
    arrays = [whole[slice(*span)] for span in packed.arrays]
    return pickle.loads(whole[slice(*packed.rest)], buffers=arrays), pages


def page_out(pages: mmap.mmap) -> None:
    """Leave the arrays on disk until they are next used. Windows decides that for itself."""
    if hasattr(mmap, "MADV_DONTNEED"):
        pages.madvise(mmap.MADV_DONTNEED)


def remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
