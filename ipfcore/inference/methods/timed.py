"""Beyond the paper: IPF from each interval's departures to the later arrivals that they can become."""

from dataclasses import replace

from scipy import sparse

from ipfcore.formatting import counted, listed, percent
from ipfcore.inference.added_links import WORRYING_SHARE
from ipfcore.inference.counter_facts import UNEVEN_LEVELS
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods.base import Method, Task
from ipfcore.inference.methods.baselines import run_baseline
from ipfcore.inference.methods.blocked_hours import fit_or_repair
from ipfcore.inference.methods.own_cells import from_cells
from ipfcore.inference.timed_model import TimedModel, learnt_aggregate, timed_model
from ipfcore.timing.matching import MatchedFlows

SAME_AS_IPF = (
    "These totals count both ends of a trip at one time, as the paper's do, "
    "so there is no travel time to allow for, and timed gives what ipf gives."
)
_EVEN_LEVELS = 0.02
_LARGE_MISS = 0.25
_FEW_TRIPS = 50  # in so quiet an hour, a few stray trips are a large share


def _run(task: Task, seed: sparse.csr_array) -> Estimate:
    if task.evidence.counters.has_lags:
        return run_timed(task)
    estimate = run_by_the_hour(task, seed)
    return replace(estimate, notes=(*estimate.notes, SAME_AS_IPF))


def run_by_the_hour(task: Task, seed: sparse.csr_array) -> Estimate:
    """IPF on one hour's totals, or the baseline that stands in for it."""
    evidence = task.evidence
    if evidence.stand_in == "learnt":
        seed = learnt_aggregate(evidence, task.settings.speed, task.progress)
    return (run_baseline if evidence.stand_in or evidence.lone_side else fit_or_repair)(task, seed)


def run_timed(task: Task) -> Estimate:
    """The estimate's totals are its own sums: counted at the end that dates a trip, matched at the other."""
    model = timed_model(task.evidence, task.settings.speed, task.progress)
    matched = model.hour(task.totals.hour)
    factor = _to_trusted_level(task)
    flows = matched.flows * factor
    leaving, arriving = flows.sum(axis=1), flows.sum(axis=0)
    total = float(leaving.sum())
    totals = replace(
        task.totals, departures=leaving, arrivals=arriving, given_departures=total, given_arrivals=total
    )
    estimate = from_cells(
        replace(task, totals=replace(totals, is_matched=True)), flows, "matched" if total else "empty"
    )
    remarks = _remarks(task.evidence, model, matched, factor) if total or matched.lost else []
    warning = next((text for text, is_grave in remarks if is_grave), "")
    notes = sorted(
        [model.timing.sentence(), *(text for text, _ in remarks)], key=lambda text: text != warning
    )
    return replace(
        estimate, method="timed", error=matched.miss, timing=model.timing, warning=warning, notes=tuple(notes)
    )


def _to_trusted_level(task: Task) -> float:
    """What brings the counts that date a trip to the level of the trusted side, over the whole data."""
    facts = task.evidence.counters
    level = task.evidence.level
    trusted = {"departures": 1.0, "arrivals": level, "mean": (1 + level) / 2}[task.settings.trust]
    return 1.0 if abs(level - 1) <= _EVEN_LEVELS else trusted / (level if facts.trip_hour == "end" else 1)


def _remarks(
    evidence: Evidence, model: TimedModel, matched: MatchedFlows, factor: float
) -> list[tuple[str, bool]]:
    """What else there is to say of an hour, each with whether it deserves a warning."""
    trip = evidence.words.trip
    total = float(matched.flows.sum()) + matched.lost
    kept, other = ("arrivals", "departures") if model.moment == "end" else ("departures", "arrivals")
    said = [(model.timing.doubt, True)] if model.timing.doubt else []

    def remark(trips: float, ending: str) -> None:
        if trips > 0.001 * total:
            is_grave = trips > WORRYING_SHARE * total and total >= _FEW_TRIPS
            said.append((f"{counted(trips * factor, trip)} ({percent(trips / total)}) {ending}", is_grave))

    remark(matched.lost, "cannot be placed: no pair that can happen is known at their place.")
    if matched.unmatched - matched.lost > WORRYING_SHARE * total:
        remark(
            matched.unmatched - matched.lost,
            f"had no likely match among the {other}, and followed the usual pattern.",
        )
    if not evidence.stand_in:
        rows, columns = (evidence.counts.sum(axis=axis) == 0 for axis in (1, 0))
        known = float((~rows) @ matched.flows @ (~columns))
        names = [
            *evidence.origins.labels[rows & (matched.flows.sum(axis=1) > 0)],
            *evidence.destinations.labels[columns & (matched.flows.sum(axis=0) > 0)],
        ]
        remark(
            total - matched.lost - known,
            f"had to be guessed: they start or end at {listed(dict.fromkeys(names), 3)}, "
            "which the aggregate lacks. Check that the files spell each place alike.",
        )
    if factor != 1:
        change = f"{'up' if factor > 1 else 'down'} by {percent(abs(factor - 1))}"
        said.append(
            (f"Over the whole data the two sides disagree, so the {kept} were scaled {change}.", False)
        )
    elif total >= _FEW_TRIPS and abs(matched.level - 1) > UNEVEN_LEVELS:
        gap = f"{percent(abs(matched.level - 1))} {'more' if matched.level > 1 else 'fewer'}"
        said.append(
            (
                f"Around this hour {gap} arrivals were counted than departures, "
                f"even allowing for travel time. The {kept} were kept, and the {other} scaled to them.",
                False,
            )
        )
    if total >= _FEW_TRIPS and matched.miss > _LARGE_MISS:
        said.append(
            (
                f"The flows miss the counted {other} by {percent(matched.miss)}. "
                "The aggregate or the travel times fit these counts badly, or a counter is wrong.",
                True,
            )
        )
    return said


def _obstacle(evidence: Evidence, hour: int) -> str | None:
    if evidence.stand_in == "product" and not evidence.can_hold_curve:
        return "with no aggregate it gives every pair a flow, and there are too many pairs"
    return evidence.counters.obstacle


METHOD = Method(
    "Timed",
    "Matches departures to later arrivals, allowing for travel time, on the finest counts that there are.",
    seed=lambda task: task.evidence.seed,
    run=_run,
    own_obstacle=_obstacle,
    beyond_paper=True,
    repairs=True,
    falls_back=True,
)
