"""Which legacy code page some text is in, where the text is enough to tell."""

import re
import unicodedata
from contextlib import suppress

from ipfcore.formatting import listed
from ipfcore.readers.recognition.translations import UNSPACED_WORD

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp949": "Korean",
    "cp932": "Japanese",
    "euc-jp": "Japanese, Unix",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "koi8-r": "Russian, KOI8",
    "cp866": "Russian, DOS",
    "cp850": "Western European, DOS",
    "mac-roman": "Western European, Mac",
}
_ALPHABETS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp874", "koi8-r", "cp866")
_COMMON_CHARACTERS = {  # the bytes of each script's everyday characters
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98].",
    "euc-jp": rb"[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "big5": rb"[\xa1\xa4-\xc6].",
}
_LEAST_CHARACTERS, _LEAST_LETTERS = 12, 20  # fewer often make sense in several code pages
_MOST_RARE = 0.08
_MOST_ODD = 0.1

_LETTER = "a-zß-öø-ÿšžœ"
_ODD_CASE = re.compile("[a-z][À-ÖØ-ÞŠŽŒ]|[A-Z]{2}[à-öø-ÿšžœ]|^[šžœ]|[ŠŽŒ][^a-zA-Zá-ýÁ-Ý]|Ÿ")
_ODD_SPELLING = re.compile(
    "|".join(
        [
            rf"[‚„†‡ˆ‰‹›˜ƒ¢¤¥¦¨¬¯¸¹÷\ufffd]|[{_LETTER}][£¡¿±¼¾“•§¶]|[£±¼¾”][{_LETTER}]{{2}}",
            rf"[{_LETTER}][³”™…½][{_LETTER}]|[{_LETTER}]{{2}}[³ªº]|[ªº][{_LETTER}]",
            r"ì\w|è[aeiouáéíì]|\bè\w|\wù\w|eò\b|ø[íáìé]|øe[bc]|[pt]øe|[aeiouáéí]ø|[^\W\d]{3}[æœ]\b|œ[^uiedb]",
            r"ñ(?![aeiouáéíóú])|õ(?!e)|ã(?![oe]|s?\b)|ê[bdkgzs]|à[^\W\d]{2}(?<!ci)(?<!ri)|î[bdgjkprz]|û[bgkpz]",
            r"ç[b-df-np-tv-z]|^[^“]*”|^[™…–—][^\W\d]|\w[©®]\w",
            r"[^\x00-\x7f]{4}|(?<![a-z])[^\x00-\x7f\xa0]{2}(?![a-z])",
        ]
    )
)


def code_page(text: bytes) -> str | None:
    """The code page, or None if a guess could well be wrong."""
    cells = _foreign_cells(text)
    if by_words := _with_known_words(cells):
        return by_words
    if _is_western([cell.decode("cp1252", "replace") for cell in cells]):
        return "cp1252"
    joined = b" ".join(cells)
    if scripts := [name for name in _COMMON_CHARACTERS if _is_everyday_text(joined, name)]:
        # Korean also makes sense as Chinese or Japanese, but more than a little of those is not Korean.
        return scripts[0] if len(scripts) == 1 or scripts[0] == "cp949" else None
    from charset_normalizer import from_bytes

    latin = ["cp1252", "cp1250", "cp1254"]
    best = from_bytes(joined, cp_isolation=[*_ALPHABETS, *latin]).best()
    if best is None or best.encoding in latin or not best.coherence:
        return None
    letters = {letter for letter in str(best).casefold() if letter.isalpha() and not letter.isascii()}
    return best.encoding if len(letters) >= _LEAST_LETTERS and _is_words(str(best)) else None


def readings(text: bytes) -> str:
    """A sentence that shows one cell in the code pages in which it makes words, or else ""."""
    cell = max(_foreign_cells(text)[:20], key=lambda cell: min(len(cell), 12))
    found: dict[str, str] = {}
    for name in CODE_PAGES:
        if _is_words(reading := cell.decode(name, "replace").strip()):
            found.setdefault(reading[:20], name)
    choices = listed((f"'{reading}' in {name}" for reading, name in found.items()), len(found))
    return choices and f" One cell reads {choices}."


def _with_known_words(cells: list[bytes]) -> str | None:
    """The one East Asian code page in which the text is valid and has words such as "station" or "exits"."""
    found = {}
    for name in _COMMON_CHARACTERS:
        with suppress(UnicodeError):
            words = re.findall(UNSPACED_WORD, b" ".join(cells[:200]).decode(name))
            found[name] = len({word for word in words if len(word) > 1})
    telling = [name for name, words in found.items() if words]
    return telling[0] if len(telling) == 1 else None


def _is_western(cells: list[str]) -> bool:
    """Whether the accents fall where Western languages put them, unlike those of "Plzeò" or "£ódŸ"."""
    turkish = not re.search("(?i)[áéíóúæ]", "".join(cells))  # Icelandic has these besides þ, ð and ý
    odd = [
        _ODD_CASE.search(cell)
        or _ODD_SPELLING.search(cell.lower())
        or (turkish and re.search("(?i)[þðý]", cell))
        for cell in cells
    ]
    return sum(map(bool, odd)) <= _MOST_ODD * len(cells)


def _is_everyday_text(text: bytes, name: str) -> bool:
    """Whether the text, in this code page, has enough characters and nearly all are common ones."""
    try:
        characters = {character for character in text.decode(name) if not character.isascii()}
    except UnicodeError:
        return False
    if not re.search(rb"[\x80-\xbf]", text):  # Cyrillic and Greek capitals can pair up as characters
        return False
    common = re.compile(_COMMON_CHARACTERS[name], re.DOTALL)
    rare = sum(not common.fullmatch(character.encode(name, "replace")) for character in characters)
    return len(characters) >= _LEAST_CHARACTERS and rare <= _MOST_RARE * len(characters)


def _is_words(text: str) -> bool:
    """Whether it is free of stray symbols, and of capitals within words."""
    kinds = "".join(unicodedata.category(each) for each in text if not each.isascii() or each == " ")
    return len(re.findall("LlLu|[SC].|No", kinds)) <= len(kinds) // 200


def _foreign_cells(text: bytes) -> list[bytes]:
    return list(dict.fromkeys(cell for cell in re.split(rb'[,;\t"\r\n]', text) if not cell.isascii()))
