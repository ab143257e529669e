"""The aggregate that is learnt from counts, as a table to take away."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ipfcore.arguments import lists_keywords
from ipfcore.balancing.problem import cell_rows
from ipfcore.datasets.dataset import Dataset, require_dataset
from ipfcore.errors import InputError
from ipfcore.inference.ignored_choices import check_settings
from ipfcore.inference.settings import Settings
from ipfcore.inference.stand_ins import learning_obstacle
from ipfcore.inference.study import Study
from ipfcore.inference.timed_model import learnt_aggregate
from ipfcore.types import Progress, silent


@lists_keywords
def learn_aggregate(
    dataset: Dataset,
    *,
    speed: float | None = None,
    mean_trip_km: float | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Who travels where over the whole data, learnt from its counts and places alone.

    The columns are origin, destination (ids) and count, largest first. Any aggregate in the data is ignored.
    It is what `infer` uses where there is none, and is learnt once for as long as the data set is held.
    `Settings` describes the keywords. Raises `InputError` if the counts are too few or too coarse.

    >>> import ipfcore
    >>> metro = ipfcore.example("gated-metro-counts", stations=15, trips=9000, days=3)
    >>> round(learn_aggregate(metro)["count"].sum())
    9000
    """
    require_dataset(dataset)
    settings = Settings(speed=speed, mean_trip_km=mean_trip_km)
    require_learnable(dataset)
    counts = dataset if dataset.counts_alone else replace(dataset, aggregate_withheld=True)
    check_settings(counts, settings, ["timed"])
    seed = learnt_aggregate(Study(counts).evidence(counts.busiest_hour, settings), speed, progress)
    order = np.argsort(-seed.data, kind="stable")
    ends = dataset.origins.ids[cell_rows(seed)[order]], dataset.destinations.ids[seed.indices[order]]
    return pd.DataFrame({"origin": ends[0], "destination": ends[1], "count": seed.data[order]})


def require_learnable(dataset: Dataset) -> None:
    if reason := learning_obstacle(dataset):
        raise InputError(f"No aggregate can be learnt from {dataset.name}: {reason}.")
