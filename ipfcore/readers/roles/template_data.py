"""The three invented stations and their trips. The templates share them, so that they load together."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence

DAY = "2024-09-24"
PLACES = [("A", "Harbour", 51.501, -0.141), ("B", "Market", 51.512, -0.122), ("C", "Park", 51.522, -0.153)]
FLOWS = [
    (8, "A", "B", 3),
    (8, "A", "C", 1),
    (8, "C", "B", 2),
    (8, "B", "A", 1),
    (17, "B", "A", 3),
    (17, "B", "C", 2),
    (17, "C", "A", 1),
    (17, "A", "B", 1),
]
"""Hour, origin, destination and count."""
IDS = [place[0] for place in PLACES]
TRIPS_BY_PAIR = Counter(
    (origin, destination) for _, origin, destination, count in FLOWS for _ in range(count)
)


def csv_text(header: str, rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue()
