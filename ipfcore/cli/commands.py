"""The commands that describe, score and report, and what they print."""

import argparse
import json
from dataclasses import asdict
from typing import get_args

import pandas as pd

from ipfcore.analysis.evaluation import Measure, evaluate
from ipfcore.analysis.method_names import is_beyond_paper, method_name, repeats_default
from ipfcore.analysis.selection import FlowSelection
from ipfcore.cli.reading import read_inputs
from ipfcore.cli.settings import shared_settings
from ipfcore.cli.terminal import note, progress_bar
from ipfcore.datasets.hour_lookup import find_hour
from ipfcore.datasets.saved import save
from ipfcore.datasets.windows import Coverage, cover
from ipfcore.formatting import amount, counted
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.stand_ins import assumptions
from ipfcore.inference.study import Study
from ipfcore.paths import atomic
from ipfcore.poisson.experiments import run_experiment
from ipfcore.wording.comparison import INFLATED_SCORE_NOTE, trip_hour_warning
from ipfcore.wording.datasets import counting_facts, matching_step


def run_inspect(arguments: argparse.Namespace) -> None:
    """Print what the files hold and what was left out."""
    dataset = read_inputs(arguments, quiet=True)
    summary = dataset.summary()
    files = [
        {"name": each.name, "role": each.role, "rows": each.rows, "columns": each.columns}
        for each in dataset.report.files
    ]
    if arguments.json:
        joins = {key: list(map(asdict, getattr(dataset.report, key))) for key in ("choices", "unmatched")}
        print(json.dumps({**summary, "files": files, **joins}, indent=1))
        return
    print(dataset.name)
    for record in dataset.report.files:
        columns = ", ".join(f"{field} = {header}" for field, header in record.columns.items())
        read_as = f"  {record.name}: {record.role}, {counted(record.rows, 'row')}"
        print(f"{read_as} ({columns})" if columns else read_as)
    for key in ("rows", "trips", "departures", "arrivals", "aggregate"):
        print(f"{key:<13}{'none' if (value := summary[key]) is None else amount(value):>12}")
    for count in ("places", "origins", "destinations", "located"):
        print(f"{count:<13}{amount(summary[count]):>12}")
    print(f"{'periods' if dataset.periods else 'hours':<13}{amount(summary['hours']):>12}")
    if not dataset.timeless:
        print(f"from {summary['first_hour']} to {summary['last_hour']}")
    print(*counting_facts(dataset), *assumptions(dataset), sep="\n")
    print("true hourly flows are " + ("known" if summary["ground_truth"] else "not known"))
    for reason, rows in summary["dropped"].items():
        print(f"dropped {counted(rows, 'row')}: {reason}")
    for text in summary["notes"]:
        print(f"note: {text}")


