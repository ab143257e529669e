"""An hour's code as part of a name: a file's, a zip member's or an OMX matrix's."""

import re

_UNSAFE = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|%]|^\.')


def safe_name(code: str) -> str:
    """The code with what a path cannot hold written as in a URL: "AM/PM" gives "AM%2FPM"."""
    return _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", code)
