"""Rows of POI patterns, and a data set's totals by id."""

import json

import pandas as pd

from ipfcore.datasets.hours import to_hour

A, B, NEXT_COUNTY, FAR = "519990001001", "519990001002", "519980001001", "069990001001"
C = "519990001003"
NOON, NEXT_NOON = "2024-03-04T12", "2024-03-11T12"
OUTLINE = "POLYGON ((0 0, 1 0, 1 1, 0 0))"


def row(poi, visits=10, homes=None, day=4, stay=1, key="placekey", **more):
    """A POI with visits from Monday noon."""
    return {
        key: poi,
        "date_range_start": f"2024-03-{day:02d}T00:00:00-05:00",
        "visits_by_each_hour": json.dumps([visits * (12 <= hour < 12 + stay) for hour in range(168)]),
        "visitor_home_cbgs": json.dumps({A: 6, B: 4} if homes is None else homes),
    } | more


def table(*rows):
    return pd.DataFrame(rows).to_csv(index=False)


def by_group(header, values):
    return f"census_block_group,{header}\n" + "".join(f"{group},{value}\n" for group, value in values.items())


def sent(dataset, hour=NOON):
    return _by_id(dataset.origins, dataset.totals.at(to_hour(hour))[0])


def received(dataset, hour=NOON):
    return _by_id(dataset.destinations, dataset.totals.at(to_hour(hour))[1])


def _by_id(places, totals):
    return {label: round(total, 6) for label, total in zip(places.ids, totals.tolist(), strict=True) if total}


def notes(dataset):
    return " ".join(dataset.report.notes)


POPULATION = by_group("population", {A: 1200, B: 800})
PANEL = by_group("number_devices_residing", {A: 120, B: 80})
WORKS = row("11", 100, {A: 60, B: 40}, stay=8, key="id_store", median_dwell=480)


def hourly(visits):
    """A row's hourly visits, from those in each hour of the week that has any."""
    return {"visits_by_each_hour": json.dumps([visits.get(hour, 0) for hour in range(168)])}


def by_day(header, *rows):
    """A companion file, from rows of block group, day of March 2024 and values."""
    lines = (f"{group},2024-03-{day:02d},{values}\n" for group, day, values in rows)
    return f"census_block_group,date_range_start,{header}\n" + "".join(lines)


def at_home(*rows):
    return by_day("device_count,completely_home_device_count", *rows)
