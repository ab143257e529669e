"""Runs an export: hours are streamed to the output in order, which appears only when it is whole."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from ipfcore.analysis.intervals import given_spread
from ipfcore.analysis.named_selection import DistrictsLike, named_period, named_selection
from ipfcore.analysis.selection import FlowSelection
from ipfcore.arguments import lists_keywords, require_numbers
from ipfcore.balancing.long_repairs import LongRepair, announce, listening, predict_long_repair
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_lookup import find_hour
from ipfcore.datasets.hour_sets import DaysLike
from ipfcore.datasets.hours import HourLike
from ipfcore.datasets.windows import WindowName
from ipfcore.errors import BlockedError, InputError
from ipfcore.exporting.checkpoint import Checkpoint
from ipfcore.exporting.encoded_hour import EncodedHour, HourSummary
from ipfcore.exporting.formats import FORMATS, FormatName, choose_format
from ipfcore.exporting.layout import Layout
from ipfcore.exporting.lock import only_writer
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.period_estimate import PeriodEstimate
from ipfcore.exporting.provenance import period_record, provenance
from ipfcore.exporting.result import Export
from ipfcore.exporting.scheduling import choose_runner, plan_batches, run_batches
from ipfcore.exporting.side_tables import write_period_tables, write_side_tables
from ipfcore.exporting.summary import summary_text
from ipfcore.exporting.sums import encode_period, encode_zone_hour, hour_summaries, require_sum_intervals
from ipfcore.inference.hour_totals import TrustedTotals
from ipfcore.inference.ignored_choices import check_dispersion, check_settings, warn_no_effect
from ipfcore.inference.methods import METHODS, MethodName
from ipfcore.inference.settings import RepairName, Settings
from ipfcore.inference.study import Study
from ipfcore.paths import atomic
from ipfcore.threads import one_blas_thread
from ipfcore.types import Progress, silent, stage
from ipfcore.wording.exports import doubtful_intervals_sentence

_HOURS_TRIED = 24


@lists_keywords
def export(
    dataset: Dataset,
    path: str | os.PathLike[str],
    hours: Iterable[HourLike] | HourLike | None = None,
    *,
    period: str | None = None,
    days: DaysLike | None = None,
    mean: bool = False,
    districts: DistrictsLike | None = None,
    window: WindowName | str = "month",
    method: MethodName = "ipf",
    repair: RepairName = "auto",
    suppress_below: float = 0,
    trust: TrustedTotals = "departures",
    speed: float | None = None,
    mean_trip_km: float | None = None,
    format: FormatName | None = None,
    min_flow: float = 0,
    whole_numbers: bool = False,
    seed: int = 0,
    intervals: bool = False,
    dispersion: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> Export:
    """Estimate these hours, by default all, and write them to `path`, with a summary in `path`.json.

    A blocked or empty hour never stops the rest; only if no hour has an estimate is that hour's error raised.
    An interrupted run resumes when it is repeated, and a path that another export is writing is refused.

    With `period` or `days` in place of `hours`, it writes their total or `mean`, as `infer_period` gives it,
    with one row for each pair. `districts` sums the places, in that total or in each hour.

    `Settings` describes the keywords from `window` to `mean_trip_km`. The others are:

    - `format`: by default, the one that the path's suffix names.
    - `min_flow`: leave out smaller flows.
    - `whole_numbers`: round at random, from `seed`, keeping the totals.
    - `intervals`: add 90% intervals, whose `dispersion` is learnt from other hours unless it is given.
    - `workers`: how many processes to use; or `scheduler`, the address of a Dask cluster.

    >>> import ipfcore, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     done = export(ipfcore.example("flights"), f"{folder}/flows.csv", ["2001-03-15T17"], min_flow=0.1)
    ...     done.path.read_text().splitlines()[0]
    'hour,origin,destination,flow'
    >>> done.hours[["hour", "status", "total"]]
                hour    status   total
    0  2001-03-15T17  boundary  1063.0
    """
    out = Path(path)
    settings = Settings(window, method, repair, suppress_below, trust, speed, mean_trip_km)
    options = ExportOptions(choose_format(out, format), min_flow, whole_numbers, seed, intervals, dispersion)
    study = Study(dataset)
    wanted, selection = what_to_export(dataset, hours, period, days, mean, districts)
    return export_selection(study, out, wanted, settings, selection, options, workers, scheduler, progress)


def what_to_export(
    dataset: Dataset,
    hours: Iterable[HourLike] | HourLike | None,
    period: str | None,
    days: DaysLike | None,
    mean: bool,
    districts: DistrictsLike | None,
) -> tuple[list[int], FlowSelection]:
    """The hours and the level of detail that `export`'s arguments name."""
    summed = named_period(dataset, period, days, bool(mean))
    if summed and hours is not None:
        raise InputError("Give either hours, to be written one by one, or a period and days, to be added up.")
    wanted = summed.hours if summed else _hours_named(dataset, hours)
    return wanted, named_selection(dataset, summed, mean, districts)


