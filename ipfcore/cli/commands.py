"""The commands that describe, convert, simulate and report, and what they print."""

import argparse
import json
from dataclasses import asdict, replace

import pandas as pd

from ipfcore.analysis.named_selection import named_period, named_selection
from ipfcore.cli.periods import names_period, read_districts
from ipfcore.cli.reading import read_inputs
from ipfcore.cli.settings import shared_settings
from ipfcore.cli.terminal import note, progress_bar
from ipfcore.datasets.hour_lookup import find_hour
from ipfcore.datasets.saved import save
from ipfcore.errors import InputError
from ipfcore.formatting import amount, counted
from ipfcore.inference.period_sum import sum_period
from ipfcore.inference.settings import Settings
from ipfcore.inference.stand_ins import assumptions
from ipfcore.inference.study import Study
from ipfcore.paths import atomic
from ipfcore.poisson.experiments import run_experiment
from ipfcore.wording.datasets import counting_facts, matching_step
from ipfcore.wording.exports import sum_notes
from ipfcore.wording.trust import period_warning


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
    """Write the briefing on a period or on one hour, by default the busiest."""
    from ipfcore.figures.briefing import briefing, default_view  # slow to import

    names_period(arguments)
    areas = arguments.areas
    if areas is not None and arguments.districts:
        raise InputError("--areas and --districts both group the places. Give one or the other.")
    if areas is not None and (areas < 0 or areas == 1):
        raise InputError(f"--areas takes 2 or more, or 0 for single places, not {areas}.")
    dataset = read_inputs(arguments)
    if areas and not dataset.places.located.any():
        raise InputError("--areas groups nearby places, which needs coordinates. Add a places file.")
    hour = find_hour(dataset, arguments.hour or dataset.busiest_hour)
    period = named_period(dataset, arguments.period, arguments.days, arguments.mean)
    selection = named_selection(dataset, period, arguments.mean, read_districts(arguments, dataset))
    selection = default_view(dataset, replace(selection, dispersion=arguments.dispersion), areas)
    settings = Settings(method=arguments.method, **shared_settings(arguments))
    study = Study(dataset)
    with progress_bar() as progress, atomic(arguments.out) as scratch:
        scratch.write_text(briefing(study, hour, settings, selection, progress=progress), encoding="utf-8")
    for assumption in assumptions(dataset, settings.mean_trip_km, settings.method):
        note(assumption)
    if period:
        summed = sum_period(study, period, settings)
        note("\n".join(sum_notes(dataset, summed)))
    if warning := period_warning(dataset, summed) if period else study.estimate(hour, settings).warning:
        note(f"Warning: {warning}")
    print(f"Wrote {arguments.out}.")
    note(matching_step(dataset))
