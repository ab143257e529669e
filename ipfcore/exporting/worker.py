"""The work on a few hours of an export. It runs in this process, a local worker or a cluster's."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

import numpy as np
from scipy import sparse

from ipfcore.analysis.intervals import Spread, flow_intervals, learn_spread
from ipfcore.balancing.long_repairs import listening
from ipfcore.balancing.problem import cell_rows, keep_cells, per_cell
from ipfcore.balancing.rounding import round_table, round_to_totals
from ipfcore.datasets.counts import SIDES
from ipfcore.errors import BlockedError, InputError, IpfError
from ipfcore.exporting.compact import encode_seed, is_built_on
from ipfcore.exporting.encoded_hour import EncodedHour, HourFlows, HourSummary
from ipfcore.exporting.formats import FORMATS
from ipfcore.exporting.layout import Layout
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.side_tables import encode_tables
from ipfcore.inference.blocked_message import blocked_message
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.many_hours import tasks_together
from ipfcore.inference.methods import METHODS, run_task
from ipfcore.inference.methods.base import Task
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Floats, Matrix
from ipfcore.wording.estimates import lesser_notes


@dataclass(frozen=True)
class HourJob:
    """One hour to estimate and encode."""

    hour: int
    code: str
    sends_seed: bool
    spread: Spread | None
    """Set if intervals are wanted, unless it is still to be learnt."""
    time: str = ""


@dataclass(frozen=True)
class Batch:
    """Hours of one window that share work, and so go to one worker."""

    jobs: tuple[HourJob, ...]
    settings: Settings
    options: ExportOptions
    tables: tuple[str, ...]
    """The names of the side tables that are wanted."""
    seed_name: str
    """For the compact form: the first hour that uses this window."""
    together: tuple[int, ...] = ()
    """The hours that are fitted together, if any are: the jobs', and those that an earlier run finished."""

    @property
    def learns_spread(self) -> bool:
        return self.options.intervals and self.jobs[0].spread is None

    def with_spreads(self, study: Study) -> Batch:
        """The only step that reads true flows, which are those of other hours."""
        jobs = (replace(job, spread=learn_spread(study, job.hour, self.settings)) for job in self.jobs)
        return replace(self, jobs=tuple(jobs))


def encode_batch(evidence: Evidence, batch: Batch, study: Study | None = None) -> Iterator[EncodedHour]:
    """Each of the batch's hours in turn. The study is needed only if it `learns_spread`."""
    if study and batch.learns_spread:
        batch = batch.with_spreads(study)
    fitted = tasks_together(evidence, batch.together, batch.settings) if batch.together else []
    tasks = dict(zip(batch.together, fitted, strict=True))
    for job in batch.jobs:
        yield encode_hour(tasks.get(job.hour) or Task.of(evidence, job.hour, batch.settings), job, batch)


def encode_batch_quietly(evidence: Evidence, batch: Batch, study: Study | None = None) -> list[EncodedHour]:
    """For another process: the one that started the export has already said if repairs will be long."""
    with listening(lambda long: None):
        return list(encode_batch(evidence, batch, study))


def encode_hour(task: Task, job: HourJob, batch: Batch) -> EncodedHour:
    """Never raises for the hour's own faults: they go in the summary."""
    evidence, options = task.evidence, batch.options
    summary = HourSummary(job.code, "failed", task.totals.total)
    layout = Layout(evidence.origins, evidence.destinations)
    seed = b""
    if job.sends_seed:
        seed = encode_seed(_window_seed(task))
    try:
        estimate = run_task(task)
        flows, written = _flows_to_write(estimate, layout, options, summary)
        bounds = _bounds(estimate, flows, job.spread)
    except BlockedError as blocked:
        note = blocked_message(evidence, job.code, blocked.diagnosis)
        summary = replace(summary, status="blocked", shortfall=blocked.diagnosis.shortfall, note=note)
    except IpfError as error:
        summary = replace(summary, note=str(error))
    else:
        own_seed = options.format == "compact" and _needs_own_seed(task, estimate)
        hour = HourFlows(layout, flows, job.code, bounds, job.time, estimate, own_seed)
        tables = encode_tables(estimate, batch.tables, job.code)
        return EncodedHour(written, FORMATS[options.format].encode(hour), batch.seed_name, seed, tables)
    return EncodedHour(summary, b"", batch.seed_name, seed)


