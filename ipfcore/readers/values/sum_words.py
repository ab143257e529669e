"""Labels that speak of sums, such as "Total", "All stations" and "合計"."""

import re
import unicodedata
from functools import lru_cache

from ipfcore.readers.values.labels import without_accents


def _words(text: str) -> list[str]:
    """Lower-case words without accents, in any script."""
    if text.isascii():
        return re.findall(r"[a-z\d]+", text.lower())
    plain = without_accents(text)
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain).casefold())


_PARTIAL = frozenset(_words("subtotal subtotals subtotale subtotaal zwischensumme 小計 小计 소계"))
_SUM = _PARTIAL | frozenset(
    _words(
        "total totals totale totales totali totaal totalt totaux grandtotal sum sums summe gesamt insgesamt "
        "gesamtsumme gesamtergebnis eindtotaal yhteensä razem ogółem celkem összesen toplam ukupno "
        "итого всего всього σύνολο المجموع الإجمالي 合計 合计 総計 总计 總計 합계 총계"
    )
)
_ALL = frozenset(
    _words(
        "all every entire whole overall combined alle alla tous toutes tout ensemble todos todas tutti tutte "
        "suma soma somma somme summa zusammen kaikki все 計 计 계 全体 전체 全部 σ systemwide citywide"
    )
)
_SCOPE = frozenset(
    _words(
        "sub sous grand row column col general generale geral genel system network wide net "
        "of for the les las los le "
        "de des du stations station stops zones places locations sites areas lines routes origins "
        "destinations day days daily hours times trips gares arrêts estaciones paradas stazioni stationen "
        "haltestellen réseau red netz станции"
    )
)
_WHOLE = frozenset(_words("system network"))
_ENOUGH_ALONE = frozenset(_words("all 計 计 계"))
_AVERAGE = frozenset(
    _words(
        "average avg mean promedio moyenne durchschnitt mittelwert 평균 平均 "
        "median maximum minimum máximo mínimo 최대 최소 最大 最小"
    )
)


@lru_cache(maxsize=1 << 16)
def is_total(label: str) -> bool:
    """Whether a label can only mark a row or column of sums."""
    words = _words(label[:80])
    if not words or not all(word in _SUM or word in _ALL or word in _SCOPE for word in words):
        return False
    if words[-1] == "station":  # a fuel brand
        return False
    return not _SUM.isdisjoint(words) or words[0] in (_ALL if len(words) > 1 else _ENOUGH_ALONE)


@lru_cache(maxsize=1 << 16)
def is_average(label: str) -> bool:
    """Whether a label can only mark a row or column of averages, maxima or the like."""
    words = _words(label[:80])
    return not _AVERAGE.isdisjoint(words) and all(word in _AVERAGE or word in _SCOPE for word in words)


def is_subtotal(label: str) -> bool:
    return not (_PARTIAL | {"sub", "sous"}).isdisjoint(_words(label[:80]))


def hints_at_total(label: str) -> bool:
    """Whether it may mark sums, as "Red line total" does and "All Saints" seems to."""
    words = _words(label[:80])
    return any(word in _SUM or word in _ALL or word in _WHOLE or word[-1] in "計计" for word in words)


def subject_of_total(label: str) -> str:
    """The "Red line" of "Red line total", as spreadsheets label subtotals; or else ""."""
    subject, _, last = label.rpartition(" ")
    return subject.rstrip(" -:") if _SUM.issuperset(_words(last) or [""]) else ""
