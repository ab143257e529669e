"""Where hours are worked on. Each runner receives a window's evidence once, however many hours use it."""

import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import loky

from ipfcore.errors import InputError, IpfError
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.export.parts import Checkpoint
from ipfcore.inference.export.worker import Order, make_part

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Runner:
    share: Callable[[Evidence], Any]
    """Hands evidence over, returning what stands for it in `start`."""
    start: Callable[[Any, Order], Callable[[], None]]
    """Starts an hour, returning a function that waits until its part is in the checkpoint."""
    ahead: int
    """How many hours to keep under way."""


def _store(evidence: Evidence, order: Order, checkpoint: Checkpoint) -> None:
    checkpoint.write(order.hour, make_part(evidence, order))


@contextmanager
def in_process(checkpoint: Checkpoint) -> Iterator[Runner]:
    yield Runner(
        lambda evidence: evidence, lambda evidence, order: partial(_store, evidence, order, checkpoint), 1
    )


@lru_cache(maxsize=1)
def _shared_evidence(path: str) -> Evidence:
    return pickle.loads(Path(path).read_bytes())  # written by this run, in a folder only its user can reach


def _store_locally(path: str, order: Order, checkpoint: Checkpoint) -> None:
    _store(_shared_evidence(path), order, checkpoint)


@contextmanager
def on_cores(workers: int, checkpoint: Checkpoint) -> Iterator[Runner]:
    with tempfile.TemporaryDirectory(prefix="ipfcore-") as folder:

        def share(evidence: Evidence) -> str:
            descriptor, path = tempfile.mkstemp(dir=folder)
            with os.fdopen(descriptor, "wb") as file:
                pickle.dump(evidence, file, protocol=5)
            return path

        pool = loky.ProcessPoolExecutor(workers, timeout=60, env=_ONE_THREAD)
        try:
            yield Runner(
                share,
                lambda path, order: pool.submit(_store_locally, path, order, checkpoint).result,
                8 * workers,
            )
        except loky.BrokenProcessPool as error:
            raise IpfError(
                "A worker process died, perhaps for want of memory. Run again to resume."
            ) from error
        finally:
            pool.shutdown(kill_workers=True)


@contextmanager
def on_cluster(address: str, checkpoint: Checkpoint) -> Iterator[Runner]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "A cluster needs the cluster extra: pip install '.[cluster]' in the ipfcore folder."
        ) from None

    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error

    def share(evidence: Evidence) -> Any:
        # As a task and not scattered data, so that the scheduler can restore it when a worker dies.
        return client.submit(pickle.loads, pickle.dumps(evidence, protocol=5), pure=False)

    def start(evidence: Any, order: Order) -> Callable[[], None]:
        part = client.submit(make_part, evidence, order, pure=False)
        return lambda: checkpoint.write(order.hour, part.result())

    with client:
        try:
            client.wait_for_workers(1, timeout=60)
            yield Runner(share, start, 4 * max(sum(client.nthreads().values()), 2))
        except (KilledWorker, CancelledError, TimeoutError) as error:
            raise IpfError(
                f"The cluster at {address} could not finish ({error}). Run again to resume."
            ) from error
