"""Which thread is computing something that others may need, and who waits for it."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

WAITING = "Waiting for the same work, begun elsewhere"
_lock = threading.RLock()
_underway: set["Underway"] = set()
_by_key: dict[Hashable, "Underway"] = {}
while_waiting: ContextVar[Callable[[], None]] = ContextVar("while_waiting", default=lambda: None)
"""Called now and then while this thread waits in `one_at_a_time`. It may raise, to give up."""


class Underway(threading.Event):
    """Work that the calling thread has begun. It is `set` when the work ends, however it ends."""

    def __init__(self) -> None:
        super().__init__()
        self.owner = threading.get_ident()
        self.waiting: set[int] = set()
        with _lock:
            _underway.add(self)

    def wait(self, timeout: float | None = None) -> bool:
        with _lock:
            self.waiting.add(threading.get_ident())
        try:
            return super().wait(timeout)
        finally:
            with _lock:
                self.waiting.discard(threading.get_ident())

    def set(self) -> None:
        with _lock:
            _underway.discard(self)
        super().set()


@contextmanager
def one_at_a_time(key: Hashable) -> Iterator[None]:
    """A lock for each key, so that long work on one holds up no other."""
    while True:
        with _lock:
            if (other := _by_key.get(key)) is None:
                _by_key[key] = Underway()
                break
        if not other.wait(0.3):
            while_waiting.get()()
    try:
        yield
    finally:
        with _lock:
            _by_key.pop(key).set()


def has_work_underway() -> bool:
    """Whether this thread is computing something that others could wait for."""
    with _lock:
        return any(each.owner == threading.get_ident() for each in _underway)


def threads_held_up() -> set[int]:
    """The threads that wait for this one, directly or through others."""
    found = {threading.get_ident()}
    with _lock:
        while more := {one for each in _underway if each.owner in found for one in each.waiting} - found:
            found |= more
    return found - {threading.get_ident()}
