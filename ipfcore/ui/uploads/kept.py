"""What sessions have set aside for a reload: a few entries in memory, each for one browser alone."""

import secrets
import threading
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field

from ipfcore.datasets.dataset import Dataset
from ipfcore.inference.study import Study

MOST_ENTRIES = 4
MOST_FILE_BYTES = 1_000_000_000


@dataclass(eq=False)
class Entry:
    """One state of one tab's files."""

    browser: bytes
    values: Mapping[str, object]
    """Session state, by key."""
    dataset: Dataset | None = None
    study: weakref.ref[Study] | None = None
    """Weak, so that what was worked out from the data set goes when its last session does."""
    districts: Mapping[str, object] = field(default_factory=dict)
    """What `ui.districts` holds, by the data set's code."""
    file_bytes: int = 0
    name: str = field(default_factory=lambda: secrets.token_hex(4))
    """What the tab's URL calls it. It opens nothing for another browser."""
    is_shared: bool = False
    """Whether a second session has taken it up, so that one tab's next upload must not remove it."""


class Kept:
    """The entries used most recently. The latest stays, however large its files are."""

    def __init__(self) -> None:
        self._entries: list[Entry] = []
        self._lock = threading.Lock()

    def put(self, entry: Entry) -> None:
        """Add the entry, or mark it as the latest."""
        with self._lock:
            entries = [each for each in self._entries if each is not entry][1 - MOST_ENTRIES :]
            while entries and sum(each.file_bytes for each in (*entries, entry)) > MOST_FILE_BYTES:
                del entries[0]
            self._entries = [*entries, entry]

    def of(self, browser: bytes) -> list[Entry]:
        """This browser's entries, the latest first."""
        with self._lock:
            return [each for each in reversed(self._entries) if secrets.compare_digest(each.browser, browser)]

    def remove(self, *entries: Entry) -> None:
        with self._lock:
            self._entries = [each for each in self._entries if each not in entries]
