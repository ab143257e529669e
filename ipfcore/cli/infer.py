"""The commands that write flows, or an aggregate that was learnt."""

import argparse
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ipfcore.analysis.named_selection import named_day
from ipfcore.cli.periods import names_period, read_districts
from ipfcore.cli.reading import input_files, read_inputs
from ipfcore.cli.settings import shared_settings
from ipfcore.cli.terminal import note, progress_bar
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_lookup import find_day, find_hour
from ipfcore.errors import InputError
from ipfcore.exporting.formats import choose_format
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.period_estimate import PeriodEstimate
from ipfcore.exporting.result import Export
from ipfcore.exporting.run import export_selection, what_to_export
from ipfcore.exporting.side_tables import DECIMALS, SIDE_TABLES
from ipfcore.exporting.spreadsheet import to_csv
from ipfcore.formatting import amount, counted, listed
from ipfcore.inference.counter_facts import CounterFacts
from ipfcore.inference.estimate import NO_ROUTES
from ipfcore.inference.expected import FORECAST_LIMITS
from ipfcore.inference.learnt_table import learn_aggregate, require_learnable
from ipfcore.inference.methods.timed import SAME_AS_IPF
from ipfcore.inference.settings import Settings
from ipfcore.inference.stand_ins import assumptions
from ipfcore.inference.study import Study
from ipfcore.inference.travel_times import Timing
from ipfcore.paths import atomic
from ipfcore.types import Progress
from ipfcore.wording.datasets import matching_step
from ipfcore.wording.estimates import SCALING_SENTENCE
from ipfcore.wording.exports import forecast_sentence, sum_notes, without_inner_flows

_MOST_HOURS_LISTED = 24
_FEW_HOURS = 3
_SCALED = {
    "departures": "the arrivals were scaled to the departures",
    "arrivals": "the departures were scaled to the arrivals",
    "mean": "both were scaled to their mean",
}


def run_infer(arguments: argparse.Namespace) -> None:
    """Export the chosen hours or their sum, with notes on those that were blocked, repaired or rescaled."""
    is_period = names_period(arguments)
    dataset = read_inputs(arguments)
    tables = _side_tables(arguments, dataset)
    hours = None if is_period else _hours(arguments, dataset)
    districts = read_districts(arguments, dataset)
    if districts and tables:
        note(f"--districts has no effect on {listed(tables.values())}: those tables stay by place.")
    out = Path(arguments.out)
    settings = Settings(method=arguments.method, **shared_settings(arguments))
    options = ExportOptions(
        choose_format(out, arguments.format),
        arguments.min_flow,
        arguments.whole_numbers,
        arguments.seed,
        arguments.intervals,
        arguments.dispersion,
    )
    days = named_day(dataset, arguments.day) if is_period and arguments.day else arguments.days
    wanted, selection = what_to_export(dataset, hours, arguments.period, days, arguments.mean, districts)
    beside = {name: path for name, path in tables.items() if name in SIDE_TABLES}
    with progress_bar() as progress:
        done = export_selection(
            Study(dataset),
            out,
            wanted,
            settings,
            selection,
            options,
            arguments.workers,
            arguments.scheduler,
            progress,
            beside,
        )
        if learnt := tables.get("learnt_aggregate"):
            _write_learnt(dataset, arguments, learnt, progress)
    if done.period:
        _note_period(done, done.period)
    else:
        _note_hours(done, arguments.trust)
    if done.warning:
        note(f"Warning: {done.warning}")
    print(" ".join(done.sentences()))
    expected = done.expected_cosine
    if done.period:
        print(forecast_sentence(done.period.forecast, done.period.zoning))
    elif expected is not None:
        inner = without_inner_flows("district" if districts else "place")
        print(f"Expected cosine to the true flows: {expected:.2f}, weighting hours by their trips{inner}.")
    if expected is not None:
        note(FORECAST_LIMITS)
        if arguments.method == "ipf" and CounterFacts.of(dataset).has_lags and not dataset.counts_alone:
            note(
                "These counters count a trip's two ends at different times, which --method timed allows for. "
                "It gains most where counts are small and fine."
            )
    print(
        f"Wrote {done.path}; each {dataset.time_noun}'s status, error and repair are in {done.summary_path}."
    )
    if tables:
        print(f"Also wrote {listed(tables.values())}.")
    note(matching_step(dataset))


