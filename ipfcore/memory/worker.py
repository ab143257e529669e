"""A second process for work whose memory cannot be foreseen, so that it can be ended and the first go on."""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import psutil

from ipfcore.errors import IpfError
from ipfcore.memory.mapped import Packed, pack
from ipfcore.memory.system import allocate_sparingly, give_back, resident_bytes
from ipfcore.threads import use_one_blas_thread
from ipfcore.types import Progress

Work = Callable[..., object]
"""It must survive pickling, as must its result."""

_POLL_SECONDS = 0.01
# Ctrl-C is for the server: the worker ends when its input closes.
_PROGRAM = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "from ipfcore.memory.worker import serve; serve()"
)


class WorkerEnded(Exception):
    """The process ended in the middle of its work."""


class Worker:
    """Does one piece of work at a time. It starts when first needed, and again after it is stopped."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._process: psutil.Process | None = None
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()

    @property
    def resident_bytes(self) -> int:
        process = self._process
        return resident_bytes(process) if process else 0

    def run(self, work: Work, path: Path, progress: Progress | None, watch: Callable[[], None]) -> Packed:
        """Do the work, and pack its result at `path`. Its own `IpfError` or `OSError` is raised here.

        Any `progress` is passed to the work by that name. `watch` is called a hundred times a second.
        If either raises, the process is stopped.
        """
        try:
            self._send((work, path, progress is not None))
            while True:
                watch()
                try:
                    kind, content = self._messages.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                if kind == "started":  # on Windows, the child may be only a launcher
                    self._process = psutil.Process(content)
                elif kind == "progress":
                    assert progress
                    with self.paused():  # since nothing watches it meanwhile
                        progress(*content)
                elif kind == "ended":
                    raise WorkerEnded
                else:
                    break
        except BaseException:
            self.stop()
            raise
        if kind == "error":
            raise content
        return content

    @contextmanager
    def paused(self) -> Iterator[None]:
        process = self._process
        with suppress(psutil.Error):
            if process:
                process.suspend()
        try:
            yield
        finally:
            with suppress(psutil.Error):
                if process:
                    process.resume()

    def stop(self) -> None:
        if self._process:
            with suppress(psutil.Error):
                self._process.kill()
        if child := self._child:
            child.kill()
            child.wait()
            with suppress(OSError):
                assert child.stdin
                child.stdin.close()
        self._child = self._process = None

    def _send(self, message: object) -> None:
        if self._child is None or self._child.poll() is not None:
            self.stop()
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            )
            self._process, self._messages = psutil.Process(self._child.pid), queue.SimpleQueue()
            threading.Thread(target=_listen, args=(self._child.stdout, self._messages), daemon=True).start()
        assert self._child.stdin
        with suppress(OSError):  # the listener reports the end
            pickle.dump(message, self._child.stdin, 5)
            self._child.stdin.flush()


def _listen(stream: IO[bytes], messages: queue.SimpleQueue[tuple[str, Any]]) -> None:
    try:
        with stream, suppress(EOFError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(stream))
    finally:
        messages.put(("ended", None))


def serve() -> None:
    """The worker's own side."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not pass for a reply

    def send(kind: str, content: object) -> None:
        replies.write(pickle.dumps((kind, content)))
        replies.flush()

    def progress(share: float, label: str) -> None:
        send("progress", (share, label))

    def outcome(work: Work, path: Path, reports: bool) -> tuple[str, object]:
        try:
            return "done", pack(work(progress=progress) if reports else work(), path)
        except (IpfError, OSError, MemoryError) as error:
            return "error", pickle.loads(pickle.dumps(error))  # without the frames, which hold what was read
        except Exception:
            return "error", RuntimeError(traceback.format_exc())

    allocate_sparingly()
    use_one_blas_thread()
    with suppress(EOFError, BrokenPipeError):
        send("started", os.getpid())
        while True:
            reply = outcome(*pickle.load(sys.stdin.buffer))
            give_back()
            send(*reply)
