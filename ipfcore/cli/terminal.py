"""Progress bars and notes, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from ipfcore.types import Progress

_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}{postfix}"
_SECONDS_TO_JUDGE = 2
_LEARNING = "Learning"


def note(text: str) -> None:
    """Nothing is printed for no text. A log of both streams keeps their order."""
    if text:
        sys.stdout.flush()
        print(text, file=sys.stderr)


class TimeLeft:
    """Goes by the pace since the work that is done once, which says nothing of the pace of the rest."""

    def __init__(self) -> None:
        self._start: tuple[float, float] | None = None

    def seconds(self, now: float, share: float, label: str) -> float | None:
        """None until there is a pace to go by."""
        if not share or label.startswith(_LEARNING):
            self._start = None
            return None
        then, done = self._start = self._start or (now, share)
        if now - then < _SECONDS_TO_JUDGE or share <= done:
            return None
        return (1 - share) * (now - then) / (share - done)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Appears once the work has taken a moment. A log file gets an update every few seconds."""
    delay, interval = (0.5, 0.1) if sys.stderr.isatty() else (3, 3)
    time_left = TimeLeft()
    with tqdm(total=1.0, bar_format=_BAR, leave=False, delay=delay, mininterval=interval, miniters=0) as bar:

        def report(share: float, label: str) -> None:
            was_learning = bar.desc.startswith(_LEARNING)  # which fills the bar by itself
            share = max(min(share, 1.0), 0 if was_learning and not label.startswith(_LEARNING) else bar.n)
            left = time_left.seconds(time.monotonic(), share, label)
            bar.set_description_str(label, refresh=False)
            bar.set_postfix_str("" if left is None else f"{tqdm.format_interval(left)} left", refresh=False)
            bar.update(share - bar.n)

        yield report
