"""What each command does and prints."""

import argparse
import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import TypedDict, get_args

import pandas as pd

from ipfcore.analysis.evaluation import Measure, evaluate
from ipfcore.cli.reading import read_inputs
from ipfcore.cli.terminal import note, progress_bar
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_lookup import find_day, find_hour
from ipfcore.datasets.saved import save
from ipfcore.datasets.windows import cover
from ipfcore.errors import InputError
from ipfcore.exporting.result import Export
from ipfcore.exporting.run import export
from ipfcore.exporting.side_tables import DECIMALS, SIDE_TABLES, write_side_tables
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.formatting import amount, counted, listed
from ipfcore.inference.counter_facts import CounterFacts
from ipfcore.inference.estimate import NO_ROUTES
from ipfcore.inference.evidence import TrustedTotals
from ipfcore.inference.expected import FORECAST_LIMITS
from ipfcore.inference.learnt_table import learn_aggregate, require_learnable
from ipfcore.inference.methods import METHODS
from ipfcore.inference.methods.timed import SAME_AS_IPF
from ipfcore.inference.settings import RepairName, Settings
from ipfcore.inference.stand_ins import assumptions
from ipfcore.inference.study import Study
from ipfcore.inference.timed_model import Timing
from ipfcore.paths import atomic
from ipfcore.poisson.experiments import run_experiment
from ipfcore.types import Progress
from ipfcore.wording.comparison import INFLATED_SCORE_NOTE
from ipfcore.wording.datasets import counting_facts

_MOST_HOURS_LISTED = 24
_FEW_HOURS = 3


class _SharedSettings(TypedDict):
    """The fields of `Settings` but the method, of which `evaluate` takes several."""

    window: str
    repair: RepairName
    suppress_below: float
    trust: TrustedTotals
    speed: float | None
    mean_trip_km: float | None


def _settings(arguments: argparse.Namespace) -> _SharedSettings:
    return {
        "window": arguments.window,
        "repair": arguments.repair,
        "suppress_below": arguments.suppress_below,
        "trust": arguments.trust,
        "speed": arguments.speed,
        "mean_trip_km": arguments.mean_trip_km,
    }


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


def run_infer(arguments: argparse.Namespace) -> None:
    """Export the chosen hours, with notes on those that were blocked, repaired or rescaled."""
    dataset = read_inputs(arguments)
    tables = _side_tables(arguments, dataset)
    hours = None
    if arguments.day:
        hours = dataset.hours_of_day(find_day(dataset, arguments.day))
    elif arguments.hour:
        hours = [find_hour(dataset, arguments.hour)]
    elif not (arguments.all_hours or len(dataset.hours) == 1):
        busiest = dataset.hour_code(dataset.busiest_hour)
        spelled = f'"{busiest}"' if dataset.periods else busiest
        raise InputError(f"Choose --hour {spelled}{', --day' if dataset.dated else ''} or --all-hours.")
    with progress_bar() as progress:
        done = export(
            dataset,
            arguments.out,
            hours,
            method=arguments.method,
            **_settings(arguments),
            format=arguments.format,
            min_flow=arguments.min_flow,
            whole_numbers=arguments.whole_numbers,
            seed=arguments.seed,
            intervals=arguments.intervals,
            dispersion=arguments.dispersion,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            progress=progress,
        )
        if learnt := tables.get("learnt_aggregate"):
            _write_learnt(dataset, arguments, learnt, progress)
        if by_hour := {name: path for name, path in tables.items() if name in SIDE_TABLES}:
            estimated = done.hours["hour"][~done.hours["status"].isin(["blocked", "failed"])]
            settings = Settings(method=arguments.method, **_settings(arguments))
            write_side_tables(Study(dataset), estimated, settings, by_hour, progress)
    _note_hours(done)
    if done.warning:
        note(f"Warning: {done.warning}")
    print(" ".join(done.sentences()))
    if (expected := done.expected_cosine) is not None:
        print(f"Expected cosine to the true flows: {expected:.2f}, weighting hours by their trips.")
        note(FORECAST_LIMITS)
        if arguments.method == "ipf" and CounterFacts.of(dataset).has_lags:
            note(
                "These counters count a trip's two ends at different times, which --method timed allows for. "
                "It gains most where counts are small and fine."
            )
    print(
        f"Wrote {done.path}; each {dataset.time_noun}'s status, error and repair are in {done.summary_path}."
    )
    if tables:
        print(f"Also wrote {listed(tables.values())}.")


def _side_tables(arguments: argparse.Namespace, dataset: Dataset) -> dict[str, Path]:
    """The tables asked for beside the flows. One that cannot be written is refused before any work."""
    tables = {
        name: Path(path) for name in (*SIDE_TABLES, "learnt_aggregate") if (path := getattr(arguments, name))
    }
    if not dataset.routes and set(tables) - {"totals", "learnt_aggregate"}:
        raise InputError(NO_ROUTES)
    if "learnt_aggregate" in tables:
        require_learnable(dataset)
    taken = {Path(path).resolve() for path in (arguments.out, f"{arguments.out}.json", *arguments.files)}
    for path in tables.values():
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice. Give each table a file of its own.")
        if path.suffix.lower() != ".csv":
            raise InputError(f"{path}: this table is written as CSV, so end its name in .csv.")
        if not path.parent.is_dir():
            raise InputError(f"{path}: cannot be written: there is no folder {path.parent}.")
        taken.add(path.resolve())
    return tables


