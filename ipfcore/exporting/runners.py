"""Where hours are worked on. Each runner receives a window's evidence once, however many hours use it."""

import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Generic, TypeVar

import loky

from ipfcore.errors import IpfError
from ipfcore.exporting.checkpoint import Checkpoint, write_hour
from ipfcore.exporting.cluster import connect
from ipfcore.exporting.worker import HourJob, encode_hour, encode_hour_quietly
from ipfcore.inference.evidence import Evidence

Shared = TypeVar("Shared")
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Runner(Generic[Shared]):
    """A place where hours are worked on."""

    share: Callable[[Evidence], Shared]
    """Hands evidence over, returning what stands for it in `start`."""
    start: Callable[[Shared, HourJob], Callable[[], None]]
    """Starts an hour, returning a function that waits until its result is in the checkpoint."""
    ahead: int
    """How many hours to keep under way."""


def _store(evidence: Evidence, job: HourJob, checkpoint: Checkpoint) -> None:
    checkpoint.write(job.hour, encode_hour(evidence, job))


@contextmanager
def in_process(checkpoint: Checkpoint) -> Iterator[Runner]:
    yield Runner(
        lambda evidence: evidence, lambda evidence, job: partial(_store, evidence, job, checkpoint), 1
    )


@lru_cache(maxsize=1)
def _shared_evidence(path: str) -> Evidence:
    return pickle.loads(Path(path).read_bytes())  # written by this run, in a folder only its user can reach


def _write_locally(evidence_path: str, job: HourJob, hour_path: Path) -> None:
    write_hour(hour_path, encode_hour_quietly(_shared_evidence(evidence_path), job))


@contextmanager
def _reporting_os_errors(cause: str) -> Iterator[None]:
    """Keeps an `OSError` that has nothing to do with the output from being reported as the output's."""
    try:
        yield
    except OSError as error:
        raise IpfError(f"{cause}: {error.strerror or error}. Run again with one worker to resume.") from error


@contextmanager
def on_cores(workers: int, checkpoint: Checkpoint) -> Iterator[Runner]:
    """Local worker processes, which read evidence from a private folder and write hours to disk."""
    unwritable = "The temporary folder cannot be written"
    unstarted = "Worker processes cannot be started"

    def share(evidence: Evidence) -> str:
        with _reporting_os_errors(unwritable):
            descriptor, path = tempfile.mkstemp(dir=private)
            with os.fdopen(descriptor, "wb") as file:
                pickle.dump(evidence, file, protocol=5)
        return path

    def start(evidence_path: str, job: HourJob) -> Callable[[], None]:
        path = Path(written) / str(job.hour)
        with _reporting_os_errors(unstarted):
            future = pool.submit(_write_locally, evidence_path, job, path)

        def finish() -> None:
            future.result()
            checkpoint.take(job.hour, path)

        return finish

    with ExitStack() as stack:
        written = stack.enter_context(tempfile.TemporaryDirectory(dir=checkpoint.folder))
        with _reporting_os_errors(unwritable):
            private = stack.enter_context(tempfile.TemporaryDirectory(prefix="ipfcore-"))
        with _reporting_os_errors(unstarted):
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
    """A Dask cluster, whose workers send each hour back to this process."""
    with connect(address) as cluster:

        def share(evidence: Evidence) -> object:
            # As a task and not scattered data, so that the scheduler can restore it when a worker dies.
            return cluster.submit(pickle.loads, pickle.dumps(evidence, protocol=5))

        def start(evidence: object, job: HourJob) -> Callable[[], None]:
            encoded = cluster.submit(encode_hour_quietly, evidence, job)
            return lambda: checkpoint.write(job.hour, cluster.result(encoded))

        yield Runner(share, start, 4 * max(cluster.threads(), 2))
