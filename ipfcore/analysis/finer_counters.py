"""What counters with shorter intervals would buy: measured where trips are known, and otherwise simulated."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.analysis.evaluation import mean_scores, score_hours, scored_hours
from ipfcore.balancing.problem import cell_rows, with_values
from ipfcore.datasets.counters import count_trips
from ipfcore.datasets.counts import FineTotals, PairCounts
from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import InputError
from ipfcore.inference.counter_facts import CounterFacts
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.inference.timed_model import TimedModel, timed_model
from ipfcore.inference.variances import PAIR_NOISE
from ipfcore.types import Floats, Ints, Progress, silent, stage

INTERVALS = (60, 15, 5)
_MOST_TRIPS = 8_000_000

Recount = Callable[[int, Progress], Study]
"""Gives the same trips as counters of this interval would count them."""


def finer_counters(
    study: Study, hour: int, settings: Settings, recount: Recount | None = None, progress: Progress = silent
) -> pd.DataFrame:
    """The day's mean cosine for hourly IPF, and for `timed` on counts of each interval.

    Columns minutes, method, cosine, weighted_cosine and basis, which is "measured" or "simulated".
    With counts alone, there is no row for IPF. Raises `InputError` if neither basis is possible.
    """
    settings = settings.with_repaired_ipf()
    dataset = study.dataset
    has_truth = any(map(dataset.has_truth, dataset.hours_of_day(hour)))
    facts = study.evidence(hour, settings).counters
    if reason := facts.obstacle:
        raise InputError(f"Finer counters cannot be tried on this data: {reason}.")
    if recount is None and facts.is_paired:
        raise InputError(
            "These totals count both ends of a trip in one hour, so they do not show how long trips take. "
            "Load a trip file with start and end times, or the counts of real gates."
        )

    def compute() -> pd.DataFrame:
        if recount and has_truth:
            return _scores(recount, hour, settings, progress).assign(basis="measured")
        if has_truth and not INTERVALS[-1] % facts.minutes:
            table = _scores(lambda minutes, _: Study(_coarsened(dataset, minutes)), hour, settings, progress)
            return table.assign(basis="measured")
        simulated = _simulated_day(study, hour, settings, stage(progress, 0, 2))
        own = Settings(speed=settings.speed)
        table = _scores(
            lambda minutes, _: Study(_coarsened(simulated, minutes)), hour, own, stage(progress, 1, 2)
        )
        return table.assign(basis="simulated")

    key = "finer counters", dataset.hours_of_day(hour)[0], settings, recount is None
    table = study.remember(key, compute, progress)
    return table[table["method"] == "timed"].reset_index(drop=True) if dataset.counts_alone else table


def _scores(recount: Recount, hour: int, settings: Settings, progress: Progress) -> pd.DataFrame:
    rows = []
    for done, minutes in enumerate(INTERVALS):
        step = stage(progress, done, len(INTERVALS))
        study = recount(minutes, step)
        hours = scored_hours(study, hour, settings)
        if not hours:
            raise InputError("No hour of this day has both trips and an aggregate to score with.")
        for method in ("ipf", "timed") if minutes == 60 else ("timed",):
            scores = score_hours(study, hours, replace(settings, method=method), step).assign(method=method)
            means = (mean_scores(scores, "method", "cosine", weighted).item() for weighted in (False, True))
            rows.append((minutes, method, *means))
    return pd.DataFrame(rows, columns=["minutes", "method", "cosine", "weighted_cosine"])


def _coarsened(dataset: Dataset, minutes: int) -> Dataset:
    if dataset.fine and dataset.fine.minutes == minutes:
        return dataset
    counters = CounterFacts.of(dataset).counted.coarsened(minutes)
    fine = FineTotals(minutes, counters.intervals * minutes, counters.departures, counters.arrivals)
    return replace(dataset, fine=fine if minutes < 60 else None)


def _simulated_day(study: Study, hour: int, settings: Settings, progress: Progress) -> Dataset:
    """Trips drawn from the estimate and its travel times, counted finely, with its seed as aggregate."""
    dataset = study.dataset
    model = timed_model(study.evidence(hour, settings), settings.speed, progress)
    hours = dataset.hours_of_day(hour)
    if dataset.totals.during(hours).volumes.sum() > _MOST_TRIPS:
        raise InputError(f"Finer counters are simulated trip by trip, for up to {_MOST_TRIPS:,} in a day.")
    random = np.random.default_rng(0)
    drawn = []
    for done, each in enumerate(hours):
        progress(done / len(hours), "Simulating a day of trips")
        drawn.append(_draw_pairs(random, model.hour(each).flows))
    dates = np.repeat(hours, [len(origins) for origins, _ in drawn])
    origins, destinations = map(np.concatenate, zip(*drawn, strict=True))
    if not len(origins):
        raise InputError("Nothing was counted on this day.")
    minutes = _draw_minutes(random, model, origins, destinations)
    before = {"start": 0.0, "middle": 0.5, "end": 1.0}[dataset.trip_hour] * minutes
    starts = 60 * (dates + random.random(len(dates))) - before
    ends = starts + minutes
    if dataset.undated:
        starts, ends = starts % (24 * 60), ends % (24 * 60)
    offset = dataset.destination_offset
    totals, fine = count_trips(
        INTERVALS[-1], starts, ends, origins, destinations + offset, len(dataset.places)
    )
    assert fine is not None
    sides = slice(len(dataset.origins)), slice(offset, None)
    seed = model.lagged.seed
    return replace(
        dataset,
        totals=replace(
            totals, departures=totals.departures[:, sides[0]], arrivals=totals.arrivals[:, sides[1]]
        ),
        fine=replace(fine, departures=fine.departures[:, sides[0]], arrivals=fine.arrivals[:, sides[1]]),
        truth=PairCounts.of(dataset.shape, dates, origins, destinations),
        aggregate=PairCounts.of(dataset.shape, 0, cell_rows(seed), seed.indices, seed.data, span=0),
        aggregate_withheld=False,
        routes=(),
        simulated=True,
    )


def _draw_pairs(random: np.random.Generator, flows: sparse.csr_array) -> tuple[Ints, Ints]:
    """Each origin sends its own total, rounded at random, to destinations drawn from its flows with noise."""
    sent = flows.sum(axis=1)
    origins = np.repeat(np.arange(len(sent)), (sent + random.random(len(sent))).astype(int))
    running = np.append(0, np.cumsum(flows.data * random.gamma(1 / PAIR_NOISE, size=flows.nnz)))
    first, end = flows.indptr[origins], flows.indptr[origins + 1]
    cells = np.searchsorted(running, random.uniform(running[first], running[end]), side="right") - 1
    return origins, flows.indices[np.clip(cells, first, end - 1)]


def _draw_minutes(
    random: np.random.Generator, model: TimedModel, origins: Ints, destinations: Ints
) -> Floats:
    seed, bands = model.lagged.seed, model.lagged.bands
    by_pair = with_values(seed, bands.of_pair)
    return model.durations.draw(random, bands, by_pair[origins, destinations])
