"""An hour's verdict, its repair and the notes on its estimate."""

import re
from dataclasses import replace

from ipfcore.analysis.convergence import Playback
from ipfcore.analysis.intervals import choose_spread, covered, shows_intervals
from ipfcore.analysis.method_names import is_beyond_paper
from ipfcore.analysis.repairs import added_flows
from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import amount, counted, percent
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.hour_totals import HourTotals
from ipfcore.inference.settings import Settings
from ipfcore.inference.stand_ins import NARROW_INTERVALS, rests_on_guesses
from ipfcore.inference.study import Study
from ipfcore.wording.methods import method_explanation

SCALING_SENTENCE = re.compile(r"Departures \([^)]*\) and arrivals \([^)]*\) disagree, so .*?%\.")
"""Finds `disagreement_sentence` among an hour's notes, unless it says that the hour counts as empty."""


def verdict_sentence(dataset: Dataset, diagnosis: Diagnosis) -> str:
    """Which of the three cases an hour is."""
    if diagnosis.status == "blocked":
        unplaced = counted(diagnosis.shortfall, dataset.words.trip)
        return (
            f"This {dataset.time_noun} is blocked: {unplaced} cannot be placed on any pair in the aggregate, "
            "so plain IPF swings back and forth for ever."
        )
    if diagnosis.status == "boundary":
        return (
            f"This {dataset.time_noun} is a boundary case: the totals can be met, "
            f"but only if {counted(diagnosis.forced_zeros, 'pair')} in the aggregate "
            f"{'gets' if diagnosis.forced_zeros == 1 else 'get'} nothing, "
            "so plain IPF creeps towards the answer without reaching it."
        )
    return (
        f"This {dataset.time_noun} converges: "
        "scaling departures and arrivals in turn settles on one answer that meets both."
    )


def playback_sentence(dataset: Dataset, run: Playback) -> str:
    """How far plain IPF is from the totals at its start and its end, and from the truth if that is known."""
    left = "under 0.001" if 0 < run.errors[-1] < 0.001 else amount(run.errors[-1])
    said = (
        f"Plain IPF starts {counted(run.errors[0], dataset.words.trip)} off the totals, "
        f"and is {left} off after {counted(len(run.errors) - 1, 'half-step')}."
    )
    if run.cosines is not None:
        said += (
            f" The match with the truth goes from {run.cosines[0]:.2f} to {run.cosines[-1]:.2f}, "
            f"and has levelled off by half-step {run.levels_off_at}."
        )
    return said


def repair_sentence(dataset: Dataset, estimate: Estimate) -> str | None:
    """What the repair added or moved, and why; None if the hour needed none."""
    fixed = estimate.repair
    if fixed is None:
        return None
    total = counted(fixed.before.problem.total, dataset.words.trip)
    pairs = "pairs that can happen" if dataset.counts_alone else "aggregate's pairs"
    did = f"added {counted(len(fixed.added), 'link')}"
    if STRATEGIES[fixed.strategy].moves_totals:
        did = f"changed {counted(len(estimate.moved), 'total')}"
    return (
        f"{amount(fixed.before.shortfall)} of {total} could not be placed on the {pairs}, "
        f"so the strategy “{STRATEGIES[fixed.strategy].label}” {did}."
    )


def invented_sentence(dataset: Dataset, estimate: Estimate) -> str:
    """What the repair's links are, and the one that carries most; nothing if it added none."""
    flows = added_flows(estimate).tocoo()
    if not flows.nnz:
        return ""
    noun = dataset.words.trip
    top = flows.data.argmax()
    pair = f"{estimate.origins.labels[flows.row[top]]} → {estimate.destinations.labels[flows.col[top]]}"
    if flows.nnz == 1:
        return (
            f"The repair invents a route on which the aggregate has no {noun}s at all, {pair}, "
            f"and puts {counted(flows.sum(), noun)} on it. That is a guess."
        )
    return (
        f"The repair invents routes on which the aggregate has no {noun}s at all, "
        f"and puts {counted(flows.sum(), noun)} on them. Those are guesses. "
        f"The largest is {pair}, with {amount(flows.data[top])}."
    )


def disagreement_sentence(totals: HourTotals) -> str | None:
    """How the hour's departures and arrivals were made to agree; None if they already did."""
    if not totals.disagree:
        return None
    departures, arrivals = totals.given_departures, totals.given_arrivals
    start = f"Departures ({amount(departures)}) and arrivals ({amount(arrivals)}) disagree"
    if not totals.total:
        return f"{start}: with one side at zero there is nothing to scale, so it counts as empty."
    changes = {"departures": totals.total / departures - 1, "arrivals": totals.total / arrivals - 1}
    scaled = [
        f"{name} were scaled {'up' if change > 0 else 'down'} by {percent(abs(change))}"
        for name, change in changes.items()
        if abs(change) > 1e-12
    ]
    return f"{start}, so {' and '.join(scaled)}."


def lesser_notes(estimate: Estimate) -> list[str]:
    """What there is to say about an estimate besides its warning, which is shown apart."""
    totals = estimate.totals
    if estimate.repair and estimate.moved and not totals.by_route:
        before = estimate.repair.before.problem
        totals = replace(totals, departures=before.row_totals, arrivals=before.col_totals)
    notes = disagreement_sentence(totals), *estimate.notes
    return [note for note in notes if note and note != estimate.warning]


def caveats(
    study: Study, hour: int, settings: Settings, estimate: Estimate, dispersion: float | None
) -> list[str]:
    """What the estimate and its intervals rest on, besides any assumptions, and what reading left out."""
    dataset = study.dataset
    truth = study.truth(hour)
    source = "counts alone" if dataset.counts_alone else "totals and an aggregate"
    said = [f"These flows are inferred from {source}. They were not observed."]
    if shows_intervals(dataset, estimate):
        spread = choose_spread(study, hour, settings, dispersion)
        held, tested = covered(estimate, truth, spread) if truth is not None else (0, 0)
        said.append(f"The intervals rest on {spread.source}.")
        if tested:
            share = percent(held / tested)
            flows = counted(tested, "flow")
            said[-1] += (
                f" In this {dataset.time_noun} they held the truth "
                f"for {share} of {flows} estimated at 1 or more."
            )
        if rests_on_guesses(dataset):
            said.append(NARROW_INTERVALS)
    evidence, method = study.evidence(hour, settings), settings.method
    if is_beyond_paper(evidence, method):
        said.append(f"The method goes beyond the published one. {method_explanation(evidence, method)}")
    said += [note for note in lesser_notes(estimate) if note not in evidence.assumed_by(method)]
    return said + reading_caveats(dataset)


def reading_caveats(dataset: Dataset) -> list[str]:
    """What reading left out, and its notes."""
    dropped = dataset.report.dropped.items()
    return [
        *(f"{counted(rows, 'row')} of the input left out: {reason}." for reason, rows in dropped),
        *dataset.report.notes,
    ]
