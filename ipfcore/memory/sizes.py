"""Amounts of memory, as people write them."""

import re

from ipfcore.errors import InputError

MB, GB = 10**6, 10**9
_UNITS = {"m": MB, "g": GB, "t": 10**12, "mi": 2**20, "gi": 2**30, "ti": 2**40}


def parse_size(text: str) -> int:
    """The bytes in an amount with its unit.

    >>> parse_size("1.5GB"), parse_size("512 MiB")
    (1500000000, 536870912)
    """
    found = re.fullmatch(r"\s*(\d{1,15}(?:\.\d+)?)\s*([mgt]i?)b?\s*", text.lower())
    if not found:
        raise InputError(f"'{text}' is not an amount of memory. Write one such as 4GB or 800MB.")
    return round(float(found[1]) * _UNITS[found[2]])


def size_text(size: float) -> str:
    """An amount for a sentence.

    >>> size_text(4e9), size_text(1.25e9), size_text(640.2e6)
    ('4 GB', '1.25 GB', '640 MB')
    """
    return f"{round(size / GB, 2):g} GB" if size >= GB - MB / 2 else f"{size / MB:.0f} MB"
