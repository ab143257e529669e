"""Runs an export: hours are streamed to the output in order, which appears only when it is whole."""

import json
import os
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import loky
import numpy as np
import pandas as pd

from ipfcore.analysis.intervals import choose_spread
from ipfcore.balancing.long_repairs import LongRepair, announce, foresee, listening
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.counts import Totals
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import HourLike
from ipfcore.datasets.windows import Coverage, cover
from ipfcore.errors import BlockedError, InputError
from ipfcore.exporting.formats import FORMATS, choose_format
from ipfcore.exporting.lock import only_writer
from ipfcore.exporting.parts import Checkpoint, HourSummary, Part
from ipfcore.exporting.provenance import provenance
from ipfcore.exporting.runners import Runner, in_process, on_cluster, on_cores
from ipfcore.exporting.worker import Order, Output
from ipfcore.inference.added_links import WORRYING_SHARE
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.ignored_choices import check_dispersion, check_output, check_settings
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study, find_hour
from ipfcore.paths import atomic
from ipfcore.text import counted, percent
from ipfcore.types import Progress, silent, stage

_HOURS_FORESEEN = 24
_WORTH_WORKERS = 48  # hours: starting workers takes longer than estimating fewer


@dataclass(frozen=True, eq=False)
class Export:
    path: Path
    summary_path: Path
    hours: pd.DataFrame
    """One row for each hour, with the fields of `HourSummary`."""
    resumed: int
    """How many hours an interrupted run had already finished."""

    def sentences(self) -> list[str]:
        hours = self.hours
        statuses = ", ".join(f"{count:,} {status}" for status, count in Counter(hours["status"]).items())
        said = [f"{counted(len(hours), 'hour')}: {statuses}."]
        if self.resumed:
            said.append(f"Resumed: {counted(self.resumed, 'hour')} came from an interrupted run.")
        for column, reason in (
            ("dropped_share", "under the threshold"),
            ("undrawn_share", "without coordinates"),
        ):
            if share := (hours[column] @ hours["total"]) / (hours["total"].sum() or 1):
                said.append(f"Flows {reason} were dropped: {percent(share)} of the total.")
        return said

    @property
    def warning(self) -> str:
        """Said once for all the hours of which much travels on added links; empty if there are none."""
        warned = self.hours[self.hours["warning"] != ""]
        if warned.empty:
            return ""
        worst = warned.loc[warned["added_share"].idxmax()]
        if len(self.hours) == 1:
            return str(worst["warning"])
        overall = (self.hours["added_share"] @ self.hours["total"]) / self.hours["total"].sum()
        return (
            f"In {len(warned):,} of {counted((self.hours['total'] > 0).sum(), 'hour')} with counts, "
            f"over {percent(WORRYING_SHARE)} of the flow is on added links ({percent(overall)} in all). "
            f"In the worst, {worst['hour']}, {worst['warning']}"
        )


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
    output = Output(choose_format(out, format), min_flow, whole_numbers, seed, intervals, dispersion)
    wanted = dataset.hours.tolist() if hours is None else sorted({find_hour(dataset, hour) for hour in hours})
    _check(dataset, out, wanted, output, workers)
    check_settings(dataset, chosen, [chosen.method])
    check_dispersion(dispersion, intervals)
    check_output(seed, whole_numbers, workers, scheduler)
    if long := _long_repair(dataset, wanted, chosen):
        progress = announce(long) or progress
        workers = workers or 1  # only a repair in this process can show its progress
    try:
        with only_writer(out):
            return _write(dataset, out, wanted, chosen, output, workers, scheduler, progress)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror or error}.") from error


