"""Where hours are worked on. Each runner receives a window's evidence once, however many hours use it."""

import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import loky

from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import IpfError
from ipfcore.exporting.checkpoint import Checkpoint, write_hour
from ipfcore.exporting.cluster import connect
from ipfcore.exporting.worker import Batch, encode_batch, encode_batch_quietly
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.study import Study

_MOST_QUEUED = 3  # batches for each local process
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A worker's caches are bounded, but loky would take their growth for a leak, and restart it with a warning.
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e15"}


@dataclass(frozen=True)
class Started:
    """A batch that is under way elsewhere."""

    is_done: Callable[[], bool]
    finish: Callable[[], None]
    """Waits until its hours are in the checkpoint."""


@dataclass(frozen=True)
class Runner:
    """Other processes that work on batches."""

    share: Callable[[Evidence], Any]
    """Hands evidence over, returning what stands for it in `start`."""
    start: Callable[[Any, Batch], Started]
    ahead: Callable[[int], int]
    """How many batches to keep under way, given how many are not begun."""
    is_local: bool = True
    """They are on this machine, so this process is one of the workers, and they may read the true flows."""


def encode_here(evidence: Evidence, batch: Batch, study: Study, checkpoint: Checkpoint) -> Iterator[None]:
    """Yields as each hour reaches the checkpoint."""
    for job, encoded in zip(batch.jobs, encode_batch(evidence, batch, study), strict=True):
        checkpoint.write(job.hour, encoded)
        yield


def _read(path: str) -> Any:
    return pickle.loads(Path(path).read_bytes())  # written by this run, in a folder only its user can reach


_shared_evidence = lru_cache(maxsize=1)(_read)


@cache
def _shared_study(path: str) -> Study:
    return Study(_read(path))


def _start_up() -> None:
    """A worker imports this module to run it, while the first window is being built."""


def _write_locally(evidence_path: str, batch: Batch, dataset_path: str | None, folder: Path) -> None:
    study = _shared_study(dataset_path) if dataset_path else None
    hours = encode_batch_quietly(_shared_evidence(evidence_path), batch, study)
    for job, encoded in zip(batch.jobs, hours, strict=True):
        write_hour(folder / str(job.hour), encoded)


@contextmanager
def _reporting_os_errors(cause: str) -> Iterator[None]:
    """Keeps an `OSError` that has nothing to do with the output from being reported as the output's."""
    try:
        yield
    except OSError as error:
        raise IpfError(f"{cause}: {error.strerror or error}. Run again with one worker to resume.") from error


@contextmanager
def on_cores(others: int, checkpoint: Checkpoint, dataset: Dataset | None) -> Iterator[Runner]:
    """Local processes beside this one, which read evidence from a private folder and write hours to disk.

    They are given the data set only if they have to learn the intervals' spread.
    """
    unwritable = "The temporary folder cannot be written"
    unstarted = "Worker processes cannot be started"

    def share(value: Evidence | Dataset) -> str:
        with _reporting_os_errors(unwritable):
            descriptor, path = tempfile.mkstemp(dir=private)
            with os.fdopen(descriptor, "wb") as file:
                pickle.dump(value, file, protocol=5)
        return path

    def start(evidence_path: str, batch: Batch) -> Started:
        with _reporting_os_errors(unstarted):
            future = pool.submit(_write_locally, evidence_path, batch, dataset_path, written)

        def finish() -> None:
            future.result()
            for job in batch.jobs:
                checkpoint.take(job.hour, written / str(job.hour))

        return Started(future.done, finish)

    def ahead(left: int) -> int:
        """Enough that none idles while this process is busy; fewer near the end, so that all end together."""
        return others * min(1 + left // (2 * others + 2), _MOST_QUEUED)

    with ExitStack() as stack:
        written = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=checkpoint.folder)))
        with _reporting_os_errors(unwritable):
            private = stack.enter_context(tempfile.TemporaryDirectory(prefix="ipfcore-"))
        with _reporting_os_errors(unstarted):
            pool = loky.ProcessPoolExecutor(others, timeout=60, env=_ONE_THREAD | _NO_RESTARTS)
        stack.callback(pool.shutdown, kill_workers=True)
        try:
            with _reporting_os_errors(unstarted):
                pool.submit(_start_up)
            dataset_path = share(dataset) if dataset else None
            yield Runner(share, start, ahead)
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

        def start(evidence: object, batch: Batch) -> Started:
            future = cluster.submit(encode_batch_quietly, evidence, batch)

            def finish() -> None:
                for job, encoded in zip(batch.jobs, cluster.result(future), strict=True):
                    checkpoint.write(job.hour, encoded)

            return Started(future.done, finish)

        most = 4 * max(cluster.threads(), 2)
        yield Runner(share, start, lambda left: most, is_local=False)
