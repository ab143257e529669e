"""The command that scores methods against the true flows."""

import argparse
import json
from dataclasses import asdict
from typing import get_args

from ipfcore.analysis.evaluation import Evaluation, Measure, evaluate
from ipfcore.analysis.method_names import is_beyond_paper, method_name, repeats_default
from ipfcore.cli.periods import names_period, read_districts
from ipfcore.cli.reading import read_inputs
from ipfcore.cli.settings import shared_settings
from ipfcore.cli.terminal import note, progress_bar
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_lookup import find_hour
from ipfcore.datasets.hours import day_label
from ipfcore.datasets.windows import Coverage, cover
from ipfcore.formatting import counted, listed
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods import METHODS
from ipfcore.inference.stand_ins import assumptions
from ipfcore.wording.comparison import INFLATED_SCORE_NOTE, trip_hour_warning
from ipfcore.wording.datasets import matching_step
from ipfcore.wording.exports import without_inner_flows
from ipfcore.wording.periods import during
from ipfcore.wording.trust import period_notes


def run_evaluate(arguments: argparse.Namespace) -> None:
    """Print each method's mean scores over one day's hours, or its scores on a period's sum."""
    is_period = names_period(arguments)
    dataset = read_inputs(arguments)
    districts = read_districts(arguments, dataset)
    day = arguments.day or (None if is_period else dataset.busiest_hour)
    with progress_bar() as progress:
        scored = evaluate(
            dataset,
            day,
            arguments.method,
            progress,
            period=arguments.period,
            days=arguments.days,
            districts=districts,
            **shared_settings(arguments),
        )
    if scored.period:
        hours = scored.period.hours.hours
    else:
        hours = [find_hour(dataset, day) if dataset.dated else dataset.busiest_hour]
    _note_scoring(arguments, dataset, scored, hours)
    if not arguments.json:
        _print_table(arguments, dataset, scored)
        return
    more = {
        **{f"weighted_{measure}": scored.mean(measure, weighted=True) for measure in get_args(Measure)},
        "mean_expected_cosine": scored.mean_expected(),
        "timing": scored.timing and asdict(scored.timing),
        "simulated": dataset.simulated,
        **({"period": scored.scores["hour"][0], "days": scored.days} if is_period else {}),
        **({"districts": districts.names, "within_districts_scored": False} if districts else {}),
    }
    print(json.dumps({**scored.summary(), **more}, indent=1))


def _note_scoring(
    arguments: argparse.Namespace, dataset: Dataset, scored: Evaluation, hours: list[int]
) -> None:
    """What was left out or repaired, and what flatters the scores of these hours."""
    methods = set(scored.scores["method"])
    if scored.days_unknown:
        note(f"Left out, as the true flows are not known: {listed(map(day_label, scored.days_unknown), 3)}.")
    if scored.period:
        for text in period_notes(dataset, scored.period):
            note(text)
    elif scored.hours_skipped:
        inner = ", or no true flow between two districts" * bool(arguments.districts)
        skipped = counted(scored.hours_skipped, dataset.time_noun)
        note(f"Left out {skipped} with no totals or an empty window{inner}.")
    if arguments.districts:
        note(f"The scores are between districts{without_inner_flows('district')}.")
    if scored.blocked_hours and not (scored.timing and methods == {"timed"}):
        note(
            f"IPF is blocked in {counted(scored.blocked_hours, dataset.time_noun)}, "
            "and is scored there after repair."
        )
    if dataset.aggregate is None and any(
        cover(dataset, arguments.window, hour).holds(hour) for hour in hours
    ):
        note(INFLATED_SCORE_NOTE)
    for assumption in assumptions(dataset, arguments.mean_trip_km):
        note(assumption)
    if scored.timing:
        note(scored.timing.sentence())
    evidence = Evidence.of(dataset, Coverage((), ()))
    if any(map(evidence.is_timed, methods)) and (misdated := trip_hour_warning(dataset)):
        note(f"Warning: {misdated}")
    note(matching_step(dataset))


def _print_table(arguments: argparse.Namespace, dataset: Dataset, scored: Evaluation) -> None:
    """A period has one score for each method, and so no mean by trips."""
    summary, forecasts = scored.summary(), scored.mean_expected()
    evidence = Evidence.of(dataset, Coverage((), ()))
    window = f", {arguments.window} window" if dataset.dated and not dataset.counts_alone else ""
    subject = f"mean of {counted(scored.hours_scored, dataset.time_noun)}"
    if scored.period:
        subject = f"the total {during(dataset, scored.period.hours)}"
    print(f"{dataset.name}: {subject}{', between districts' * bool(arguments.districts)}{window}")
    labels = {method: _row_label(evidence, method) for method in summary["mean_cosine"]}
    width = max(20, *(len(label) + 1 for label in labels.values()))
    by_trips = scored.mean(weighted=True)
    print(
        f"{'method':<{width}}{'cosine':>8}{'expected':>10}{'common part':>13}{'RMSE':>10}"
        + f"{'cosine by trips':>17}" * (not scored.period)
    )
    for method, cosine in summary["mean_cosine"].items():
        common, rmse = summary["mean_common_part"][method], summary["mean_rmse"][method]
        expected = "-" if forecasts[method] is None else f"{forecasts[method]:.2f}"
        print(
            f"{labels[method]:<{width}}{cosine:>8.4f}{expected:>10}{common:>13.4f} {rmse:>9.4f}"
            + f"{by_trips[method]:>17.4f}" * (not scored.period)
            + "  beyond the paper" * is_beyond_paper(evidence, method)
        )


def _row_label(evidence: Evidence, method: str) -> str:
    """The method as it is typed, with what ran if that is something else."""
    if repeats_default(evidence, method):
        return f"{method} (same as ipf)"
    name = method_name(evidence, method)
    return method if name == METHODS[method].label else f"{method} ({name})"
