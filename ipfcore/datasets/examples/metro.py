"""A simulated metro area, written as the tables that a vendor of POI visit data publishes."""

import io
import json
import zipfile
from typing import NamedTuple

import numpy as np
import pandas as pd

from ipfcore.datasets.examples.town import Town
from ipfcore.types import Floats

PAPER_POIS, PAPER_NEIGHBOURHOODS = 9917, 1098
_FIRST_MONDAY = pd.Timestamp("2020-02-03")
_PANEL_SHARE = 1 / 7
_DECAY_KM = 2.6
_THIN_PANEL_EVERY = 200  # block groups in which few carry a phone that reports: these block at night
_OUTSIDER_SHARE = 0.06
_OUTSIDE = "990030000011"  # stands for every home beyond the metro area


class _Category(NamedTuple):
    """A kind of POI. `share` is of all POIs, and `open_all_night` is the share of this kind that are."""

    name: str
    noun: str
    share: float
    dwell_minutes: float
    peak_hours: tuple[float, ...]
    open_all_night: float


_CATEGORIES = (
    _Category("Restaurants", "Restaurant", 0.30, 45, (12.5, 18.5), 0.05),
    _Category("Shops", "Shop", 0.22, 22, (12, 16), 0.0),
    _Category("Grocery stores", "Grocery", 0.12, 18, (11, 17.5), 0.15),
    _Category("Filling stations", "Filling station", 0.10, 8, (8, 17), 0.5),
    _Category("Health care", "Clinic", 0.10, 70, (9.5, 14.5), 0.1),
    _Category("Gyms and parks", "Gym", 0.10, 65, (7.5, 18), 0.05),
    _Category("Schools", "School", 0.06, 240, (8,), 0.0),
)


def _visit_profiles(random: np.random.Generator, kinds: list[_Category]) -> Floats:
    """Each POI's share of its week's visits in each of the 168 hours."""
    clock = np.arange(24)
    days = []
    for kind in kinds:
        day = sum(np.exp(-0.5 * ((clock - peak) / 2.2) ** 2) for peak in kind.peak_hours) + 0.06
        days.append(day * ((random.random() < kind.open_all_night) | ((clock >= 6) & (clock < 23))))
    weeks = np.tile(days, 7)
    return weeks / weeks.sum(axis=1, keepdims=True)


def _published_homes(ids: list[str], visitors: Floats) -> str:
    """The vendor's privacy rule: a count of 1 is left out, and 2 to 4 appear as 4."""
    shown = np.flatnonzero(visitors >= 2)
    return json.dumps({ids[at]: max(int(visitors[at]), 4) for at in shown}, separators=(",", ":"))


def metro_tables(
    pois: int = 900, neighbourhoods: int = 150, weeks: int = 2, seed: int = 0
) -> dict[str, pd.DataFrame]:
    """Weekly Patterns and its three companions, by file name. The paper's size comes out about 8% filled."""
    random = np.random.default_rng(seed)
    town = Town(random, radius_km=0.75 * np.sqrt(neighbourhoods))
    homes, sites = town.scatter(neighbourhoods, crowding=1.0), town.scatter(pois, crowding=6.0)
    ids = [f"99001{number + 1:06d}1" for number in range(neighbourhoods)]  # no state has the code 99
    population = random.integers(700, 2600, neighbourhoods)
    devices = random.binomial(
        population, _PANEL_SHARE * np.minimum(random.lognormal(0, 0.3, neighbourhoods), 2)
    )
    devices[::_THIN_PANEL_EVERY] = max(min(8500 // neighbourhoods, 60), 4)
    apart = np.linalg.norm(sites[:, None] - homes, axis=2)
    home_shares = devices * np.exp(-apart / _DECAY_KM) * random.gamma(1.5, size=apart.shape)
    home_shares /= home_shares.sum(axis=1, keepdims=True)
    kinds = [
        _CATEGORIES[k] for k in random.choice(len(_CATEGORIES), pois, p=[kind.share for kind in _CATEGORIES])
    ]
    profiles = _visit_profiles(random, kinds)
    popularity = random.lognormal(np.log(11 * np.sqrt(neighbourhoods)), 1.0, pois)
    dwell = np.round([kind.dwell_minutes for kind in kinds] * random.uniform(0.7, 1.3, pois))
    latitude, longitude = town.coordinates(sites)

    patterns, panels = [], []
    for week in range(weeks):
        start = _stamp(_FIRST_MONDAY + pd.Timedelta(weeks=week))
        visitors = random.poisson(popularity[:, None] * home_shares)
        visitors = np.column_stack([visitors, random.poisson(_OUTSIDER_SHARE * popularity)])
        everyone = visitors.sum(axis=1)
        visits = random.multinomial(everyone + random.poisson(0.3 * everyone), profiles)
        columns = {
            "placekey": [f"sim-{number + 1:05d}" for number in range(pois)],
            "location_name": [f"Simulated {kind.noun.lower()} {k + 1}" for k, kind in enumerate(kinds)],
            "top_category": [kind.name for kind in kinds],
            "latitude": latitude,
            "longitude": longitude,
            "date_range_start": start,
            "raw_visitor_counts": everyone,
            "visits_by_each_hour": [json.dumps(row, separators=(",", ":")) for row in visits.tolist()],
            "visitor_home_cbgs": [_published_homes([*ids, _OUTSIDE], row) for row in visitors],
            "median_dwell": dwell,
            "poi_cbg": [ids[at] for at in apart.argmin(axis=1)],
        }
        patterns.append(pd.DataFrame(columns))
        panels.append(
            pd.DataFrame(
                {"date_range_start": start, "census_block_group": ids, "number_devices_residing": devices}
            )
        )
    days = [_FIRST_MONDAY + pd.Timedelta(days=day) for day in range(7 * weeks)]
    distancing = [
        pd.DataFrame(
            {
                "origin_census_block_group": ids,
                "date_range_start": _stamp(day),
                "device_count": devices,
                "completely_home_device_count": random.binomial(devices, 0.22 if day.weekday() < 5 else 0.3),
            }
        )
        for day in days
    ]
    north, east = town.coordinates(homes)
    names = [f"Block group {number + 1}" for number in range(neighbourhoods)]
    groups = {
        "census_block_group": ids,
        "name": names,
        "population": population,
        "latitude": north,
        "longitude": east,
    }
    return {
        "weekly_patterns.csv": pd.concat(patterns),
        "block_groups.csv": pd.DataFrame(groups),
        "home_panel_summary.csv": pd.concat(panels),
        "social_distancing.csv": pd.concat(distancing),
    }


def _stamp(day: pd.Timestamp) -> str:
    """The day's midnight, as the vendor writes it."""
    return f"{day:%Y-%m-%d}T00:00:00-05:00"


def metro_zip(pois: int = 900, neighbourhoods: int = 150, weeks: int = 2, seed: int = 0) -> bytes:
    """The tables as one zip of CSV files."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, table in metro_tables(pois, neighbourhoods, weeks, seed).items():
            text = table.to_csv(index=False, lineterminator="\n")
            archive.writestr(zipfile.ZipInfo(f"simulated/{name}"), text, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()
