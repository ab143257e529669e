"""What the words in a header say about its column."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ipfcore.readers.recognition.translations import in_english, unspaced_in_english
from ipfcore.readers.values.labels import without_accents

_WORDS_BY_MEANING = {
    "origin": "start started starting begin from origin orig departure depart departed departing dep "
    "pickup pu checkout entry tapin source src board boarding unlock home residence production row origen "
    "retiro salida inicio debut origine von abfahrt quelle herkunft ausleihe beginn partenza origem o h",
    "destination": "end ended ending finish to destination dest dst arrival arrive arrived arriving arr "
    "dropoff do return returned checkin exit tapout tapoff target alight alighting lock work workplace "
    "attraction column col destino arribo llegada fin arrivee retour nach ziel ende ankunft ruckgabe "
    "rueckgabe arrivo d w",
    "origin count": "departures entries boardings productions origins outflow outflows outgoing outbound "
    "starts pickups checkouts ons salidas entradas departs entrees montees abfahrten einsteiger "
    "boarders boards boarded entering entered tapins ingress",
    "destination count": "arrivals exits alightings attractions destinations inflow inflows incoming "
    "inbound ends dropoffs returns checkins offs llegadas arrivees sorties descentes ankunfte aussteiger "
    "alighters alights alighted exiting exited tapouts tapoffs egress",
    "place station": "station stations stn kiosk dock terminal estacion cicloestacion estacao gare bahnhof",
    "place": "place block blk tabblk location loc zone taz area tract airport hub node site region "
    "district county city "
    "port country state municipality geocode cbg poi zona parada arret lieu emplacement haltestelle ort",
    "stop": "stop",
    "id": "id code number no num nr key pk iata icao geoid fips placekey numero codigo clave nummer",
    "name": "name label title nombre nom nome nimi bezeichnung",
    "date": "date fecha datum",
    "time": "time datetime timestamp ts at when period interval hora heure zeit uhrzeit zeitpunkt",
    "time hour": "hour hr hod stunde",
    "year": "year",
    "month": "month",
    "day": "day dia jour tag tages",
    "latitude": "latitude lat latitud breite breitengrad y",
    "longitude": "longitude lon lng long longitud langengrad laengengrad x",
    "duration": "duration duracion duree dauer",
    "seconds": "seconds second secs sec s",
    "minutes": "minutes minute mins min",
    "hours": "hours hrs",
    "milliseconds": "ms millis milliseconds",
    "count": "count counts cnt trips rides flow flows ridership riders passengers pax journeys volume "
    "demand commuters people persons flights visits movements n viajes pasajeros cantidad conteo trajets "
    "voyageurs deplacements flux anzahl fahrten",
    "count vague": "total totals sum value weight freq frequency magnitude estimated average avg",
    "category": "category",
    "money": "paid pay payment payments revenue revenues fares costs prices fee fees charge charges charged "
    "tip tips toll tolls tax taxes sales spend spent spending income earnings profit billed bill cash money "
    "usd eur gbp cad aud chf jpy cny inr krw brl mxn sek nok dkk pln dollar dollars euro euros cents pounds "
    "pence yen rupees pesos importe precio tarifa costo coste monto pagado ingresos prix montant tarif cout "
    "recette recettes preis betrag umsatz kosten einnahmen entgelt prezzo importo preco receita",
    "other": "bike bicycle vehicle user member distance miles km delay age birth "
    "gender speed capacity passenger rate type index unnamed updated",
    "other order": "sequence seq order",
    "other price": "cost fare price amount",
    "filler": "per trip ride rental of the de du la local utc gmt lpep tpep centroid census community ciclo "
    "complex short wgs geo point coord gps transit dd des del slot band tap touch cumulative",
}
_MEANINGS = {
    word: frozenset(key.split()) for key, words in _WORDS_BY_MEANING.items() for word in words.split()
}
_TWO_WORD_VERBS = re.compile(r"\b(pick|drop|check|tap) (up|off|out|in)(s?)\b")
_ELIDED = re.compile(r"(?i)\bd['’](?=[aeiouh])")
_NUMBER_OF = frozenset({"number", "no", "num", "nr", "numero"})
_WHEN = frozenset({"date", "time", "day"})
_SIDES = frozenset({"origin", "destination"})
_WEAK_SIDES = frozenset({"o", "d", "h", "w", "do", "target", "source", "home", "work"})
"""Words that name a side only when no other word does."""


@dataclass(frozen=True)
class Header:
    """A header's words, and the meanings that they have between them."""

    words: tuple[str, ...]
    meanings: frozenset[str]
    unknown: int
    """How many words have no known meaning."""

    @staticmethod
    @lru_cache(maxsize=4096)
    def of(text: str) -> Header:
        words = split_words(text[:200])
        meanings = {meaning for word in words for meaning in _MEANINGS.get(word, ())}
        if "stop" in meanings:  # "stoptime" ends a trip, but "stop id" and "from stop" are places
            ends = not meanings & _SIDES and meanings & (_WHEN | {"station"})
            meanings.add("destination" if ends else "place")
        if meanings >= _SIDES and (plain := [word for word in words if word not in _WEAK_SIDES]) != words:
            meanings -= _SIDES - {meaning for word in plain for meaning in _MEANINGS.get(word, ())}
        if "money" in meanings and _counts_despite_money(words):
            meanings.remove("money")
        if has_currency_sign(text[:200]):
            meanings.add("money")
        return Header(tuple(words), frozenset(meanings), sum(word not in _MEANINGS for word in words))

    @property
    def is_known(self) -> bool:
        return bool(self.words) and not self.unknown

    @property
    def side(self) -> str | None:
        """Either "origin" or "destination", where the words name just one."""
        sides = self.meanings & _SIDES
        return min(sides) if len(sides) == 1 else None

    @property
    def says_when(self) -> bool:
        return bool(self.meanings & _WHEN)

    def has(self, *meanings: str) -> bool:
        return not self.meanings.isdisjoint(meanings)


