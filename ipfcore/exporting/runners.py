"""Where hours are worked on. Each runner receives a window's evidence once, however many hours use it."""

import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import loky

from ipfcore.errors import IpfError
from ipfcore.exporting.cluster import connect
from ipfcore.exporting.parts import Checkpoint, write_part
from ipfcore.exporting.worker import Order, make_part, make_part_quietly
from ipfcore.inference.evidence import Evidence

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


def _write_locally(evidence_path: str, order: Order, part_path: Path) -> None:
    write_part(part_path, make_part_quietly(_shared_evidence(evidence_path), order))


@contextmanager
def _blaming(cause: str) -> Iterator[None]:
    """Keeps an `OSError` that has nothing to do with the output from being reported as the output's."""
    try:
        yield
    except OSError as error:
        raise IpfError(f"{cause}: {error.strerror or error}. Run again with one worker to resume.") from error


@contextmanager
def on_cores(workers: int, checkpoint: Checkpoint) -> Iterator[Runner]:
    unwritable, unstarted = "The temporary folder cannot be written", "Worker processes cannot be started"

    def share(evidence: Evidence) -> str:
        with _blaming(unwritable):
            descriptor, path = tempfile.mkstemp(dir=private)
            with os.fdopen(descriptor, "wb") as file:
                pickle.dump(evidence, file, protocol=5)
        return path

    def start(evidence_path: str, order: Order) -> Callable[[], None]:
        path = Path(written) / str(order.hour)
        with _blaming(unstarted):
            future = pool.submit(_write_locally, evidence_path, order, path)

        def finish() -> None:
            future.result()
            checkpoint.take(order.hour, path)

        return finish

    with ExitStack() as stack:
        written = stack.enter_context(tempfile.TemporaryDirectory(dir=checkpoint.folder))
        with _blaming(unwritable):
            private = stack.enter_context(tempfile.TemporaryDirectory(prefix="ipfcore-"))
        with _blaming(unstarted):
            pool = loky.ProcessPoolExecutor(workers, timeout=60, env=_ONE_THREAD)
        stack.callback(pool.shutdown, kill_workers=True)
        try:
            yield Runner(share, start, 8 * workers)
        except (loky.BrokenProcessPool, MemoryError) as error:
            raise IpfError(
                "A worker process died, perhaps for want of memory. Run again to resume."
            ) from error


@contextmanager
def on_cluster(address: str, checkpoint: Checkpoint) -> Iterator[Runner]:
    with connect(address) as cluster:

        def share(evidence: Evidence) -> Any:
            # As a task and not scattered data, so that the scheduler can restore it when a worker dies.
            return cluster.submit(pickle.loads, pickle.dumps(evidence, protocol=5))

        def start(evidence: Any, order: Order) -> Callable[[], None]:
            part = cluster.submit(make_part_quietly, evidence, order)
            return lambda: checkpoint.write(order.hour, cluster.result(part))

        yield Runner(share, start, 4 * max(cluster.threads(), 2))
