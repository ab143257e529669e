"""An hour's verdict, its repair and the notes on its estimate."""

from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import amount, counted, percent
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import HourTotals


def verdict_sentence(dataset: Dataset, diagnosis: Diagnosis) -> str:
    """Which of the three cases an hour is."""
    if diagnosis.status == "blocked":
        unplaced = counted(diagnosis.shortfall, dataset.words.trip)
        return (
            f"This hour is blocked: {unplaced} cannot be placed on any pair in the aggregate, "
            "so plain IPF swings back and forth for ever."
        )
    if diagnosis.status == "boundary":
        return (
            "This hour is a boundary case: the totals can be met, "
            f"but only if {counted(diagnosis.forced_zeros, 'pair')} in the aggregate get nothing, "
            "so plain IPF creeps towards the answer without reaching it."
        )
    return (
        "This hour converges: scaling departures and arrivals in turn settles on one answer that meets both."
    )


def repair_sentence(dataset: Dataset, estimate: Estimate) -> str | None:
    """What the repair added, and why; None if the hour needed none."""
    fixed = estimate.repair
    if fixed is None:
        return None
    total = counted(estimate.totals.total, dataset.words.trip)
    return (
        f"{amount(fixed.before.shortfall)} of {total} could not be placed on the aggregate's pairs, "
        f"so the strategy “{STRATEGIES[fixed.strategy].label}” added {counted(len(fixed.added), 'link')}."
    )


def disagreement_sentence(totals: HourTotals) -> str | None:
    """How the hour's departures and arrivals were made to agree; None if they already did."""
    if not totals.disagree:
        return None
    departures, arrivals = totals.given_departures, totals.given_arrivals
    start = f"Departures ({amount(departures)}) and arrivals ({amount(arrivals)}) disagree"
    if not totals.total:
        return f"{start}: with one side at zero there is nothing to scale, so the hour counts as empty."
    changes = {"departures": totals.total / departures - 1, "arrivals": totals.total / arrivals - 1}
    scaled = [
        f"{name} were scaled {'up' if change > 0 else 'down'} by {percent(abs(change))}"
        for name, change in changes.items()
        if abs(change) > 1e-12
    ]
    return f"{start}, so {' and '.join(scaled)}."


def lesser_notes(estimate: Estimate) -> list[str]:
    """What there is to say about an estimate besides its warning, which is shown apart."""
    notes = disagreement_sentence(estimate.totals), *estimate.notes
    return [note for note in notes if note and note != estimate.warning]
