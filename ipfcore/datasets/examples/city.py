"""A simulated bike-share city, with commuting peaks, weekends and distance decay.

Pair preferences shift with the time of day, so that IPF's assumption holds only roughly.
"""

import numpy as np

from ipfcore.datasets.counters import count_trips, require_interval
from ipfcore.datasets.counts import PairCounts
from ipfcore.datasets.dataset import Dataset, Report, Words
from ipfcore.datasets.examples.town import Town
from ipfcore.datasets.hours import to_hour, weekday
from ipfcore.datasets.places import Places
from ipfcore.types import Floats, Ints

PAPER_STATIONS, PAPER_TRIPS = 2036, 3_500_000
FIRST_HOUR = to_hour("2023-09-01")
_DECAY_KM = 1.2
_PREFERENCE_SHAPE = 0.8
_ROUND_TRIP_SHARE = 0.03
_STOPPING_SHARE = 0.1


def _peak(centre: float, width: float) -> Floats:
    """A bell over the 24 hours of a day, wrapping at midnight."""
    apart = (np.arange(24) - centre + 12) % 24 - 12
    return np.exp(-0.5 * (apart / width) ** 2)


def _hourly_volumes(days: int) -> Floats:
    """Relative volume in each hour of the three kinds of trip: to work, back home, and all others."""
    working = np.array([weekday(FIRST_HOUR + 24 * day) < 5 for day in range(days)])[:, None]
    return np.array(
        [
            np.where(working, 1.25 * _peak(8, 1.1), 0.12 * _peak(9.5, 1.8)).ravel(),
            np.where(working, 1.15 * _peak(17.4, 1.4), 0.14 * _peak(18, 2.2)).ravel(),
            np.where(working, 0.55 * _peak(15, 4.2) + 0.015, 1.05 * _peak(14.5, 3.9) + 0.03).ravel(),
        ]
    )


def _ride_minutes(random: np.random.Generator, apart: Floats, pairs: Ints) -> Floats:
    """Each pair has its own detour and each rider their own speed, and some stop on the way."""
    km = (apart * (1.15 + random.gamma(2, 0.08, apart.shape))).ravel()[pairs]
    minutes = 1 + 60 * km / random.lognormal(np.log(15), 0.22, len(pairs))
    stops = (km == 0) | (random.random(len(pairs)) < _STOPPING_SHARE)
    return minutes + stops * random.lognormal(np.log(14), 0.9, len(pairs))


def bike_city(
    stations: int = 300, trips: int = 360_000, days: int = 30, seed: int = 0, counters: int | None = None
) -> Dataset:
    """Simulate a month of trips. `PAPER_STATIONS` and `PAPER_TRIPS` give the paper's size and sparsity.

    With `counters`, the same trips are given durations, and are counted every so many minutes.
    """
    return stretched_city(stations, trips, days, seed, counters, stretch=1.0)


def stretched_city(
    stations: int, trips: int, days: int, seed: int, counters: int | None, stretch: float
) -> Dataset:
    """The city made `stretch` times as long and as narrow. IPF needs more sweeps to cross a long one."""
    if counters is not None:
        require_interval(counters)
    random = np.random.default_rng(seed)
    town = Town(random, radius_km=0.25 * np.sqrt(stations))
    points = town.scatter(stations)
    centrality = town.centrality(points)
    points = points * [1 / stretch, stretch]
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    size = random.lognormal(0, 0.45, stations) * (0.3 + centrality)
    jobs = size * (0.1 + centrality**2) * random.lognormal(0, 0.4, stations)
    homes = size * (1.15 - centrality)
    deterrence = np.exp(-apart / _DECAY_KM) * (1 - np.exp(-apart / 0.3))
    preference = random.gamma(_PREFERENCE_SHAPE, size=apart.shape)
    commute = homes[:, None] * jobs * deterrence**0.8 * preference * random.gamma(2, size=apart.shape)
    mutual = preference + preference.T
    leisure = size[:, None] * size * deterrence * mutual * random.gamma(1.5, size=apart.shape)
    np.fill_diagonal(leisure, _ROUND_TRIP_SHARE * leisure.sum(axis=1))
    kinds = [commute, commute.T * random.gamma(3, size=apart.shape), leisure]

    volume = _hourly_volumes(days) * np.repeat(random.lognormal(0, 0.1, days), 24)
    per_hour = random.multinomial(trips, (volume / volume.sum()).ravel()).reshape(volume.shape)
    hours = np.concatenate([np.repeat(FIRST_HOUR + np.arange(24 * days), counts) for counts in per_hour])
    pairs = np.concatenate(
        [
            random.choice(kind.size, counts.sum(), p=kind.ravel() / kind.sum())
            for kind, counts in zip(kinds, per_hour, strict=True)
        ]
    )
    used, ends = np.unique(np.divmod(pairs, stations), return_inverse=True)
    ids = [f"S{number + 1:04d}" for number in range(stations)]
    places = Places.of(ids, town.addresses(points), *town.coordinates(points))[used]
    origins, destinations = ends.reshape(2, -1)
    truth = PairCounts.of((len(used), len(used)), hours, origins, destinations)
    if counters is None:
        totals, fine = truth.totals(), None
    else:
        starts = 60 * hours + random.uniform(0, 59.999, trips)
        finishes = starts + _ride_minutes(random, apart, pairs)
        totals, fine = count_trips(counters, starts, finishes, origins, destinations, len(used))
    return Dataset(
        "Bike city (simulated)",
        places,
        places,
        totals,
        truth,
        words=Words("trip", "station", "station"),
        simulated=True,
        credit=f"Simulated by ipfcore from seed {seed}. The city, its stations and its trips are invented.",
        report=Report(rows=trips),
        fine=fine,
    )
