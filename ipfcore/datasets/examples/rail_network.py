"""The invented railway of the gated metro: four lines that cross, and the quickest way between stations."""

from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy.sparse import csgraph

from ipfcore.types import Floats, Ints

_CORNERS = np.array(
    [
        *[(-1.5, 0.8), (1.6, 0.9), (0, -1.5), (6, 2), (3.5, -5)],  # where lines cross
        *[(-13, 2.5), (12, 4.5), (-5, 10), (6.5, -10), (4, 10), (-10, -7), (8.5, 8.5), (-3, -8.5)],
    ]
)
_LINES = ((5, 0, 1, 3, 6), (7, 0, 2, 4, 8), (9, 1, 2, 10), (11, 3, 4, 12))
_LINE_KMH = (48, 42, 42, 30)
_KM_PER_STATION = 0.015
_DWELL_MINUTES = 0.6
_CHANGE_PENALTY = 6.0
_FIRST_WORDS = (
    "Abbey Beacon Castle Dock Elder Forge Granary Heron Iron Juniper Kiln Lantern Mill North Orchard"
)
_SECOND_WORDS = "Bridge Cross Fields Gate Green Hill Market Park Quay Square"
FEWEST_STATIONS = len(_CORNERS)


@dataclass(frozen=True, eq=False)
class RailNetwork:
    """Stations in km east and north of the centre, and for each pair the quickest journey."""

    points: Floats
    names: list[str]
    riding_minutes: Floats
    changes: Ints

    @classmethod
    def of(cls, random: np.random.Generator, stations: int) -> "RailNetwork":
        points, lines = _laid_out(random, stations)
        words = [" ".join(pair) for pair in product(_FIRST_WORDS.split(), _SECOND_WORDS.split())]
        words = random.permutation(words).tolist()
        names = [f"{words[at % len(words)]} {at // len(words) or ''}".strip() for at in range(stations)]
        return cls(points, names, *_journeys(points, lines))


def _laid_out(random: np.random.Generator, stations: int) -> tuple[Floats, list[list[int]]]:
    """Every corner is a station, and each further one goes on the stretch with the widest gaps."""
    corners = _CORNERS * _KM_PER_STATION * stations
    stretches = [stretch for line in _LINES for stretch in pairwise(line)]
    lengths = np.array([np.linalg.norm(corners[a] - corners[b]) for a, b in stretches])
    gaps = np.ones(len(stretches), int)
    for _ in range(stations - len(corners)):
        gaps[np.argmax(lengths / gaps)] += 1
    points = list(corners)
    between = {}
    for (a, b), count in zip(stretches, gaps, strict=True):
        between[a, b] = range(len(points), len(points) + count - 1)
        along = (np.arange(1, count) + random.uniform(-0.2, 0.2, count - 1)) / count
        points += list(
            corners[a] + along[:, None] * (corners[b] - corners[a]) + random.normal(0, 0.15, (count - 1, 2))
        )
    lines = [[line[0], *(at for a, b in pairwise(line) for at in (*between[a, b], b))] for line in _LINES]
    return np.array(points), lines


def _journeys(points: Floats, lines: list[list[int]]) -> tuple[Floats, Ints]:
    """The minutes on trains and the changes of line, by shortest paths between platforms."""
    station = np.concatenate(lines)
    line = np.repeat(np.arange(len(lines)), list(map(len, lines)))
    same_station = (station[:, None] == station) & (line[:, None] != line)
    rides = np.zeros(same_station.shape)
    for at in np.flatnonzero(line[1:] == line[:-1]):
        km = np.linalg.norm(points[station[at]] - points[station[at + 1]])
        rides[at, at + 1] = _DWELL_MINUTES + 60 * km / _LINE_KMH[line[at]]

    def quickest(penalty: float) -> Floats:
        minutes = np.full((len(points), len(points)), np.inf)
        paths = csgraph.dijkstra(rides + penalty * same_station, directed=False)
        np.minimum.at(minutes, (station[:, None], station), paths)
        return minutes

    minutes = quickest(_CHANGE_PENALTY)
    changes = np.rint((quickest(_CHANGE_PENALTY + 1e-6) - minutes) / 1e-6).astype(np.int64)  # the slope
    return minutes - _CHANGE_PENALTY * changes, changes
