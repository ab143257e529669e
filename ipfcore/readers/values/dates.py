"""The date part of a time, in any common spelling."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Literal, get_args

from ipfcore.readers.values.labels import without_accents

DateOrder = Literal["day-first", "month-first"]
ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
FIRST_YEAR, LAST_YEAR = 1900, 2199

_MONTH_NAMES = [
    "january janvier enero januar janeiro",
    "february fevrier febrero februar fevereiro",
    "march mars marzo marz mrz marco",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio juni junho",
    "july juillet julio juli julho",
    "august aout agosto",
    "september septembre septiembre setembro",
    "october octobre octubre oktober outubro",
    "november novembre noviembre novembro",
    "december decembre diciembre dezember dezembro",
]
_WEEKDAY = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*|[a-z]{3,6}(di|tag)|dimanche|mittwoch|mo|di|mi|do|fr|sa|so"
    r"|lunes|martes|miercoles|jueves|viernes|sabado|domingo|[a-z]+-feira)\.?,? | ?\(\D{1,9}\)$"
)
_ERAS = {"令和": 2018, "平成": 1988, "民國": 1911, "": 1911}
"""The year before each began. A year of three digits is Taiwan's."""
_ERA_YEAR = re.compile(
    r"^(?:(令和|平成|民國) ?(\d{1,3})|(1[01]\d)(?=年|/\d\d/\d\d$))(?=[-/.年]\d\d?[-/.月]\d)"
)
_KOREAN_UNITS = str.maketrans("년월일", "年月日")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4}|\d\d)\.?")
_DAY_THEN_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-/. ]*(?:de )?([a-z]{3,})[-/., ]*(?:de )?(\d{4}|\d\d)")
_NAME_THEN_DAY = re.compile(r"([a-z]{3,})[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d\d)")


def read_date(text: str, order: str) -> dt.date | None:
    """`order` is one of `ORDERS` or "year-first", and matters only for three numbers with no leading year."""
    plain = _plain(text)
    if match := _YEAR_FIRST.fullmatch(plain):
        return _date(*filter(None, match.groups()))
    if match := _YEAR_LAST.fullmatch(plain):
        first, second, last = match.groups()
        if order == "year-first":
            return _date(first, second, last)
        return _date(last, second, first) if order == "day-first" else _date(last, first, second)
    if match := _DAY_THEN_NAME.fullmatch(plain):
        return _date(match[3], _month(match[2]), match[1])
    if match := _NAME_THEN_DAY.fullmatch(plain):
        return _date(match[3], _month(match[1]), match[2])
    return None


def needs_order(text: str) -> bool:
    return _YEAR_LAST.fullmatch(_plain(text)) is not None


def _plain(text: str) -> str:
    """In lower case, without a weekday, and with the year of an era as a common year."""
    plain = _WEEKDAY.sub("", without_accents(text.strip().lower().translate(_KOREAN_UNITS)))
    return _ERA_YEAR.sub(lambda year: str(_ERAS[year[1] or ""] + int(year[2] or year[3])), plain)


def has_short_year(text: str) -> bool:
    match = _YEAR_LAST.fullmatch(text.strip())
    return match is not None and len(match[3]) == 2


def proven_order(texts: Iterable[str]) -> str | None:
    """The order that the dates allow, if they allow only one."""
    dates = sorted(filter(needs_order, texts))
    if short := [re.findall(r"\d+", text) for text in dates if has_short_year(text)]:
        firsts, lasts = ({parts[position] for parts in short} for position in (0, 2))
        if len(lasts) > max(2, 2 * len(firsts)):  # days change more often than years do
            return "year-first"
    votes = [sum(read_date(text, order) is not None for text in dates) for order in ORDERS]
    return None if votes[0] == votes[1] else ORDERS[votes[1] > votes[0]]


def _month(name: str) -> int:
    """The number of the one month that a name or abbreviation fits, or else 0."""
    found = [
        n for n, names in enumerate(_MONTH_NAMES, 1) if any(full.startswith(name) for full in names.split())
    ]
    return found[0] if len(found) == 1 else 0


def _date(*parts: str | int) -> dt.date | None:
    """From year, month and day, or None if there is no such date. Years 00 to 69 are after 1999."""
    year, month, day = map(int, parts)
    if len(str(parts[0])) <= 2:
        year += 2000 if year < 70 else 1900
    try:
        return dt.date(year, month, day) if FIRST_YEAR <= year <= LAST_YEAR else None
    except ValueError:
        return None