def export_selection(
    study: Study,
    out: Path,
    hours: list[int],
    settings: Settings,
    selection: FlowSelection,
    options: ExportOptions,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    tables: Mapping[str, Path] | None = None,
) -> Export:
    """Write every flow at the selection's level of detail: of its period, or else of each of the hours.

    `tables` gives a path for each of `SIDE_TABLES` that is to be written too.
    """
    dataset = study.dataset
    is_summed = bool(selection.period or selection.zoning(study).grouped)
    _check(dataset, out, hours, options, workers)
    if is_summed:
        _check_sums(study, hours, settings, options, workers, scheduler)
    elif workers is not None and scheduler:
        warn_no_effect("The number of workers", "a cluster uses all of its own")
    check_settings(dataset, settings, [settings.method])
    check_dispersion(options.dispersion, options.intervals)
    if options.seed and not options.whole_numbers:
        warn_no_effect("The random seed", "it is used only for whole-number tables")
    if long := _long_repair(study, hours, settings):
        progress = announce(long) or progress
        workers = workers or 1  # only a repair in this process can show its progress
    if is_summed:
        workers, scheduler = 1, None
    try:
        with only_writer(out), one_blas_thread():
            if selection.period:
                return _write_period(study, out, settings, selection, options, progress, tables or {})
            return _write(
                study, out, hours, settings, selection, options, workers, scheduler, progress, tables or {}
            )
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}.") from error


def _hours_named(dataset: Dataset, hours: Iterable[HourLike] | HourLike | None) -> list[int]:
    """The hours to export, in order and without repeats."""
    if hours is None:
        return dataset.hours.tolist()
    if isinstance(hours, str) or not isinstance(hours, Iterable):
        return [find_hour(dataset, hours)]
    return sorted({find_hour(dataset, hour) for hour in hours})


def _write(
    study: Study,
    out: Path,
    hours: list[int],
    settings: Settings,
    selection: FlowSelection,
    options: ExportOptions,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
    tables: Mapping[str, Path],
) -> Export:
    """Estimate the hours that no interrupted run finished, and join them all into the output."""
    dataset, zones = study.dataset, selection.zoning(study)
    record = provenance(dataset, settings, options, selection)
    summaries: list[HourSummary] = []
    names = tuple(sorted(tables))
    checkpoint = Checkpoint(out, {**record, "hours": hours, "tables": names})
    done = {hour for hour in hours if checkpoint.has(hour)}

    def within_hour(long: LongRepair) -> Progress:
        return stage(progress, len(summaries), len(hours))

    with checkpoint, listening(within_hour), ExitStack() as stack:
        plan = [] if zones.grouped else plan_batches(dataset, hours, done, settings, options, names)
        runner = stack.enter_context(choose_runner(plan, workers, scheduler, checkpoint, study))

        def encoded_hours() -> Iterator[EncodedHour]:
            fresh = run_batches(Study(dataset), plan, runner, checkpoint, progress)
            for hour in hours:
                progress(len(summaries) / len(hours), f"Estimating {dataset.hour_code(hour)}")
                if hour not in done and zones.grouped:
                    checkpoint.write(hour, encode_zone_hour(study, hour, settings, selection, options, names))
                elif hour not in done:
                    next(fresh)
                encoded = checkpoint.read(hour)
                summaries.append(encoded.summary)
                yield encoded

        scratch = checkpoint.folder / "output"
        FORMATS[options.format].write(scratch, encoded_hours(), Layout.of(zones), record)
    if failure := _total_failure(summaries):
        checkpoint.remove()
        raise (BlockedError if failure.status == "blocked" else InputError)(failure.note)
    result = Export(
        out,
        _summary_path(out),
        pd.DataFrame(summaries),
        len(done),
        tuple(record["assumptions"]),
        dataset.time_noun,
    )
    with atomic(result.summary_path) as summary:
        summary.write_text(summary_text(dataset, record, result, summaries))
        scratch.replace(out)
    if tables:
        write_side_tables(map(checkpoint.tables, hours), tables)
    checkpoint.remove()
    return result