def run_evaluate(arguments: argparse.Namespace) -> None:
    """Print each method's mean scores against one day's true flows."""
    dataset = read_inputs(arguments)
    with progress_bar() as progress:
        day = arguments.day or dataset.busiest_hour
        scored = evaluate(dataset, day, arguments.method, progress, **shared_settings(arguments))
    summary = scored.summary()
    weighted = {f"weighted_{measure}": scored.mean(measure, weighted=True) for measure in get_args(Measure)}
    forecasts = scored.mean_expected()
    if summary["hours_skipped"]:
        note(
            f"Left out {counted(summary['hours_skipped'], dataset.time_noun)} "
            "with no totals or an empty window."
        )
    if summary["blocked_hours"] and not (scored.timing and set(summary["mean_cosine"]) == {"timed"}):
        note(
            f"IPF is blocked in {counted(summary['blocked_hours'], dataset.time_noun)}, "
            "and is scored there after repair."
        )
    first = find_hour(dataset, day) if dataset.dated else dataset.busiest_hour
    if dataset.aggregate is None and cover(dataset, arguments.window, first).holds(first):
        note(INFLATED_SCORE_NOTE)
    for assumption in assumptions(dataset, arguments.mean_trip_km):
        note(assumption)
    if scored.timing:
        note(scored.timing.sentence())
    evidence = Evidence.of(dataset, Coverage((), ()))
    if any(map(evidence.is_timed, summary["mean_cosine"])) and (misdated := trip_hour_warning(dataset)):
        note(f"Warning: {misdated}")
    note(matching_step(dataset))
    if arguments.json:
        timing = scored.timing and asdict(scored.timing)
        more = {"mean_expected_cosine": forecasts, "timing": timing, "simulated": dataset.simulated}
        print(json.dumps({**summary, **weighted, **more}, indent=1))
        return
    window = f", {arguments.window} window" if dataset.dated and not dataset.counts_alone else ""
    print(f"{dataset.name}: mean of {counted(summary['hours_scored'], dataset.time_noun)}{window}")
    labels = {method: _row_label(evidence, method) for method in summary["mean_cosine"]}
    width = max(20, *(len(label) + 1 for label in labels.values()))
    print(
        f"{'method':<{width}}{'cosine':>8}{'expected':>10}{'common part':>13}{'RMSE':>10}"
        f"{'cosine by trips':>17}"
    )
    for method, cosine in summary["mean_cosine"].items():
        common, rmse = summary["mean_common_part"][method], summary["mean_rmse"][method]
        expected = "-" if forecasts[method] is None else f"{forecasts[method]:.2f}"
        print(
            f"{labels[method]:<{width}}{cosine:>8.4f}{expected:>10}{common:>13.4f}{rmse:>10.4f}"
            f"{weighted['weighted_cosine'][method]:>17.4f}"
            f"{'  beyond the paper' * is_beyond_paper(evidence, method)}"
        )


def _row_label(evidence: Evidence, method: str) -> str:
    """The method as it is typed, with what ran if that is something else."""
    if repeats_default(evidence, method):
        return f"{method} (same as ipf)"
    name = method_name(evidence, method)
    return method if name == METHODS[method].label else f"{method} ({name})"


def run_convert(arguments: argparse.Namespace) -> None:
    dataset = read_inputs(arguments)
    save(dataset, arguments.out)
    print(f"Wrote {arguments.out}.")
    note(matching_step(dataset))


def run_simulation(arguments: argparse.Namespace) -> None:
    """Print one experiment's results. Only the JSON has the ranges over trials."""
    with progress_bar() as progress:
        outcome = run_experiment(arguments.name, arguments.trials, arguments.seed, progress)
    note(f"Simulated: {counted(arguments.trials, 'trial')} in each case, from seed {arguments.seed}.")
    if arguments.json:
        print(json.dumps(outcome.rows, indent=1))
    else:
        table = pd.DataFrame.from_dict(outcome.rows, orient="index").filter(regex="(?<!_low)(?<!_high)$")
        print(table.to_string(float_format="{:.4g}".format), outcome.sentence, sep="\n")
    if outcome.note:
        note(outcome.note)


def run_report(arguments: argparse.Namespace) -> None:
    """Write the briefing on one hour, by default the busiest."""
    from ipfcore.figures.briefing import briefing, default_view  # slow to import

    dataset = read_inputs(arguments)
    hour = find_hour(dataset, arguments.hour or dataset.busiest_hour)
    settings = Settings(method=arguments.method, **shared_settings(arguments))
    study = Study(dataset)
    with progress_bar() as progress, atomic(arguments.out) as scratch:
        scratch.write_text(
            briefing(
                study,
                hour,
                settings,
                default_view(dataset, FlowSelection(dispersion=arguments.dispersion)),
                progress=progress,
            ),
            encoding="utf-8",
        )
    for assumption in assumptions(dataset, settings.mean_trip_km, settings.method):
        note(assumption)
    if warning := study.estimate(hour, settings).warning:
        note(f"Warning: {warning}")
    print(f"Wrote {arguments.out}.")
    note(matching_step(dataset))
