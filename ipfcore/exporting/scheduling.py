"""Which hours are still to do, where they run, and how many are under way at once."""

from collections import Counter, deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from itertools import groupby

import loky
import numpy as np

from ipfcore.analysis.intervals import given_spread
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.windows import Coverage, cover
from ipfcore.errors import InputError
from ipfcore.exporting.checkpoint import Checkpoint
from ipfcore.exporting.formats import start_time
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.runners import Runner, Started, encode_here, on_cluster, on_cores
from ipfcore.exporting.safe_names import safe_name
from ipfcore.exporting.worker import Batch, HourJob
from ipfcore.inference.counter_facts import CounterFacts
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.inference.timed_model import BLOCK_HOURS, learnt_aggregate, timed_model
from ipfcore.types import Progress

_WORTH_WORKERS = 48  # hours: starting workers takes longer than estimating fewer
_TOGETHER = 48  # hours at most; a shorter run gains too little to give up spreading it over cores
_SAME_EXAMPLES = 12  # neighbouring hours that learn their spread from much the same other hours

Plan = list[tuple[Coverage, Batch]]


def choose_runner(
    plan: Plan, workers: int | None, scheduler: str | None, checkpoint: Checkpoint, study: Study
) -> AbstractContextManager[Runner | None]:
    """A cluster if one is named; else local workers, where they are asked for or worth starting."""
    if scheduler:
        return on_cluster(scheduler, checkpoint)
    hours = sum(len(batch.jobs) for _, batch in plan)
    count = min(workers or (loky.cpu_count() if hours >= _WORTH_WORKERS else 1), len(plan))
    if count < 2:
        return nullcontext()
    learns = any(batch.learns_spread for _, batch in plan)
    return on_cores(count - 1, checkpoint, study.dataset if learns else None)


def plan_batches(
    dataset: Dataset,
    hours: list[int],
    done: set[int],
    settings: Settings,
    options: ExportOptions,
    tables: tuple[str, ...],
) -> Plan:
    """What is still to do. A window's seed is named after the first hour that uses it.

    Which hours are fitted together depends on `hours` alone, and not on the workers or on what is `done`.
    """
    spread = (
        given_spread(options.dispersion) if options.intervals and options.dispersion is not None else None
    )
    is_compact = options.format == "compact"
    in_blocks = settings.method in ("ipf", "timed") and CounterFacts.of(dataset).has_lags
    span = BLOCK_HOURS if in_blocks else 1
    if options.intervals and spread is None and len(hours) >= _WORTH_WORKERS:
        span = _SAME_EXAMPLES
    first: dict[Coverage, tuple[Coverage, str]] = {}
    plan = []
    for coverage, run in groupby(hours, lambda hour: cover(dataset, settings.window, hour)):
        own = list(run)
        coverage, name = first.setdefault(coverage, (coverage, safe_name(dataset.hour_code(own[0]))))
        together = is_compact and settings.method == "ipf" and not in_blocks and len(own) > _TOGETHER
        for group in _groups(own, together, span):
            codes = {hour: dataset.hour_code(hour) for hour in group if hour not in done}
            jobs = tuple(
                HourJob(hour, code, is_compact and name == safe_name(code), spread, start_time(dataset, hour))
                for hour, code in codes.items()
            )
            if jobs:
                plan.append((coverage, Batch(jobs, settings, options, tables, name, tuple(group) * together)))
    return plan


def _groups(hours: list[int], together: bool, span: int) -> list[list[int]]:
    """Hours that share work: those fitted together, or else those within one `span` of the clock."""
    if together:
        return [part.tolist() for part in np.array_split(hours, -(-len(hours) // _TOGETHER))]
    return [list(block) for _, block in groupby(hours, lambda hour: hour // span)]


def run_batches(
    study: Study, plan: Plan, runner: Runner | None, checkpoint: Checkpoint, progress: Progress
) -> Iterator[None]:
    """Yields as each hour reaches the checkpoint, in order.

    This process takes the next batch itself whenever it would otherwise wait, unless a cluster does the work.
    """
    windows = _Windows(study.dataset, plan, progress)
    left = deque(plan)
    begun: deque[tuple[Batch, Started | None]] = deque()
    running: list[Started] = []

    def hand_out() -> None:
        if runner and runner.is_local:  # their results wait on disk, and a cluster's in its memory
            running[:] = [each for each in running if not each.is_done()]
        while runner and left and len(running) < runner.ahead(len(left)):
            coverage, batch = left.popleft()
            if batch.learns_spread and not runner.is_local:
                batch = batch.with_spreads(study)
            running.append(runner.start(windows.take_shared(coverage, runner), batch))
            begun.append((batch, running[-1]))

    def work_here() -> Iterator[None]:
        coverage, batch = left.popleft()
        for _ in encode_here(windows.take(coverage), batch, study, checkpoint):
            hand_out()
            yield

    while left or begun:
        hand_out()
        if not begun:
            yield from work_here()
            continue
        batch, started = begun[0]
        if runner and runner.is_local and left and started and not started.is_done():
            begun.append((left[0][1], None))
            deque(work_here(), maxlen=0)
            continue
        if started:
            started.finish()
            running[:] = [each for each in running if each is not started]
        begun.popleft()
        yield from [None] * len(batch.jobs)


class _Windows:
    """Each window's evidence, built when a batch first needs it and held until its last batch takes it."""

    def __init__(self, dataset: Dataset, plan: Plan, progress: Progress) -> None:
        self._dataset, self._settings, self._progress = dataset, plan[0][1].settings, progress
        self._uses = Counter(coverage for coverage, _ in plan)
        self._evidence: dict[Coverage, Evidence] = {}
        self._shared: dict[Coverage, object] = {}

    def take(self, coverage: Coverage) -> Evidence:
        evidence = self._held(coverage)
        self._release(coverage)
        return evidence

    def take_shared(self, coverage: Coverage, runner: Runner) -> object:
        if coverage not in self._shared:
            self._shared[coverage] = runner.share(self._held(coverage))
        shared = self._shared[coverage]
        self._release(coverage)
        return shared

    def _held(self, coverage: Coverage) -> Evidence:
        if coverage not in self._evidence:
            settings = self._settings
            evidence = Evidence.of(self._dataset, coverage, settings.suppress_below, settings.mean_trip_km)
            _prepare(evidence, settings, self._progress)
            self._evidence[coverage] = evidence
        return self._evidence[coverage]

    def _release(self, coverage: Coverage) -> None:
        self._uses[coverage] -= 1
        if not self._uses[coverage]:
            del self._evidence[coverage]
            self._shared.pop(coverage, None)


def _prepare(evidence: Evidence, settings: Settings, progress: Progress) -> None:
    """Learn any aggregate and travel times here, once and with progress, and not in each worker."""
    if evidence.stand_in == "learnt" and METHODS[settings.method].falls_back:
        learnt_aggregate(evidence, settings.speed, progress)
    if evidence.is_timed(settings.method) and not evidence.empty_window:
        with suppress(InputError):  # each hour reports it
            if not METHODS[settings.method].obstacle(evidence, int(evidence.totals.hours[0])):
                timed_model(evidence, settings.speed, progress)