def _hours(arguments: argparse.Namespace, dataset: Dataset) -> list[int] | None:
    """The hours to write one by one; None for all."""
    if arguments.day:
        return dataset.hours_of_day(find_day(dataset, arguments.day))
    if arguments.hour:
        return [find_hour(dataset, arguments.hour)]
    if arguments.all_hours or len(dataset.hours) == 1:
        return None
    busiest = dataset.hour_code(dataset.busiest_hour)
    spelled = f'"{busiest}"' if dataset.periods else busiest
    period = "all" if dataset.periods else "07-10"
    raise InputError(
        f"Choose --hour {spelled}{', --day' if dataset.dated else ''} or --all-hours. "
        f"For a total, choose --period {period}{' --days weekdays' * dataset.dated} or the like."
    )


def _side_tables(arguments: argparse.Namespace, dataset: Dataset) -> dict[str, Path]:
    """The tables asked for beside the flows. One that cannot be written is refused before any work."""
    tables = {
        name: Path(path) for name in (*SIDE_TABLES, "learnt_aggregate") if (path := getattr(arguments, name))
    }
    if not dataset.routes and set(tables) - {"totals", "learnt_aggregate"}:
        raise InputError(NO_ROUTES)
    if "learnt_aggregate" in tables:
        require_learnable(dataset)
    named = arguments.out, f"{arguments.out}.json", *input_files(arguments), arguments.districts
    taken = {Path(path).resolve() for path in named if path}
    for path in tables.values():
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice. Give each table a file of its own.")
        _require_csv(path)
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


def _require_csv(path: Path | str) -> None:
    if Path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: this table is written as CSV, so end its name in .csv.")


def run_learn(arguments: argparse.Namespace) -> None:
    """Write the aggregate that is learnt from the counts."""
    _require_csv(arguments.out)
    dataset = read_inputs(arguments)
    with progress_bar() as progress:
        _write_learnt(dataset, arguments, Path(arguments.out), progress)
    if not dataset.counts_alone:
        note("The data's own flows were left aside.")
    note(assumptions(replace(dataset, aggregate_withheld=True), arguments.mean_trip_km)[0])
    print(f"Wrote {arguments.out}.")


def _note_period(done: Export, period: PeriodEstimate) -> None:
    """What all hours assume, and what the sum leaves out, scales or owes to repairs."""
    timings = dict.fromkeys(Timing(**fields).sentence() for fields in done.hours["timing"].dropna())
    is_plain = done.hours["note"].str.contains(SAME_AS_IPF, regex=False).any()
    said = *done.assumptions, *list(timings)[:_FEW_HOURS], SAME_AS_IPF if is_plain else ""
    for text in (*said, *sum_notes(period.study.dataset, period.summed)):
        note(text)
    if period.added.nnz:
        note(f"The pairs with most flow on added links are under added_links in {done.summary_path}.")


def _note_hours(done: Export, trust: str) -> None:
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
    scaled = hours["note"].str.contains(SCALING_SENTENCE.pattern)
    if scaled.sum() > 1:
        note(
            f"Departures and arrivals differ in sum in {counted(scaled.sum(), done.time_noun)}, "
            f"so {_SCALED[trust]}. The summary says by how much."
        )
        hours["note"] = hours["note"].str.replace(SCALING_SENTENCE.pattern, "", regex=True).str.strip()
    repaired = hours["status"] == "repaired"
    is_routine = repaired.sum() > _FEW_HOURS
    for strategy, own in hours[repaired & is_routine].groupby("repair"):
        note(f"{counted(len(own), done.time_noun)} repaired by {strategy}: {_repairs(own)} in all.")
    remarkable = hours[(hours["note"] != "") | (repaired & (not is_routine))]
    if len(remarkable) > (_FEW_HOURS if timings or is_routine else _MOST_HOURS_LISTED):
        largest = " These have the largest shortfalls:" if remarkable["shortfall"].any() else " The first:"
        note(f"The summary has notes on {len(remarkable):,} {done.time_noun}s.{largest}")
        remarkable = remarkable.nlargest(_FEW_HOURS, "shortfall")
    for hour in remarkable.itertuples():
        if hour.status == "blocked":
            note(hour.note)
        elif hour.repair:
            did = _repairs(remarkable.loc[[hour.Index]])
            note(f"{hour.hour}: repaired by {hour.repair}: {did}. {hour.note}".strip())
        else:
            note(f"{hour.hour}: {hour.note}".strip())


def _repairs(hours: pd.DataFrame) -> str:
    """What one strategy did in these hours."""
    moved = hours["moved"].map(len).sum()
    added = hours["edges_added"].sum()
    did = f"{counted(moved, 'total')} moved" if moved else f"{counted(added, 'edge')} added"
    return f"{did} for a shortfall of {amount(hours['shortfall'].sum())}"
