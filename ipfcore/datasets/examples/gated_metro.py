"""A small simulated metro whose gates count entries and exits every five minutes.

Journeys follow the lines, with waits and changes, so that no one speed over straight lines describes them.
"""

from dataclasses import replace

import numpy as np

from ipfcore.datasets.counters import count_trips, require_interval
from ipfcore.datasets.counts import PairCounts
from ipfcore.datasets.dataset import Dataset, Report, Words
from ipfcore.datasets.examples.rail_network import FEWEST_STATIONS, RailNetwork
from ipfcore.datasets.examples.town import Town
from ipfcore.datasets.hours import to_hour, weekday
from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.types import Floats, Ints

FIRST_HOUR = to_hour("2024-03-04")
_OPEN_HOURS = range(5, 23)
_DECAY_MINUTES = 16.0
_PREFERENCE_SHAPE = 1.5
_HOURLY_SHAPE = 6.0
_PEAK_HOURS = (7, 8, 9, 16, 17, 18)
_PEAK_HEADWAY, _OTHER_HEADWAY = 4.0, 8.0
_CHANGE_WALK = 2.5


def _volumes(hours: Floats, working: bool) -> Floats:
    """Relative volume at these times of day of three kinds of trip: to work, back home, and all others."""
    peaks = [(1.5, 8.3, 1.0), (1.25, 17.8, 1.3), (0.4, 14.5, 4.5)]
    if not working:
        peaks = [(0.15, 9.5, 1.8), (0.15, 18.0, 2.2), (0.65, 15.0, 4.0)]
    return np.array([height * np.exp(-0.5 * ((hours - at) / width) ** 2) for height, at, width in peaks])


def _pair_shares(random: np.random.Generator, network: RailNetwork, town: Town) -> Floats:
    """For each kind of trip, the share that each pair takes."""
    stations = len(network.points)
    centrality = town.centrality(network.points)
    size = random.lognormal(0, 0.45, stations)
    jobs = size * (0.12 + centrality**2) * random.lognormal(0, 0.5, stations)
    homes = size * (1.15 - centrality)
    sights = size * (0.4 + centrality)
    minutes = network.riding_minutes
    deterrence = np.exp(-(minutes + 6 * network.changes) / _DECAY_MINUTES) * (1 - np.exp(-minutes / 4))
    preference = random.gamma(_PREFERENCE_SHAPE, size=minutes.shape)
    commute = homes[:, None] * jobs * deterrence**0.7 * preference
    others = sights[:, None] * sights * deterrence * (preference + preference.T)
    kinds = np.array([commute, commute.T, others]) * random.gamma(5, size=(3, *minutes.shape))
    return (kinds / kinds.sum(axis=(1, 2), keepdims=True)).reshape(3, -1)


def _draw_trips(random: np.random.Generator, shares: Floats, trips: int, days: int) -> tuple[Floats, Ints]:
    """Each trip's start, in minutes, and its pair. Each hour has its own luck for every pair."""
    hours = [FIRST_HOUR + 24 * day + hour for day in range(days) for hour in _OPEN_HOURS]
    minutes = np.arange(60) + 0.5
    volumes = np.array([_volumes(hour % 24 + minutes / 60, weekday(hour) < 5) for hour in hours])
    volumes *= np.repeat(random.lognormal(0, 0.06, days), len(_OPEN_HOURS))[:, None, None]
    counts = random.multinomial(trips, (volumes / volumes.sum()).ravel()).reshape(volumes.shape)
    starts, pairs = [], []
    for hour, by_kind in zip(hours, counts, strict=True):
        weights = shares * random.gamma(_HOURLY_SHAPE, size=shares.shape[1])
        for weight, by_minute in zip(weights, by_kind, strict=True):
            starts.append(np.repeat(60 * hour + np.arange(60), by_minute))
            pairs.append(random.choice(len(weight), by_minute.sum(), p=weight / weight.sum()))
    return np.concatenate(starts) + random.uniform(0, 0.999, trips), np.concatenate(pairs)


def _journey_minutes(
    random: np.random.Generator, network: RailNetwork, starts: Floats, pairs: Ints
) -> Floats:
    """From gate to gate: the walks, a wait for each train, the ride, and for a few a long delay."""
    count = len(pairs)
    changes = network.changes.ravel()[pairs]
    headway = np.where(np.isin(starts // 60 % 24, _PEAK_HOURS), _PEAK_HEADWAY, _OTHER_HEADWAY)
    waits = sum(random.random(count) * (changes >= train) for train in range(changes.max(initial=0) + 1))
    walks = (2.5 + _CHANGE_WALK * changes) * random.lognormal(0, 0.25, count)
    riding = network.riding_minutes.ravel()[pairs] * random.lognormal(0, 0.05, count)
    return walks + headway * waits + riding + (random.random(count) < 0.03) * random.exponential(10, count)


def gated_metro(
    stations: int = 46, trips: int = 80_000, days: int = 14, seed: int = 0, counters: int = 5
) -> Dataset:
    """Simulate gate counts for every `counters` minutes, and the true flows by the hour of entry."""
    require_interval(counters)
    if stations < FEWEST_STATIONS or min(trips, days) < 1:
        raise InputError(f"The gated metro needs at least {FEWEST_STATIONS} stations, one trip and one day.")
    random = np.random.default_rng(seed)
    network = RailNetwork.of(random, stations)
    town = Town(random, radius_km=np.abs(network.points).max() / 1.3)
    starts, pairs = _draw_trips(random, _pair_shares(random, network, town), trips, days)
    ends = starts + _journey_minutes(random, network, starts, pairs)
    origins, destinations = np.divmod(pairs, stations)
    totals, fine = count_trips(counters, starts, ends, origins, destinations, stations)
    ids = [f"M{number + 1:02d}" for number in range(stations)]
    places = Places.of(ids, network.names, *town.coordinates(network.points))
    return Dataset(
        "Gated metro (simulated)",
        places,
        places,
        totals,
        PairCounts.of((stations, stations), starts // 60, origins, destinations),
        words=Words("trip", "station", "station"),
        simulated=True,
        credit=f"Simulated by ipfcore from seed {seed}. The metro, its stations and its trips are invented.",
        report=Report(rows=trips),
        fine=fine,
    )


def gated_metro_counts(
    stations: int = 46, trips: int = 80_000, days: int = 14, seed: int = 0, counters: int = 5
) -> Dataset:
    """The same metro with no aggregate. Its true flows serve only for scoring."""
    metro = gated_metro(stations, trips, days, seed, counters)
    return replace(metro, name="Gated metro, counts alone (simulated)", aggregate_withheld=True)
