"""What a route's load profile shows."""

import pandas as pd

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.formatting import amount, counted
from ipfcore.wording.periods import during


def load_sentence(dataset: Dataset, hours: HourSet, per: str, profile: pd.DataFrame) -> str:
    """How many rode one route, and where it was fullest. `profile` holds that route's rows alone."""
    route = profile["route"].iloc[0]
    route = f"route {route}" if route[:1].isdigit() else route or "the route"
    if not profile["load"].any():
        return f"Nobody rides {route} {during(dataset, hours)}."
    peak = int(profile["load"].to_numpy().argmax())
    start, end = profile["name"].iloc[peak : peak + 2]
    return (
        f"{counted(profile['boardings'].sum(), 'rider')}{per} on {route} {during(dataset, hours)}. "
        f"The most, {amount(profile['load'].max())}, are on board from {start} to {end}."
    )


def left_out_sentence(dataset: Dataset, left_out: float) -> str:
    """For flows from an aggregate, some of which may change routes; nothing if none do."""
    if not left_out:
        return ""
    return (
        f"The loads leave out {counted(left_out, dataset.words.trip)} between stops that no one route joins."
    )
