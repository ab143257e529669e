"""Runs an export: hours are streamed to the output in order, which appears only when it is whole."""

import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from ipfcore.balancing.long_repairs import LongRepair, announce, foresee, listening
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import HourLike
from ipfcore.errors import BlockedError, InputError
from ipfcore.exporting.checkpoint import Checkpoint
from ipfcore.exporting.encoded_hour import EncodedHour, HourSummary
from ipfcore.exporting.formats import FORMATS, choose_format
from ipfcore.exporting.lock import only_writer
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.provenance import provenance
from ipfcore.exporting.result import Export
from ipfcore.exporting.scheduling import choose_runner, plan_jobs, run_jobs
from ipfcore.inference.ignored_choices import check_dispersion, check_output, check_settings
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study, find_hour
from ipfcore.paths import atomic
from ipfcore.types import Progress, silent, stage

_HOURS_FORESEEN = 24


def export(
    dataset: Dataset,
    path: str | os.PathLike[str],
    hours: Iterable[HourLike] | None = None,
    *,
    format: str | None = None,
    min_flow: float = 0,
    whole_numbers: bool = False,
    seed: int = 0,
    intervals: bool = False,
    dispersion: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> Export:
    """Estimate these hours, by default all, and write them to `path`, with a summary in `path`.json.

    A blocked or empty hour never stops the rest; only if no hour has an estimate is that hour's error raised.
    An interrupted run resumes when it is repeated, and a path that another export is writing is refused.
    The other keywords are those of `Settings`.
    """
    out, chosen = Path(path), Settings(**settings)
    options = ExportOptions(choose_format(out, format), min_flow, whole_numbers, seed, intervals, dispersion)
    wanted = dataset.hours.tolist() if hours is None else sorted({find_hour(dataset, hour) for hour in hours})
    _check(dataset, out, wanted, options, workers)
    check_settings(dataset, chosen, [chosen.method])
    check_dispersion(dispersion, intervals)
    check_output(seed, whole_numbers, workers, scheduler)
    if long := _long_repair(dataset, wanted, chosen):
        progress = announce(long) or progress
        workers = workers or 1  # only a repair in this process can show its progress
    try:
        with only_writer(out):
            return _write(dataset, out, wanted, chosen, options, workers, scheduler, progress)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}.") from error


def _write(
    dataset: Dataset,
    out: Path,
    hours: list[int],
    settings: Settings,
    options: ExportOptions,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Export:
    record = provenance(dataset, settings, **asdict(options))
    summaries: list[HourSummary] = []
    checkpoint = Checkpoint(out, {**record, "hours": hours})
    done = {hour for hour in hours if checkpoint.has(hour)}

    def within_hour(long: LongRepair) -> Progress:
        return stage(progress, len(summaries), len(hours))

    with (
        checkpoint,
        choose_runner(len(hours) - len(done), workers, scheduler, checkpoint) as runner,
        listening(within_hour),
    ):

        def encoded_hours() -> Iterator[EncodedHour]:
            fresh = run_jobs(dataset, plan_jobs(dataset, hours, done, settings, options, progress), runner)
            for hour in hours:
                progress(len(summaries) / len(hours), f"Estimating {dataset.hour_code(hour)}")
                if hour not in done:
                    next(fresh)
                encoded = checkpoint.read(hour)
                summaries.append(encoded.summary)
                yield encoded

        scratch = checkpoint.folder / "output"
        FORMATS[options.format].write(scratch, encoded_hours(), dataset, record)
    if failure := _total_failure(summaries):
        checkpoint.remove()
        raise (BlockedError if failure.status == "blocked" else InputError)(failure.note)
    result = Export(out, out.with_name(out.name + ".json"), pd.DataFrame(summaries), len(done))
    outcome = {"warning": result.warning, "hours": list(map(asdict, summaries))}
    with atomic(result.summary_path) as summary:
        summary.write_text(json.dumps({**record, **outcome}, indent=1))
        scratch.replace(out)
    checkpoint.remove()
    return result


def _check(
    dataset: Dataset, out: Path, hours: list[int], options: ExportOptions, workers: int | None
) -> None:
    if not hours:
        raise InputError("There are no hours to export.")
    if workers is not None and workers < 1:
        raise InputError(f"The number of workers must be at least 1, not {workers}.")
    if out.exists() and not out.is_file():
        raise InputError(f"{out}: cannot be written: it is not an ordinary file.")
    if FORMATS[options.format].needs_coordinates and not dataset.places.located.any():
        raise InputError(f"The {options.format} format needs coordinates. Add a places file.")


def _long_repair(dataset: Dataset, hours: list[int], settings: Settings) -> LongRepair | None:
    """The first long repair among a few hours spread through the export."""
    strategy = STRATEGIES.get(settings.repair)
    if not (strategy and strategy.rule and METHODS[settings.method].repairs):
        return None
    # An odd step, so that the hours tried are at different times of day.
    study, tried = Study(dataset), hours[:: -(-len(hours) // _HOURS_FORESEEN) | 1]
    found = (foresee(study.diagnose(hour, settings), settings.repair) for hour in tried)
    return next(filter(None, found), None)


def _total_failure(summaries: list[HourSummary]) -> HourSummary | None:
    busy = [summary for summary in summaries if summary.status != "empty"]
    return busy[0] if busy and all(summary.status in ("blocked", "failed") for summary in busy) else None
