"""A Dask cluster whose every failure ends in one error that names it, and never in an endless wait."""

from __future__ import annotations

import asyncio
import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from ipfcore.errors import InputError, IpfError

if TYPE_CHECKING:
    from distributed import Client, Future

    from ipfcore.exporting.encoded_hour import EncodedHour

_FIRST_WAIT = 60  # seconds for a worker to join
_LATER_WAIT = 45  # seconds for one to replace the last one lost
_CHECK_EVERY = 1  # seconds
_LOGGERS = ("distributed.client", "distributed.batched", "distributed.core", "tornado.application")


class Cluster:
    """A connected client whose errors are reported as `IpfError`."""

    def __init__(self, client: Client, address: str) -> None:
        self._client = client
        self._address = address

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        """Dask's errors share no base class, and many are `OSError`s that are not the disk's."""
        try:
            yield
        except Exception as error:
            if isinstance(error, IpfError):
                cause = str(error)
            elif self._client.status != "running":
                cause = "the connection to its scheduler was lost"
            else:
                cause = f"{type(error).__name__}: {' '.join(str(error).split())}".rstrip(":. ")
            raise IpfError(
                f"The cluster at {self._address} could not finish ({cause}). Run again to resume."
            ) from error

    async def _require_worker(self, seconds: float) -> None:
        try:
            await asyncio.wait_for(self._client.wait_for_workers(1), seconds)
        except TimeoutError:
            raise IpfError(f"no worker was available for {seconds:g} seconds") from None

    def threads(self) -> int:
        """How many there are, once there is a worker."""
        with self._reporting():
            self._client.sync(self._require_worker, _FIRST_WAIT)
            return int(sum(self._client.nthreads().values()))

    def submit(self, function: Callable[..., object], *arguments: object) -> Future:
        with self._reporting(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # an aggregate, which is sent once
            return self._client.submit(function, *arguments, pure=False)

    def result(self, future: Future) -> list[EncodedHour]:
        """Waits however long the task takes, but only while the cluster has a worker."""

        async def watch() -> list[EncodedHour]:
            fetching = asyncio.ensure_future(future)
            try:
                while not (await asyncio.wait([fetching], timeout=_CHECK_EVERY))[0]:
                    await self._require_worker(_LATER_WAIT)
                return fetching.result()
            finally:
                fetching.cancel()

        with self._reporting():
            return self._client.sync(watch)


@contextmanager
def _quiet_logs() -> Iterator[None]:
    """Dask logs warnings and tracebacks on the way to failures that are reported here."""

    def is_routine(record: logging.LogRecord) -> bool:
        return record.levelno < logging.WARNING and not record.exc_info

    with ExitStack() as stack:
        for logger in map(logging.getLogger, _LOGGERS):
            logger.addFilter(is_routine)
            stack.callback(logger.removeFilter, is_routine)
        yield


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """A client for the scheduler at this address, closed on the way out."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs the cluster extra: pip install '.[cluster]' in the ipfcore folder."
        ) from None

    with _quiet_logs():
        try:
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler answers at {address}: {error}") from error
        # The loop is this client's own, and would print each fetch that was given up.
        client.loop.asyncio_loop.set_exception_handler(lambda loop, context: None)
        try:
            yield Cluster(client, address)
        finally:
            with suppress(OSError):  # a scheduler that has gone cannot be told
                client.close()
