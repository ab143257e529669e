"""Whether a column, or some names, speak of alternatives or of the parts of one whole."""

import re
from collections.abc import Collection
from typing import Literal

from ipfcore.readers.recognition.header_words import split_words
from ipfcore.readers.values.labels import without_accents
from ipfcore.readers.values.sum_words import is_average

Meaning = Literal["alternatives", "parts", "unknown"]


def _words(text: str) -> frozenset[str]:
    return frozenset(without_accents(text).split())


_ALTERNATIVE_HEADERS = _words(
    "day days weekday season scenario year month quarter week version variant forecast case measure metric "
    "statistic estimate run signup booking servicechange"
)
_PART_HEADERS = _words(
    "gate gates turnstile scp device counter reader validator machine booth unit entrance door platform "
    "line lines linename route routes branch division direction dir bound mode operator agency company "
    "fare ticket payment card pass product media class user usertype member customer rider passenger "
    "age gender sex purpose vehicle bike rideable trip bus train car sequence seq order minute carrier "
    "airline"
)
_ALTERNATIVE_VALUES = _words(
    "weekday weekdays weekend weekends workday workdays holiday holidays wkdy wkd wknd mtt twt "
    "monday tuesday wednesday thursday friday saturday sunday mondays fridays saturdays sundays "
    "mon tue wed thu fri sat sun laborable laborables laboral festivo festivos feriado feriados habil "
    "util uteis "
    "lunes martes miercoles jueves viernes sabado sabados domingo domingos "
    "ouvre ouvres ouvrable semaine ferie lundi mardi mercredi jeudi vendredi samedi dimanche "
    "werktag werktags wochenende feiertag montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "feriale festivo sabato domenica werkdag zaterdag zondag "
    "spring summer autumn fall winter verano invierno verao inverno hiver sommer "
    "scenario baseline forecast observed modelled modeled projected"
)
_SHORT_DAYS = re.compile(r"\b(?:mo ?[-–/] ?(?:fr|do)|sa ?[-–/+] ?so|lun? ?[-–] ?(?:vie|ven))\b|^(?:sa|so)$")
_UNSPACED_ALTERNATIVES = re.compile(
    "평일|주말|휴일|[월화수목금토일]?요일|平日|休日|土曜|日曜|土休|工作日|周末|週末|假日|星期|周[一六日]"
)
_PART_VALUES = _words(
    "adult adults child children youth student students senior seniors concession reduced full fare cash "
    "card "
    "member members casual subscriber customer male female gate line route turnstile platform entrance "
    "bus rail tram metro north south east west northbound southbound eastbound westbound inbound outbound"
)
_CONDITIONS = _words("temperature temperatur temperatura rainfall precipitation humidity weather")
_UNSPACED_PARTS = re.compile("일반|청소년|어린이|우대|定期|普通|大人|小児|成人|学生|學生")
_DAY_OF_A_YEAR = re.compile(
    r"\d\d?[月월] ?\d\d?[日일].{0,5}|\d\d?/\d\d?|\d\d?\.\d\d?\.|\d\d?[- ][A-Z][a-z]{2}|[A-Z][a-z]{2}[- ]\d\d?"
)
_YEAR_OR_MONTH = re.compile(
    r"(?i)(19|20)\d\d([-/]?(0[1-9]|1[0-2]))?|"
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
    r"[-/ ]((19|20)?\d\d)|\d\d?/\d{4}"
)


def meaning_of(header: str, values: Collection[str]) -> Meaning:
    """What the different values of a column are to each other."""
    words = set(split_words(header))
    if names_alternatives(values):
        return "alternatives"
    if words & _ALTERNATIVE_HEADERS or {"service", "change"} <= words:
        return "alternatives"
    if words & _PART_HEADERS or names_parts(values):
        return "parts"
    return (
        "alternatives"
        if all(is_year_or_month(v) or _DAY_OF_A_YEAR.fullmatch(v) for v in values)
        else "unknown"
    )


def names_alternatives(values: Collection[str]) -> bool:
    """Whether at least half of them are kinds of day, seasons or scenarios."""
    return 2 * sum(bool(alternative_words(value)) for value in values) >= max(len(values), 1)


def names_parts(values: Collection[str]) -> bool:
    parts = (
        _PART_VALUES.intersection(split_words(value)) or _UNSPACED_PARTS.search(value) for value in values
    )
    return 2 * sum(map(bool, parts)) > len(values)


def alternative_words(text: str) -> tuple[str, ...]:
    """The words in it that name a kind of day, a season or a scenario."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", without_accents(text[:200])).lower()
    words = [word for word in re.findall("[a-z]+", spaced) if word in _ALTERNATIVE_VALUES]
    words += _SHORT_DAYS.findall(spaced.strip())
    return (*dict.fromkeys(words), *_UNSPACED_ALTERNATIVES.findall(text[:200]))


def is_year_or_month(text: str) -> bool:
    """Such as 2017, 202411, 2023-08 or Nov-17."""
    return _YEAR_OR_MONTH.fullmatch(text.strip()) is not None


def heads_no_counts(header: str) -> bool:
    """Whether a column beside places or periods holds something else, such as the year or the weather."""
    if any(map(str.isdigit, header)):  # "Gate 1"
        return False
    return heads_labels(header) or is_average(header) or not _CONDITIONS.isdisjoint(split_words(header))


def heads_labels(header: str) -> bool:
    """Whether a column of numbers under this header numbers things, such as routes, and counts nothing."""
    words = split_words(header)
    known = _PART_HEADERS | _ALTERNATIVE_HEADERS | {"updated"}
    return words[-1:] in (["id"], ["code"], ["num"], ["index"]) or (
        bool(words) and known.issuperset(words) and words != ["fare"]
    )