def has_currency_sign(text: str) -> bool:
    return any(unicodedata.category(character) == "Sc" for character in text)


def _counts_despite_money(words: list[str]) -> bool:
    """Whether the header reads like "revenue passengers" or "trips paid", and not like "trips revenue"."""
    nouns = [_MEANINGS.get(word, frozenset()) for word in words if word != "paid"]
    nouns = [noun for noun in nouns if noun & {"money", "count"} and "vague" not in noun]
    return bool(nouns) and "count" in nouns[-1] and "per" not in words


def split_words(text: str) -> list[str]:
    """Lower-case words without accents, from snake_case, camelCase or wordsruntogether."""
    plain = _ELIDED.sub("de ", without_accents(unspaced_in_english(text)))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain).lower()
    joined = _TWO_WORD_VERBS.sub(r"\1\2\3", " ".join(re.findall(r"[^\W\d_]+", spaced)))
    tokens = [word for token in joined.split() for word in in_english(token)]
    words = [word for token in tokens for word in _split_run_together(token) or (token,)]
    if "nombre" in words and any("count" in _MEANINGS.get(word, ()) for word in words):
        return ["count" if word == "nombre" else word for word in words]  # a number, not a Spanish name
    if (
        words[1:2] in (["of"], ["de"])
        and words[0] in _NUMBER_OF
        and "count" in _MEANINGS.get("".join(words[2:3]), ())
    ):
        return ["count", *words[1:]]
    return words


@lru_cache(maxsize=4096)
def _split_run_together(token: str) -> tuple[str, ...] | None:
    """The known words that spell the token exactly, longest first."""
    if token in _MEANINGS:
        return (token,)
    for cut in range(min(len(token) - 2, 14), 1, -1):
        if token[:cut] in _MEANINGS and (rest := _split_run_together(token[cut:])):
            return (token[:cut], *rest)
    return None


def side_named(text: str) -> str | None:
    """The side that a file name speaks of, going only by words that can mean little else."""
    words = [word for word in split_words(text) if len(word) > 3 and word not in _WEAK_SIDES | {"from"}]
    return Header.of(" ".join(words[-20:])).side


def header_key(header: str) -> str:
    """What two spellings of one header have in common."""
    return " ".join(header.split()).casefold()
