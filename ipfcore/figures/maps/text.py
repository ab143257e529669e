"""Measuring and wrapping text, in a bundled font that has Arial's widths."""

import re
import unicodedata
from functools import cache, lru_cache
from html import escape

from PIL import ImageFont

from ipfcore.paths import app_root

FONT_FAMILY = "Arial, Helvetica, Liberation Sans, sans-serif"
BUNDLED_FAMILY = "Liberation Sans"
FONT_FILES = [
    str(app_root() / "data" / "fonts" / f"LiberationSans-{each}.ttf") for each in ("Regular", "Bold")
]
LINE_HEIGHT = 1.15
_KOREAN = "Malgun Gothic, Apple SD Gothic Neo, Noto Sans CJK KR, NanumGothic"
_JAPANESE = "Yu Gothic, Hiragino Sans, Noto Sans CJK JP"
_CHINESE = "Microsoft YaHei, PingFang SC, Noto Sans CJK SC"
_SCRIPTS = {"[\uac00-\ud7af]": _KOREAN, "[\u3040-\u30ff]": _JAPANESE, "[\u4e00-\u9fff]": _CHINESE}
_EM = 1000
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


@cache
def _font(bold: bool) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(FONT_FILES[bold], _EM, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=4096)
def _advance(character: str, bold: bool) -> float:
    """In ems. The bundled font lacks the wide scripts, whose characters are square."""
    return (
        1.0
        if unicodedata.east_asian_width(character) in ("W", "F")
        else _font(bold).getlength(character) / _EM
    )


def font_family(text: str) -> str:
    """The fonts to ask for. Left to find a wide script by itself, a renderer may take a thin serif font."""
    own = next((fonts for script, fonts in _SCRIPTS.items() if re.search(script, text)), None)
    return f"{own}, {FONT_FAMILY}" if own else FONT_FAMILY


def text_width(text: str, size: float, bold: bool = False) -> float:
    return size * sum(_advance(character, bold) for character in text)


def _fitting(text: str, size: float, width: float, bold: bool) -> int:
    """How many of the first characters fit in the width; at least one."""
    used = 0.0
    for count, character in enumerate(text):
        used += size * _advance(character, bold)
        if used > width:
            return max(count, 1)
    return len(text)


def wrapped(text: str, size: float, width: float, most: int = 1, bold: bool = False) -> list[str]:
    """Lines no wider than `width`, broken at spaces where possible. What `most` lines cannot hold is cut."""
    rest = " ".join(text.split())
    lines: list[str] = []
    while (count := _fitting(rest, size, width, bold)) < len(rest):
        if len(lines) == most - 1:
            return [*lines, rest[: _fitting(rest, size, width - size, bold)].rstrip() + "…"]
        space = rest.rfind(" ", 0, count + 1)
        end = space if space > 0 else count
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines, rest]


def xml_text(text: str) -> str:
    """Escaped, and without the characters that XML forbids."""
    return escape(_NOT_IN_XML.sub(" ", text))
