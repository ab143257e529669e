"""Labels for a part of the day: "07:00", "0700-0715", "H07", "7시-8시", "7am to 8am" or "AM peak"."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ipfcore.readers.values.labels import without_accents, without_leftovers

MINUTES_IN_A_DAY = 24 * 60
LAST_HOUR = 30
"""Timetables carry on past midnight."""

_UNIT = r"(?:時間帯|時台|時段|时段|時|时|시간대|시대|시|点|點|(?:hrs?|hs|h|uhr|horas?|heures?)(?![^\W\d_]))"
_CLOCK = (
    r"(?:(?P<prefix{0}>(?<![^\W\d_])(?:hour|hora|heure|stunde|hr|h))[ _]?)?"
    r"(?P<hour{0}>\d\d?)(?:(?P<mark{0}>[:h.時时시点]?)(?P<minute{0}>[0-5]\d)(?::00|:59)?[분分]?)?"
    rf"(?: ?(?P<half{{0}}>[ap])\.?m(?![^\W\d_])\.?| ?(?P<unit{{0}}>{_UNIT}))?"
)
_LABEL = re.compile(
    rf"(?<![\d:])(?<!\d[./]){_CLOCK.format(1)}"
    rf"(?: ?(?:[-–—~〜_]|to|a|à|às|bis|至|から) ?{_CLOCK.format(2)})?(?![\d:]|[./]\d)",
    re.IGNORECASE,
)
_SPACED_RANGE = re.compile(r"(?<![\d:])(\d\d):?(\d\d)? (\d\d):?(\d\d)?(?![\d:])")
_HOUR_ENDING = re.compile(
    r"(?:\bHE|(?i:\bhour[ _]ending))[ _]?(0?[1-9]|1\d|2[0-4])(?::00)?(?![\d:]| ?[AaPp]\.?[Mm])"
)
_FROM_OPENING = re.compile(
    r"(?i)^(始発|初電|첫차|首班[车車]?|open|opening|start|first train) ?[-–~〜] ?(?=\d)"
)
_UNTIL_CLOSING = re.compile(
    r"(?i)^(\d[^-–~〜]{0,8})[-–~〜] ?(終電|終発|終車|막차|末班[车車]?|(close|closing|end|last train)\b)"
)
_BEFORE = re.compile(r"(?i)\b(before|until|antes de( las)?|avant|vor|bis)\b|이전|以前|之前|^<|^~")
_AFTER = re.compile(
    r"(?i)\b(after|from|de|despu[eé]s de( las)?|apr[eè]s|nach|ab)\b|이후|以降|以后|以後|之后|^>|[+~]$"
)
_PERIODS_IN_ORDER = [
    "early madrugada fruh 새벽 早朝",
    "am morning manana manha matin morgen morgens vormittag mattina 오전 출근 아침 朝 午前 早高峰 上午",
    "midday mid md noon inter interpeak base daytime mediodia midi mittag mittags 낮 昼 日中 平峰 中午",
    "afternoon tarde nachmittag pomeriggio 오후 午後 下午",
    "pm 퇴근 夕 晚高峰",
    "evening eve soir soiree abend abends sera 저녁 晚上",
    "late night overnight owl noche noite nuit nacht notte 심야 야간 夜",
]
_PEAK = re.compile(
    r"\b(peak|offpeak|rush|punta|valle|pico|pointe|creuse|spitze|hvz|nvz|svz)\b|첨두|高峰|尖峰|離峰|ピーク"
)


@dataclass(frozen=True)
class TimeLabel:
    start: int
    """Minutes since midnight."""
    minutes: int | None
    """The length, if an end is given."""
    rest: str
    """The text without the time."""
    is_bare: bool
    """Only a number, such as 7, 0730 or 7.30, which could as well be a zone or a count."""
    is_open: bool = False
    """Such as "before 06:00", which is put in the hour next to its limit."""


@lru_cache(maxsize=1 << 14)
def read_time_label(written: str) -> TimeLabel | None:
    """The time of day within a text, or None. Of several, the one most plainly a time."""
    text = unicodedata.normalize("NFKC", written[:120]).strip()
    text = re.sub(r"^(1899-12-3\d|1900-01-01)[ T]|(?<=^\d)\.0$|(?<=^\d\d)\.0$", "", text)
    text = _HOUR_ENDING.sub(
        lambda end: f"{int(end[1]) - 1}:00-{end[1]}:00", _SPACED_RANGE.sub(_with_dash, text)
    )
    text = _UNTIL_CLOSING.sub(r"after \1", _FROM_OPENING.sub("before ", text))
    labels = [label for match in _LABEL.finditer(text) if (label := _label(text, match))]
    return min(reversed(labels), key=lambda label: label.is_bare, default=None)


def time_of_day(text: str) -> TimeLabel | None:
    """The label, if the text holds a time and nothing else."""
    label = read_time_label(text)
    return label if label and not label.rest else None


def clock_text(start: int, minutes: int | None = None) -> str:
    """Such as "07:00", or with a length "07:00-10:00"."""
    text = f"{start // 60:02d}:{start % 60:02d}"
    return f"{text}-{clock_text(start + minutes)}" if minutes else text


def period_rank(text: str) -> int | None:
    """Where a name such as "AM peak" comes in the day, or None if it does not say."""
    words = _plain(text).split()
    for rank in (2, 0, 6, 1, 3, 4, 5):  # "early morning" is early, and "late evening" late
        for word in _PERIODS_IN_ORDER[rank].split():
            if word in words or (not word.isascii() and word in text):
                return 5 if rank == 0 and "evening" in words else rank
    return None


def names_a_period(text: str) -> bool:
    return period_rank(text) is not None or bool(_PEAK.search(_plain(text)) or _PEAK.search(text))


def _plain(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[AP]M)(?=[A-Z][a-z])", " ", text[:120])
    return " ".join(re.findall(r"[^\W\d_]+", without_accents(spaced).lower()))


def _with_dash(match: re.Match[str]) -> str:
    """Two times with a space between them are a range if it lasts up to an hour, or is like "0600 1000"."""
    hour, minute, end_hour, end_minute = (int(part or 0) for part in match.groups())
    minutes = (60 * (end_hour - hour) + end_minute - minute) % MINUTES_IN_A_DAY
    is_range = 0 < minutes <= 60 or (minutes > 0 and {match[2], match[4]} <= {"00", "30"})
    return match[0].replace(" ", "-") if is_range and bool(match[2]) == bool(match[4]) else match[0]


def _label(text: str, match: re.Match[str]) -> TimeLabel | None:
    """What one match of `_LABEL` says, or None if no clock could show it."""
    start, end = _minute(match, 1), _minute(match, 2)
    if match["half2"] and not match["half1"] and start is not None and end is not None:  # "7-8 pm"
        start = end - ((end - start) % 720 or 720)
        start += MINUTES_IN_A_DAY * (start < 0)
    if start is None or max(start, end or 0) > LAST_HOUR * 60:
        return None
    packed = [bool(match[f"minute{n}"] and not match[f"mark{n}"]) for n in (1, 2)]
    if (packed[0] and start % 5) or (end is not None and packed[0] != packed[1]):  # 2019, or 2020-08
        return None
    rest = f"{text[: match.start()]} {text[match.end() :]}".strip()
    is_marked = match["mark1"] not in (None, "", ".") or any(match[p] for p in ("prefix1", "half1", "unit1"))
    is_bare = end is None and not is_marked
    before, after = (end is None and not is_bare and word.search(rest) for word in (_BEFORE, _AFTER))
    rest = _AFTER.sub("", _BEFORE.sub("", rest) if before else rest) if before or after or end else rest
    rest = without_leftovers(rest)
    if before:
        return TimeLabel(max(start - 60, 0), None, rest, False, True)
    return TimeLabel(start, None if end is None else _length(start, end, match), rest, is_bare, bool(after))


def _minute(match: re.Match[str], which: int) -> int | None:
    hour, minute, half = (match[f"{part}{which}"] for part in ("hour", "minute", "half"))
    if hour is None:
        return None
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half and int(hour) <= 12 else int(hour)
    return 60 * hours + int(minute or 0)


def _length(start: int, end: int, match: re.Match[str]) -> int:
    """The minutes covered. "07:00-07:59", "7-7" and "12-1" are each one hour."""
    if not match["minute2"] and (end == start or (start, end) == (720, 60)):
        return 60
    minutes = (end - start) % MINUTES_IN_A_DAY or MINUTES_IN_A_DAY
    return MINUTES_IN_A_DAY if minutes >= 23 * 60 else minutes + (minutes % 5 == 4)
