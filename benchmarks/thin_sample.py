"""A simulated week of Weekly Patterns as thin as a real sample: python -m benchmarks.thin_sample FILE [POIS]

Most home block groups are seen at one POI only, and half the POIs have no visit in a given hour.
"""

import csv
import json
import sys

import numpy as np

POIS = 5000
_HOMES_FOR_EACH_POI = 30
_HEADERS = "placekey location_name latitude longitude date_range_start visits_by_each_hour visitor_home_cbgs"


def thin_pois(pois, seed=0):
    """Each POI's home block groups, its visits in each hour of the week, and its position."""
    random = np.random.default_rng(seed)
    groups = _HOMES_FOR_EACH_POI * pois
    for _ in range(pois):
        homes = random.choice(groups, min(int(np.ceil(random.lognormal(2, 1.1))), groups), replace=False)
        visits = random.poisson(len(homes) / 10 * random.exponential(size=168))
        yield homes, visits, random.normal([37.5, -77.5], 0.15).round(5).tolist()


def write_thin_sample(path, pois=POIS, seed=0):
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(_HEADERS.split())
        for poi, (homes, visits, position) in enumerate(thin_pois(pois, seed)):
            visitors = {f"5199{home:08d}": 4 for home in homes.tolist()}
            start = "2024-03-04T00:00:00-05:00"
            cells = [json.dumps(each, separators=(",", ":")) for each in (visits.tolist(), visitors)]
            writer.writerow([f"poi-{poi:06d}", f"Simulated POI {poi}", *position, start, *cells])


if __name__ == "__main__":
    write_thin_sample(sys.argv[1], *map(int, sys.argv[2:]))
