"""The study area: the block groups whose outings the POIs loaded can stand for."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ipfcore.datasets.places import Places
from ipfcore.types import Floats, Mask

_NEAR_KM = 50
_COUNTY_DIGITS = 5
_FREQUENT_POIS = 10
_FREQUENT_SHARE = 0.1
_RATE_RATIO = 10


def is_near(homes: Places, pois: Places, poi_groups: list[str], visitors: sparse.csr_array) -> Mask:
    """Which block groups are in a county that has a POI and, where positions are known, near a POI.

    A POI with no block group of its own is taken to be in the county that sends it most visitors.
    """
    counties, county = np.unique([label[:_COUNTY_DIGITS] for label in homes.ids], return_inverse=True)
    entries = visitors.tocoo()
    by_county = sparse.csr_array(
        (entries.data, (entries.col, county[entries.row])), (len(pois), len(counties))
    )
    own = np.array([group[:_COUNTY_DIGITS] for group in poi_groups])
    poi_counties = np.where(own == "", counties[by_county.argmax(axis=1)], own)
    near = np.isin(counties, poi_counties)[county]
    if pois.located.any():
        checked = homes.located & ~np.isin(counties, poi_counties[~pois.located])[county]
        km, _ = KDTree(pois.points[pois.located]).query(homes.points[checked], distance_upper_bound=_NEAR_KM)
        near[checked] &= np.isfinite(km)
    return near


def is_frequent(visitors: sparse.csr_array) -> Mask:
    """Which block groups are seen at ten POIs, or at a tenth of them if that is fewer."""
    return np.diff(visitors.indptr) >= min(_FREQUENT_POIS, _FREQUENT_SHARE * visitors.shape[1])


def has_usual_rate(visitors: Floats, population: Floats, among: Mask) -> Mask:
    """Which of `among` send visitors at a rate for each resident that is close to the median visitor's."""
    usual = among & (visitors > 0) & (population > 0)
    if usual.any():
        rates = visitors[usual] / population[usual]
        order = np.argsort(rates)
        running = np.cumsum(visitors[usual][order])
        median = rates[order[np.searchsorted(running, running[-1] / 2)]]
        usual[usual] = (rates * _RATE_RATIO >= median) & (rates <= median * _RATE_RATIO)
    return usual
