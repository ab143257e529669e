"""What the operating system says of memory, and how to hand freed memory back to it."""

import ctypes
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import psutil
import pyarrow as pa

_M_ARENA_MAX = -8  # from glibc's malloc.h


def resident_bytes(process: psutil.Process) -> int:
    """What a process holds in memory; 0 once it has ended."""
    try:
        held = process.memory_info()
    except psutil.Error:
        return 0
    return int(getattr(held, "private", held.rss))  # on Windows, without files that it has mapped


def machine_bytes(root: Path = Path("/")) -> int:
    """The machine's memory, or the limit of this process's container or control group if that is less."""
    return min([psutil.virtual_memory().total, *_group_limits(root)])


def _group_limits(root: Path) -> Iterator[int]:
    """Those of the process's control group and of each one above it, in either version of Linux's layout."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        top, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        group = PurePosixPath(path.lstrip("/"))
        for each in (group, *group.parents):
            with suppress(OSError, ValueError):  # no such group in view, or "max"
                yield int((root / "sys/fs/cgroup" / top / each / name).read_text())


def folder_on_disk() -> str:
    """The temporary folder, or /var/tmp where the usual one is itself held in memory."""
    usual = Path(tempfile.gettempdir()).resolve()
    if sys.platform != "linux" or usual != Path("/tmp") or not Path("/var/tmp").is_dir():
        return str(usual)
    mounts = psutil.disk_partitions(all=True)
    return (
        "/var/tmp" if any((each.mountpoint, each.fstype) == ("/tmp", "tmpfs") for each in mounts) else "/tmp"
    )


@cache
def _c_library() -> ctypes.CDLL | None:
    return None if sys.platform == "win32" else ctypes.CDLL(None)


def allocate_sparingly() -> None:
    """Call before threads start. Left alone, glibc and Arrow each keep a heap for every thread."""
    pa.set_memory_pool(pa.system_memory_pool())
    if set_option := getattr(_c_library(), "mallopt", None):
        set_option(_M_ARENA_MAX, 2)


def give_back() -> None:
    """Return memory that is free, but that the allocators are keeping for later."""
    pa.default_memory_pool().release_unused()
    if trim := getattr(_c_library(), "malloc_trim", None):
        trim(0)
    elif relieve := getattr(_c_library(), "malloc_zone_pressure_relief", None):  # macOS
        relieve(None, ctypes.c_size_t(0))
