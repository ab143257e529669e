"""The 12-digit ids of US census block groups, as the Census Bureau and spreadsheets write them."""

import re

from ipfcore.readers.values.labels import tidy

_SPELLING = re.compile(r"(?:(?P<level>\d+)US)?(?P<digits>\d{11,12})(?:\.0+)?")
_BLOCK_GROUP_LEVELS = (None, "15000", "1500000")


def block_group_id(text: str) -> str:
    """The 12-digit id, mended if it was once held as a number. Any other label is only tidied."""
    if len(text) == 12 and text.isdigit():
        return text
    label = tidy(text)
    match = _SPELLING.fullmatch(label)
    return match["digits"].zfill(12) if match and match["level"] in _BLOCK_GROUP_LEVELS else label


def look_like_block_groups(labels: list[str]) -> bool:
    return all(map(_SPELLING.fullmatch, labels))