def _write_learnt(dataset: Dataset, arguments: argparse.Namespace, path: Path, progress: Progress) -> None:
    table = learn_aggregate(
        dataset, speed=arguments.speed, mean_trip_km=arguments.mean_trip_km, progress=progress
    )
    with atomic(path) as scratch:
        scratch.write_bytes(to_csv(table.round(DECIMALS)))


def run_learn(arguments: argparse.Namespace) -> None:
    """Write the aggregate that is learnt from the counts."""
    if Path(arguments.out).suffix.lower() != ".csv":
        raise InputError(f"{arguments.out}: this table is written as CSV, so end its name in .csv.")
    dataset = read_inputs(arguments)
    with progress_bar() as progress:
        _write_learnt(dataset, arguments, Path(arguments.out), progress)
    if not dataset.counts_alone:
        note("The data's own flows were left aside.")
    note(assumptions(replace(dataset, aggregate_withheld=True), arguments.mean_trip_km)[0])
    print(f"Wrote {arguments.out}.")


def _note_hours(done: Export) -> None:
    """What all hours assume, then each that was blocked, repaired or rescaled; of many, only the worst."""
    hours = done.hours.copy()
    timings = dict.fromkeys(Timing(**fields).sentence() for fields in hours["timing"].dropna())
    shared = [*done.assumptions, *timings]
    if hours["note"].str.contains(SAME_AS_IPF, regex=False).any():
        shared.append(SAME_AS_IPF)
    for text in shared[: len(done.assumptions) + _FEW_HOURS]:
        note(text)
    for text in shared:
        hours["note"] = hours["note"].str.replace(text, "", regex=False).str.strip()
    remarkable = hours[(hours["note"] != "") | (hours["status"] == "repaired")]
    if len(remarkable) > (_FEW_HOURS if timings else _MOST_HOURS_LISTED):
        largest = " These have the largest shortfalls:" if remarkable["shortfall"].any() else " The first:"
        note(f"The summary has notes on {len(remarkable):,} {done.time_noun}s.{largest}")
        remarkable = remarkable.nlargest(_FEW_HOURS, "shortfall")
    for hour in remarkable.itertuples():
        if hour.status == "blocked":
            note(hour.note)
        elif hour.repair:
            did = f"{counted(hour.edges_added, 'edge')} added"
            if hour.moved:
                did = f"{counted(len(hour.moved), 'total')} moved"
            did += f" for a shortfall of {amount(hour.shortfall)}"
            note(f"{hour.hour}: repaired by {hour.repair}: {did}. {hour.note}".strip())
        else:
            note(f"{hour.hour}: {hour.note}".strip())


def run_evaluate(arguments: argparse.Namespace) -> None:
    """Print each method's mean scores against one day's true flows."""
    dataset = read_inputs(arguments)
    with progress_bar() as progress:
        day = arguments.day or dataset.busiest_hour
        scored = evaluate(dataset, day, arguments.method, progress, **_settings(arguments))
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
    if arguments.json:
        timing = scored.timing and asdict(scored.timing)
        more = {"mean_expected_cosine": forecasts, "timing": timing, "simulated": dataset.simulated}
        print(json.dumps({**summary, **weighted, **more}, indent=1))
        return
    window = f", {arguments.window} window" if dataset.dated and not dataset.counts_alone else ""
    print(f"{dataset.name}: mean of {counted(summary['hours_scored'], dataset.time_noun)}{window}")
    print(
        f"{'method':<20}{'cosine':>8}{'common part':>13}{'RMSE':>10}{'cosine by trips':>17}{'expected':>10}"
    )
    for method, cosine in summary["mean_cosine"].items():
        common, rmse = summary["mean_common_part"][method], summary["mean_rmse"][method]
        remark = "  beyond the paper" if METHODS[method].beyond_paper else ""
        by_trips, expected = weighted["weighted_cosine"][method], forecasts[method]
        added = f"{by_trips:>17.4f}{'' if expected is None else f'{expected:.2f}':>10}{remark}"
        print(f"{method:<20}{cosine:>8.4f}{common:>13.4f}{rmse:>10.4f}{added.rstrip()}")


def run_convert(arguments: argparse.Namespace) -> None:
    save(read_inputs(arguments), arguments.out)
    print(f"Wrote {arguments.out}.")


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
    from ipfcore.figures.briefing import briefing  # the other commands start faster without the figures

    dataset = read_inputs(arguments)
    hour = find_hour(dataset, arguments.hour or dataset.busiest_hour)
    settings = Settings(method=arguments.method, **_settings(arguments))
    study = Study(dataset)
    with progress_bar() as progress, atomic(arguments.out) as scratch:
        scratch.write_text(briefing(study, hour, settings, arguments.dispersion, progress), encoding="utf-8")
    for assumption in assumptions(dataset, settings.mean_trip_km, settings.method):
        note(assumption)
    if warning := study.estimate(hour, settings).warning:
        note(f"Warning: {warning}")
    print(f"Wrote {arguments.out}.")
