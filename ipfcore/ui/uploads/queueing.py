"""Reading visitors' files within the memory budget: one reading at a time, in a process that can be ended.

A file's size says little of what reading it takes, so the reading is watched instead.
"""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import InputError
from ipfcore.formatting import listed
from ipfcore.memory.budget import Budget, OverBudget, Waiting
from ipfcore.memory.mapped import remove, unpack
from ipfcore.memory.sizes import MB
from ipfcore.memory.worker import WorkerEnded
from ipfcore.readers.files.containers import File, name_of
from ipfcore.types import Progress
from ipfcore.ui import memory, transfers
from ipfcore.wording.memory import place_in_queue, upload_refused

T = TypeVar("T")

_USUAL_PEAK = 220 * MB  # of the reading process, on a month of some 100,000 trips
_LEAST_GROWTH = 50 * MB
_UNPICKLED = 6  # Python's objects, as a multiple of their pickle
_NAP_SECONDS = 0.3

_queue: list[object] = []
_moved = threading.Condition()


class NoRoomError(InputError):
    """The files may be sound, but the server has no room for them."""


def read(files: Sequence[File], work: Callable[..., T], progress: Progress | None = None) -> T:
    """The result of work on these files, which is given any `progress` as a keyword.

    The work and its result must survive pickling. Raises the work's own `InputError`, or `NoRoomError`.
    """
    if (room := memory.budget()) is None:
        return work(progress=progress) if progress else work()
    if not memory.is_on_a_page():  # a job pauses in its reports, which would hold up everyone in the queue
        progress = None
    names, on_the_page = list(map(name_of, files)), memory.page_waiting()

    def waiting(ahead: int) -> None:
        return progress(0, place_in_queue(ahead)) if progress else on_the_page()

    try:
        with room.aside(), _first_in_queue(waiting):
            try:
                usual = max(_USUAL_PEAK - memory.reader.resident_bytes, _LEAST_GROWTH)
                return _watched(room, usual, work, progress, partial(waiting, 0))
            except _Crowded:
                return _watched(room, math.inf, work, progress, partial(waiting, 0))
    except (OverBudget, MemoryError):
        raise NoRoomError(upload_refused(names, room.limit)) from None
    except WorkerEnded:
        raise NoRoomError(f"{listed(names, 3)}: the reading ended unexpectedly. Try again.") from None
    except OSError as error:
        raise NoRoomError(f"{listed(names, 3)}: the server could not keep it: {error.strerror}.") from None


class _Crowded(Exception):
    """A reading ran out of room while other work held some."""


@contextmanager
def _first_in_queue(waiting: Callable[[int], None]) -> Iterator[None]:
    place = object()
    with _moved:
        _queue.append(place)
    try:
        while True:
            with _moved:
                if _moved.wait_for(lambda: _queue[0] is place, _NAP_SECONDS):
                    break
                ahead = _queue.index(place)
            waiting(ahead)
        with memory.reader_in_use:
            yield
    finally:
        with _moved:
            _queue.remove(place)
            _moved.notify_all()


def _watched(
    room: Budget, need: float, work: Callable[..., T], progress: Progress | None, waiting: Waiting
) -> T:
    def watch() -> None:
        room.measure()
        if room.is_full:
            with memory.reader.paused():
                if not room.make_room(0) and room.is_full:
                    raise OverBudget if room.is_alone or need == math.inf else _Crowded

    path = transfers.new_path()
    try:
        with room.turn(need, waiting):
            packed = memory.reader.run(work, path, progress, watch)
            _require(room, _UNPICKLED * packed.rest_bytes, need)
            value, pages = unpack(packed, path)
            if isinstance(value, Dataset):
                _require(room, len(pages) + memory.page_need(value), need)
                memory.may_leave_on_disk(value, pages)
            return value
    finally:
        remove(path)


def _require(room: Budget, size: int, need: float) -> None:
    """Room for this much more, if need be that of the reading process, which has finished."""
    if not room.make_room(size - memory.reader.resident_bytes):
        raise OverBudget if room.is_alone or need == math.inf else _Crowded
    if not room.fits(size):
        memory.reader.stop()