def _window_seed(task: Task) -> Matrix:
    """The method's seed, which this hour carries for its window even if it has no estimate itself."""
    method = METHODS[task.settings.method]
    hours = [*task.evidence.window_hours[:1], task.totals.hour]
    applies = any(not method.obstacle(task.evidence, hour) for hour in hours)
    with suppress(InputError):  # the hour's own estimate reports it
        if applies:
            return method.seed(task)
    return task.evidence.counts


def _needs_own_seed(task: Task, estimate: Estimate) -> bool:
    return estimate.own_cells or estimate.status == "empty" or not is_built_on(estimate, _window_seed(task))


def _bounds(estimate: Estimate, flows: sparse.csr_array, spread: Spread | None) -> tuple[Floats, ...]:
    """Each flow's low and high, or nothing if no intervals are wanted."""
    if spread is None:
        return ()
    if estimate.status == "baseline" and METHODS[estimate.method].falls_back:
        raise InputError("Intervals need flows that meet counted departures and arrivals, and these do not.")
    if estimate.status == "baseline":
        raise InputError(
            f"Intervals need a method that meets both sets of totals, which {estimate.method} does not."
        )
    return flow_intervals(estimate, cell_rows(flows), flows.indices, flows.data, spread)


def whole_flows(estimate: Estimate, seed: int) -> sparse.csr_array:
    """A random whole-number table, which keeps the hour's totals if the estimate meets them."""
    flows, draws = estimate.matrix, [seed, estimate.hour % 2**32]
    if not flows.nnz:
        return flows
    if not estimate.meets_totals:
        return round_table(flows, draws)
    return round_to_totals(flows, estimate.totals.departures, estimate.totals.arrivals, draws)


def _moved(estimate: Estimate) -> list[dict[str, object]]:
    return [
        {"side": each.side, "place": each.id, "before": each.before, "after": each.after}
        | ({"route": each.route} if each.route else {})
        for each in estimate.moved
    ]


def _estimated(estimate: Estimate) -> list[dict[str, object]]:
    source = estimate.totals.source
    if source is None or not source.blanks:
        return []
    places = estimate.origins, estimate.destinations
    return [
        {"side": side, "place": own.ids[at], "total": float(found.values[at])}
        for side, own, found, blank in zip(
            SIDES, places, estimate.sides, source.unknown_at(estimate.hour), strict=True
        )
        for at in np.flatnonzero(blank)
    ]


def summarise(estimate: Estimate, summary: HourSummary) -> HourSummary:
    """The summary with how the hour went, but no forecast, which depends on what is written."""
    fixed = estimate.repair
    notes = lesser_notes(estimate)
    summary = replace(
        summary, status=estimate.status, error=estimate.error, note=" ".join(notes), warning=estimate.warning
    )
    summary = replace(summary, moved=_moved(estimate), estimated=_estimated(estimate), method=estimate.method)
    if estimate.timing:
        summary = replace(summary, total=estimate.totals.total, timing=asdict(estimate.timing))
    if fixed:
        summary = replace(
            summary,
            shortfall=fixed.before.shortfall,
            repair=fixed.strategy,
            edges_added=len(fixed.added),
            added_share=estimate.added_share,
        )
    return summary


def _flows_to_write(
    estimate: Estimate, layout: Layout, options: ExportOptions, summary: HourSummary
) -> tuple[sparse.csr_array, HourSummary]:
    summary = replace(summarise(estimate, summary), expected_cosine=estimate.expected_cosine)
    if options.format == "compact":
        return sparse.csr_array((0, 0)), summary
    flows = whole_flows(estimate, options.seed) if options.whole_numbers else estimate.matrix
    return thinned(flows, layout, options, summary)


def thinned(
    flows: sparse.csr_array, layout: Layout, options: ExportOptions, summary: HourSummary
) -> tuple[sparse.csr_array, HourSummary]:
    """The flows less those that are too small or cannot be drawn, and the summary with what that cost."""
    whole = flows.data.sum() or 1
    if options.min_flow:
        small = flows.data < options.min_flow
        summary = replace(summary, dropped_share=float(flows.data[small].sum() / whole))
        flows = keep_cells(flows, ~small)
    if FORMATS[options.format].needs_coordinates:
        located = per_cell(flows, layout.origins.located) & layout.destinations.located[flows.indices]
        summary = replace(summary, undrawn_share=float(np.sum(flows.data[~located]) / whole))
        flows = keep_cells(flows, located)
    return flows, replace(summary, flows=flows.nnz)
