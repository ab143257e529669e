"""Where the bundled files are, and how files are written safely."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ipfcore.errors import InputError


def app_root() -> Path:
    """The folder holding app.py, pages/ and data/: inside the package if installed, else the checkout."""
    here = Path(__file__).resolve().parent
    return here / "_app" if (here / "_app" / "app.py").is_file() else here.parent


@contextmanager
def atomic(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` when the block succeeds, and is removed when it fails."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is not an ordinary file.")
    scratch = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        scratch.touch()
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error
    finally:
        if scratch.exists():
            scratch.unlink()
