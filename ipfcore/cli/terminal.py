"""Progress bars and notes, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ipfcore.types import Progress

_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def note(text: str) -> None:
    print(text, file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Appears once the work has taken a moment. A log file gets an update every few seconds."""
    delay, interval = (0.5, 0.1) if sys.stderr.isatty() else (3, 3)
    with tqdm(total=1.0, bar_format=_BAR, leave=False, delay=delay, mininterval=interval, miniters=0) as bar:

        def report(share: float, label: str) -> None:
            bar.set_description_str(label, refresh=False)
            bar.update(max(min(share, 1.0) - bar.n, 0))

        yield report
