"""Small files of the project's own making."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.thin_sample import write_thin_sample

AWKWARD = ["@@=x(", "<b>A</b>", "![a](b)", "$x$", "=1+1", ":smile: www.example.com -> x"]


def trips_frame(names=None, days=9, per_day=260, seed=0):
    """Trips in Citi Bike's columns, from Monday 2 September 2024."""
    random = np.random.default_rng(seed)
    names = np.array(names or [f"Station {number}" for number in range(14)])
    size, count = len(names), days * per_day
    weights = random.gamma(0.5, size=size * size)
    start, end = np.divmod(random.choice(size * size, count, p=weights / weights.sum()), size)
    minutes = 1440 * random.integers(0, days, count) + np.clip(
        random.normal(780, 200, count), 300, 1400
    ).astype(int)
    began = pd.Timestamp("2024-09-02") + pd.to_timedelta(minutes, "min")
    north, east = 40.7 + 0.04 * random.random(size), -74.05 + 0.07 * random.random(size)
    return pd.DataFrame(
        {
            "started_at": began,
            "ended_at": began + pd.Timedelta(minutes=12),
            "start_station_name": names[start],
            "start_station_id": [f"S{number:02d}" for number in start],
            "end_station_name": names[end],
            "end_station_id": [f"S{number:02d}" for number in end],
            "start_lat": north[start],
            "start_lng": east[start],
            "end_lat": north[end],
            "end_lng": east[end],
        }
    )


def trips_csv(**options):
    return trips_frame(**options).to_csv(index=False).encode()


def crosstab(frame, chosen=lambda middle: middle.notna()):
    """Counts by pair for the trips whose midpoint passes the test, worked out by pandas alone."""
    ids = sorted({*frame["start_station_id"], *frame["end_station_id"]})
    rows = frame[chosen(frame["started_at"] + (frame["ended_at"] - frame["started_at"]) / 2)]
    table = pd.crosstab(rows["start_station_id"], rows["end_station_id"])
    return table.reindex(index=ids, columns=ids, fill_value=0).to_numpy(dtype=float)


def thin_problem(pois, uneven=False):
    """Most homes are seen at one POI only, and half the POIs have no visit."""
    random = np.random.default_rng(0)
    sizes = np.ceil(random.lognormal(2, 1.1, pois)).astype(int)
    homes = np.unique(random.integers(30 * pois, size=sizes.sum()), return_inverse=True)[1]
    seed = sparse.csr_array((np.full(len(homes), 4.0), (homes, np.repeat(np.arange(pois), sizes))))
    q = random.poisson(sizes / 10 * random.exponential(size=pois)).astype(float)
    p = seed.sum(axis=1) * (random.lognormal(0, 0.5, seed.shape[0]) if uneven else 1)
    return seed, p * q.sum() / p.sum(), q


THIN_HOUR = "2024-03-04T12"


@cache
def thin_patterns(pois=500):
    with tempfile.TemporaryDirectory() as folder:
        write_thin_sample(path := Path(folder) / "patterns.csv", pois)
        return path.read_bytes()
