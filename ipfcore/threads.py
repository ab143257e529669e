"""Thread settings for the command line and the dashboard. The library changes them only during an export."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import threadpool_limits

_lock = threading.Lock()
_holders: list[None] = []
_limit = ExitStack()


@cache
def use_one_blas_thread() -> None:
    """The products here are small, so on a busy machine threads make each many times slower."""
    threadpool_limits(1, user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """As in worker processes, since threads change how sums round. The last to leave restores the setting."""
    with _lock:
        if not _holders:
            _limit.enter_context(threadpool_limits(1, user_api="blas"))
        _holders.append(None)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _limit.close()
