"""The JSON that goes beside an export."""

import json

import numpy as np

from ipfcore.datasets.counts import SIDES
from ipfcore.datasets.dataset import Dataset
from ipfcore.exporting.encoded_hour import HourSummary
from ipfcore.exporting.period_estimate import PeriodEstimate
from ipfcore.exporting.provenance import Provenance
from ipfcore.exporting.result import Export
from ipfcore.inference.expected import FORECAST_LIMITS
from ipfcore.wording.exports import forecast_sentence

_MOST_ADDED = 1000
_OF_THE_FILE = ("flows", "dropped_share", "undrawn_share")


def summary_text(dataset: Dataset, record: Provenance, result: Export, hours: list[HourSummary]) -> str:
    """In a period's summary, what was written and forecast belongs to the sum and not to each hour."""
    outcome: dict[str, object] = {
        "warning": result.warning,
        "expected_cosine": result.expected_cosine,
        "expected_cosine_limits": FORECAST_LIMITS,
        "estimated_sides": [side for side in SIDES if dataset.totals.lone_side not in (None, side)],
    }
    by_hour = list(map(vars, hours))
    if (period := result.period) and result.written:
        outcome |= {name: getattr(result.written, name) for name in ("total", *_OF_THE_FILE)}
        forecast = forecast_sentence(period.forecast, period.zoning)
        outcome |= {
            "expected_cosine_limits": f"{forecast} {FORECAST_LIMITS}",
            "notes": period.notes,
            "added_share": period.added_share,
            "added_links": _added_links(period),
        }
        unused = (*_OF_THE_FILE, "expected_cosine")
        by_hour = [{name: value for name, value in hour.items() if name not in unused} for hour in by_hour]
    return json.dumps({**record, **outcome, "hours": by_hour}, indent=1)


def _added_links(period: PeriodEstimate) -> list[dict[str, object]]:
    """The pairs with the most flow on links that a repair added."""
    added = period.added.tocoo()
    return [
        {
            "origin": period.origins.ids[added.row[at]],
            "destination": period.destinations.ids[added.col[at]],
            "flow": float(added.data[at]),
        }
        for at in np.argsort(-added.data, kind="stable")[:_MOST_ADDED]
    ]