def _write_period(
    study: Study,
    out: Path,
    settings: Settings,
    selection: FlowSelection,
    options: ExportOptions,
    progress: Progress,
    tables: Mapping[str, Path],
) -> Export:
    assert selection.period
    dataset = study.dataset
    with atomic(_summary_path(out)) as summary, atomic(out) as scratch, listening(lambda long: None):
        period = PeriodEstimate.of(study, selection.period, settings, selection, progress)
        record = provenance(dataset, settings, options, selection)
        record["period"] = period_record(period)
        if options.intervals and period.forecast.doubt:
            record["assumptions"].append(doubtful_intervals_sentence(period.forecast))
        encoded = encode_period(period, options, progress)
        FORMATS[options.format].write(scratch, iter([encoded]), period.layout, record)
        summaries = hour_summaries(period)
        result = Export(
            out,
            _summary_path(out),
            pd.DataFrame(summaries),
            0,
            tuple(record["assumptions"]),
            dataset.time_noun,
            period,
            encoded.summary,
        )
        summary.write_text(summary_text(dataset, record, result, summaries))
    if tables:
        write_period_tables(period, tables, progress)
    return result


def _summary_path(out: Path) -> Path:
    return out.with_name(out.name + ".json")


def _check_sums(
    study: Study,
    hours: list[int],
    settings: Settings,
    options: ExportOptions,
    workers: int | None,
    scheduler: str | None,
) -> None:
    """Refuse or note what does not go with flows that are summed over a period or to zones."""
    if options.format == "compact":
        raise InputError(
            "The compact form holds each hour's factors for single places, so it cannot hold a sum "
            "over a period or a district. Choose another format."
        )
    reason = "sums over a period or a district are made in one process"
    if workers not in (None, 1):
        warn_no_effect("The number of workers", reason)
    if scheduler:
        warn_no_effect("The cluster", reason)
    if options.intervals:
        if options.dispersion is not None:
            given_spread(options.dispersion)
        require_sum_intervals(study, hours, settings)


def _check(
    dataset: Dataset, out: Path, hours: list[int], options: ExportOptions, workers: int | None
) -> None:
    """Refuse an export that cannot succeed, before any work is done."""
    if not hours:
        raise InputError("There are no hours to export.")
    if workers is not None:
        require_numbers(workers=workers)
        if workers < 1:
            raise InputError(f"The number of workers must be at least 1, not {workers}.")
    if out.exists() and not out.is_file():
        raise InputError(f"{out}: cannot be written: it is not an ordinary file.")
    if FORMATS[options.format].needs_coordinates and not dataset.places.located.any():
        raise InputError(f"The {options.format} format needs coordinates. Add a places file.")


def _long_repair(study: Study, hours: list[int], settings: Settings) -> LongRepair | None:
    """The first long repair among a few hours spread through the export."""
    strategy = settings.repair
    if strategy == "auto" or strategy == "none" or study.dataset.needs_baseline:
        return None
    if not (STRATEGIES[strategy].rule and METHODS[settings.method].repairs):
        return None
    # An odd step, so that the hours tried are at different times of day.
    tried = hours[:: -(-len(hours) // _HOURS_TRIED) | 1]
    found = (predict_long_repair(study.diagnose(hour, settings), strategy) for hour in tried)
    return next(filter(None, found), None)


def _total_failure(summaries: list[HourSummary]) -> HourSummary | None:
    """If no hour with counts has an estimate, the first of them."""
    busy = [summary for summary in summaries if summary.status != "empty"]
    return busy[0] if busy and all(summary.status in ("blocked", "failed") for summary in busy) else None
