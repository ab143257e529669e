"""Which hours are still to do, where they run, and how many are under way at once."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace

import loky

from ipfcore.analysis.intervals import choose_spread
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.windows import Coverage, cover
from ipfcore.exporting.checkpoint import Checkpoint
from ipfcore.exporting.formats import start_time
from ipfcore.exporting.options import ExportOptions
from ipfcore.exporting.runners import Runner, in_process, on_cluster, on_cores
from ipfcore.exporting.safe_names import safe_name
from ipfcore.exporting.worker import HourJob
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.inference.timed_model import learnt_aggregate
from ipfcore.types import Progress

_WORTH_WORKERS = 48  # hours: starting workers takes longer than estimating fewer


def choose_runner(
    hours: int, workers: int | None, scheduler: str | None, checkpoint: Checkpoint
) -> AbstractContextManager[Runner]:
    """A cluster if one is named; else local workers, where they are asked for or worth starting."""
    if scheduler:
        return on_cluster(scheduler, checkpoint)
    count = min(workers or (loky.cpu_count() if hours >= _WORTH_WORKERS else 1), hours)
    return on_cores(count, checkpoint) if count > 1 else in_process(checkpoint)


def plan_jobs(
    dataset: Dataset,
    hours: list[int],
    done: set[int],
    settings: Settings,
    options: ExportOptions,
    progress: Progress,
) -> list[tuple[Coverage, HourJob]]:
    """What is still to do. A window's seed is named after the first hour that uses it."""
    first: dict[Coverage, tuple[Coverage, str]] = {}
    jobs = []
    study = Study(dataset)
    for hour in hours:
        coverage = cover(dataset, settings.window, hour)
        code = dataset.hour_code(hour)
        coverage, name = first.setdefault(coverage, (coverage, safe_name(code)))
        if hour not in done:
            spread = None
            if options.intervals:
                progress(0, f"Learning the spread for {code}")
                spread = choose_spread(study, hour, settings, options.dispersion)
            sends_seed = options.format == "compact" and name == safe_name(code)
            job = HourJob(hour, code, settings, options, name, sends_seed, spread, start_time(dataset, hour))
            jobs.append((coverage, job))
    return jobs


def run_jobs(
    dataset: Dataset, jobs: list[tuple[Coverage, HourJob]], runner: Runner, progress: Progress
) -> Iterator[None]:
    """Yields as each job is finished, in order, with a bounded number under way."""
    users: dict[Coverage, list[int]] = {}
    for coverage, job in jobs:
        users.setdefault(coverage, []).append(job.hour)
    shared: dict[Coverage, object] = {}
    waiting: deque[Callable[[], None]] = deque()
    for coverage, job in jobs:
        if coverage not in shared:
            evidence = Evidence.of(dataset, coverage, job.settings.suppress_below, job.settings.mean_trip_km)
            _prepare(evidence, job.settings, progress)
            if not METHODS[job.settings.method].fits_hours_together:
                # Less is then sent to workers.
                evidence = replace(evidence, totals=dataset.totals.during(users[coverage]))
            shared[coverage] = runner.share(evidence)
        waiting.append(runner.start(shared[coverage], job))
        if job.hour == users[coverage][-1]:
            del shared[coverage]
        if len(waiting) >= runner.ahead:
            yield waiting.popleft()()
    while waiting:
        yield waiting.popleft()()


def _prepare(evidence: Evidence, settings: Settings, progress: Progress) -> None:
    """Learn any aggregate here, once and with progress, and not in each worker."""
    if evidence.stand_in == "learnt" and METHODS[settings.method].falls_back:
        learnt_aggregate(evidence, settings.speed, progress)
