"""The people at each POI in each hour."""

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.datasets.places import Places
from ipfcore.formatting import amount, counted, listed
from ipfcore.readers.poi.json_cells import WEEK
from ipfcore.readers.poi.panel import Panel
from ipfcore.readers.poi.patterns import PoiWeek
from ipfcore.types import Floats, Ints

_SMALLEST_CATEGORY = 50
_USUAL_QUANTILE = 0.95
_OUTLIER_RATIO = 10


def visitors_present(
    weeks: list[PoiWeek], columns: Ints, hours: Ints, panel: Panel, shares: Floats
) -> sparse.csr_array:
    """Hours by POIs. `columns` gives each POI's position, and `shares` the part of its visitors to keep."""
    parts = []
    for week in weeks:
        present = week.visits if week.is_plus else _with_dwell(week) * panel.scale(week.start)
        busy = np.flatnonzero(present)
        column = columns[week.poi]
        parts.append((week.start + busy, np.full(len(busy), column), present[busy] * shares[column]))
    hour, poi, count = map(np.concatenate, zip(*parts, strict=True))
    loaded = np.isin(hour, hours)
    return sparse.csr_array(
        (count[loaded], (np.searchsorted(hours, hour[loaded]), poi[loaded])), (len(hours), len(shares))
    )


def outlier_notes(arrivals: sparse.csr_array, pois: Places) -> list[str]:
    """Name the POIs whose busiest hour is far above those of their category. Small categories are pooled."""
    peaks = pd.Series(arrivals.max(axis=0).toarray().ravel())
    categories = pd.Series(pois.categories)
    pooled = categories.where(categories.map(categories.value_counts()) >= _SMALLEST_CATEGORY, "")
    usual = (
        peaks.where(peaks > 0).groupby(pooled).transform("quantile", _USUAL_QUANTILE, interpolation="lower")
    )
    outliers = peaks[peaks > _OUTLIER_RATIO * usual].sort_values(ascending=False, kind="stable")
    if outliers.empty:
        return []
    named = (
        f"{pois.names[poi]} ({amount(peak)} against {amount(usual[poi])})" for poi, peak in outliers.items()
    )
    return [
        f"The busiest hour of {counted(len(outliers), 'POI')} is far above that of similar POIs, "
        f"and was not clipped: {listed(named, 3)}."
    ]


def _with_dwell(week: PoiWeek) -> Floats:
    """With dwell d, an arrival also counts in the next floor(d) hours and part of one more."""
    if not week.dwell_hours > 0:
        return week.visits
    whole, fraction = divmod(min(week.dwell_hours, WEEK - 1), 1)
    return np.convolve(week.visits, [1.0] * (int(whole) + 1) + [fraction])
