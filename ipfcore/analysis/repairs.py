"""The edges that a repair added or the totals that it moved, and the repair strategies side by side."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.analysis.evaluation import score_hour
from ipfcore.analysis.scores import values_at
from ipfcore.balancing.edges import edge_ends
from ipfcore.balancing.problem import cell_rows, keep_cells
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.strategies import STRATEGIES, StrategyName
from ipfcore.datasets.dataset import Dataset
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import MOST_DENSE_PAIRS, Evidence
from ipfcore.inference.moved import largest_first
from ipfcore.inference.moved_totals import moved_share
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Ints, Progress, silent

_MOST_LISTED = 100


def _added_ends(fixed: Repair) -> tuple[Ints, Ints]:
    """The rows and columns of the added edges."""
    if fixed.fill:
        rows, columns = np.nonzero(~fixed.before.problem.seed.astype(bool).toarray())
        return rows, columns
    return edge_ends(fixed.added)


def added_flows(estimate: Estimate) -> sparse.csr_array:
    """The part of the estimate that travels on links which its repair added."""
    fixed = estimate.repair
    if not (fixed and fixed.added) or estimate.route_fit:
        return sparse.csr_array((len(estimate.origins), len(estimate.destinations)))
    matrix = estimate.matrix
    seed = values_at(fixed.before.problem.seed, cell_rows(matrix), matrix.indices)
    return keep_cells(matrix, (seed == 0) & (matrix.data > 0))


def edges_table(study: Study, hour: int, settings: Settings) -> pd.DataFrame:
    """The edges that the hour's repair added, with their lengths and any true trips on them."""
    dataset = study.dataset
    evidence = study.evidence(hour, settings)
    rows, columns = _added_ends(study.repair(hour, settings))
    table = pd.DataFrame(
        {
            "origin": dataset.origins.ids[rows],
            "destination": dataset.destinations.ids[columns],
            "origin_name": dataset.origins.names[rows],
            "destination_name": dataset.destinations.names[columns],
            "km": evidence.distances(rows, columns).round(3),
        }
    )
    truth = study.truth(hour)
    return table if truth is None else table.assign(true_flow=values_at(truth, rows, columns))


def busiest_added(study: Study, hour: int, settings: Settings, rounds_done: int) -> pd.DataFrame:
    """Of the edges added in the first rounds, those that carry most. Headings are for show."""
    dataset = study.dataset
    estimate = study.estimate(hour, settings.with_repaired_ipf())
    fixed = study.repair(hour, settings)
    count = sum(len(each.added) for each in fixed.rounds[:rounds_done])
    rows, columns = (ends[:count] for ends in _added_ends(fixed))
    flows = values_at(estimate.matrix, rows, columns)
    top = np.argsort(-flows, kind="stable")[:_MOST_LISTED]
    return pd.DataFrame(
        {
            "From": dataset.origins.labels[rows[top]],
            "To": dataset.destinations.labels[columns[top]],
            f"Estimated {dataset.words.trip}s": flows[top].round(2),
        }
    )


def moved_table(estimate: Estimate) -> pd.DataFrame:
    """The totals that gave way, largest change first.

    Columns place, name, route (if routes were fitted apart), side, before, after and change.
    """
    rows = [
        (each.id, each.name, each.route, each.side, each.before, each.after)
        for each in largest_first(estimate.moved)
    ]
    table = pd.DataFrame(rows, columns=["place", "name", "route", "side", "before", "after"])
    table = table if table["route"].any() else table.drop(columns="route")
    return table.assign(change=table["after"] - table["before"])


def usable_strategies(dataset: Dataset) -> list[StrategyName]:
    """The repairs that this data set has the coordinates for, and is small enough for."""
    too_large = np.prod(dataset.shape) > MOST_DENSE_PAIRS
    return [
        name
        for name, strategy in STRATEGIES.items()
        if (dataset.both_ends_located or not strategy.needs_points)
        and not (too_large and strategy.fills_every_zero)
    ]


def is_repaired(study: Study, hour: int, settings: Settings) -> bool:
    """Whether the study holds the hour's repair, so that asking for it starts no work."""
    return ("estimate", hour, settings.with_repaired_ipf()) in study.cache


def strategy_figures(
    study: Study, hour: int, settings: Settings, progress: Progress = silent
) -> dict[str, float]:
    """One row of the comparison of strategies, for the repair that the settings name.

    Keys: edges, eigenvalue_change, share, moved, moved_share and, with the truth, cosine. A strategy that
    adds edges also has rounds, km with coordinates, and real with the truth.
    """
    settings = replace(settings, method="ipf")

    def compute() -> dict[str, float]:
        fixed = study.repair(hour, settings, progress)
        evidence = study.evidence(hour, settings)
        row: dict[str, float] = {
            "edges": len(fixed.added),
            "eigenvalue_change": fixed.eigenvalue_change,
            "share": study.estimate(hour, settings).added_share,
            "moved": len(fixed.moved),
            "moved_share": moved_share(fixed),
        }
        if (truth := study.truth(hour)) is not None:
            row["cosine"] = score_hour(study, hour, settings).cosine
        if STRATEGIES[fixed.strategy].moves_totals:
            return row
        row["rounds"] = len(fixed.rounds)
        if evidence.located:
            row["km"] = _mean_length(evidence, fixed)
        if truth is not None:
            if fixed.fill:
                real = np.sum(values_at(evidence.seed, cell_rows(truth), truth.indices) == 0)
            else:
                real = np.sum(values_at(truth, *_added_ends(fixed)) > 0)
            row["real"] = real / (len(fixed.added) or 1)
        return row

    return study.remember(("strategy", hour, settings), compute, progress)


def _mean_length(evidence: Evidence, fixed: Repair) -> float:
    """The mean length in km of the added edges that have coordinates."""
    if fixed.fill:
        km = evidence.distances()
        km[cell_rows(evidence.seed), evidence.seed.indices] = np.nan
    else:
        km = evidence.distances(*_added_ends(fixed))
    known = np.isfinite(km)
    return float(km.sum(where=known) / known.sum()) if known.any() else np.nan