def _write(
    dataset: Dataset,
    out: Path,
    hours: list[int],
    settings: Settings,
    output: Output,
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Export:
    record = provenance(dataset, settings, **asdict(output))
    summaries: list[HourSummary] = []
    checkpoint = Checkpoint(out, {**record, "hours": hours})
    done = {hour for hour in hours if checkpoint.has(hour)}

    def within_hour(long: LongRepair) -> Progress:
        return stage(progress, len(summaries), len(hours))

    with (
        checkpoint,
        _runner(len(hours) - len(done), workers, scheduler, checkpoint) as runner,
        listening(within_hour),
    ):

        def parts() -> Iterator[Part]:
            fresh = _run(dataset, _orders(dataset, hours, done, settings, output, progress), runner)
            for hour in hours:
                progress(len(summaries) / len(hours), f"Estimating {dataset.hour_code(hour)}")
                if hour not in done:
                    next(fresh)
                part = checkpoint.read(hour)
                summaries.append(part.summary)
                yield part

        scratch = checkpoint.folder / "output"
        FORMATS[output.format].write(scratch, parts(), dataset, record)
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


def _check(dataset: Dataset, out: Path, hours: list[int], output: Output, workers: int | None) -> None:
    if not hours:
        raise InputError("There are no hours to export.")
    if workers is not None and workers < 1:
        raise InputError(f"The number of workers must be at least 1, not {workers}.")
    if out.exists() and not out.is_file():
        raise InputError(f"{out}: cannot be written: it is not an ordinary file.")
    if FORMATS[output.format].needs_coordinates and not dataset.places.located.any():
        raise InputError(f"The {output.format} format needs coordinates. Add a places file.")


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


def _runner(
    hours: int, workers: int | None, scheduler: str | None, checkpoint: Checkpoint
) -> AbstractContextManager[Runner]:
    if scheduler:
        return on_cluster(scheduler, checkpoint)
    count = min(workers or (loky.cpu_count() if hours >= _WORTH_WORKERS else 1), hours)
    return on_cores(count, checkpoint) if count > 1 else in_process(checkpoint)


def _orders(
    dataset: Dataset, hours: list[int], done: set[int], settings: Settings, output: Output, progress: Progress
) -> list[tuple[Coverage, Order]]:
    """What is still to do. A window's seed is named after the first hour that uses it."""
    first: dict[Coverage, tuple[Coverage, str]] = {}
    orders, study = [], Study(dataset)
    for hour in hours:
        coverage, code = cover(dataset, settings.window, hour), dataset.hour_code(hour)
        coverage, name = first.setdefault(coverage, (coverage, code))
        if hour not in done:
            spread = None
            if output.intervals:
                progress(0, f"Learning the spread for {code}")
                spread = choose_spread(study, hour, settings, output.dispersion)
            sends_seed = output.format == "compact" and name == code
            orders.append((coverage, Order(hour, code, settings, output, name, sends_seed, spread)))
    return orders


def _run(dataset: Dataset, orders: list[tuple[Coverage, Order]], runner: Runner) -> Iterator[None]:
    """Yields as each order is finished, in order, with a bounded number under way."""
    users: dict[Coverage, list[int]] = {}
    for coverage, order in orders:
        users.setdefault(coverage, []).append(order.hour)
    shared: dict[Coverage, Any] = {}
    waiting: deque[Callable[[], None]] = deque()
    for coverage, order in orders:
        if coverage not in shared:
            evidence = Evidence.of(dataset, coverage, order.settings.suppress_below)
            if not METHODS[order.settings.method].fits_hours_together:
                evidence = replace(evidence, totals=_only(dataset.totals, users[coverage]))
            shared[coverage] = runner.share(evidence)
        waiting.append(runner.start(shared[coverage], order))
        if order.hour == users[coverage][-1]:
            del shared[coverage]
        if len(waiting) >= runner.ahead:
            yield waiting.popleft()()
    while waiting:
        yield waiting.popleft()()


def _only(totals: Totals, hours: list[int]) -> Totals:
    kept = np.flatnonzero(np.isin(totals.hours, hours))
    return Totals(totals.hours[kept], totals.departures[kept], totals.arrivals[kept])
