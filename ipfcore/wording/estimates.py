"""An hour's verdict, its repair and the notes on its estimate."""

from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.dataset import Dataset
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import HourTotals
from ipfcore.text import amount, counted, percent


def verdict_sentence(dataset: Dataset, diagnosis: Diagnosis) -> str:
    """Which of the three cases an hour is."""
    if diagnosis.status == "blocked":
        return (
            f"This hour is blocked: {counted(diagnosis.shortfall, dataset.words.trip)} cannot be "
            "placed on any "
            "pair in the aggregate, so plain IPF swings back and forth for ever."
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
    fixed = estimate.repair
    if fixed is None:
        return None
    return (
        f"{amount(fixed.before.shortfall)} of "
        f"{counted(estimate.totals.total, dataset.words.trip)} could "
        f"not be placed on the aggregate's pairs, so the strategy “{STRATEGIES[fixed.strategy].label}” added "
        f"{counted(len(fixed.added), 'link')}."
    )


def disagreement_sentence(totals: HourTotals) -> str | None:
    if not totals.disagree:
        return None
    departures, arrivals = totals.given_departures, totals.given_arrivals
    start = f"Departures ({amount(departures)}) and arrivals ({amount(arrivals)}) disagree"
    if not totals.total:
        return f"{start}: with one side at zero there is nothing to scale, so the hour counts as empty."
    scaled = [
        (
            f"{name} were scaled {'up' if totals.total > given else 'down'} by "
            f"{percent(abs(totals.total / given - 1))}"
        )
        for name, given in (("departures", departures), ("arrivals", arrivals))
        if abs(totals.total / given - 1) > 1e-12
    ]
    return f"{start}, so {' and '.join(scaled)}."


def lesser_notes(estimate: Estimate) -> list[str]:
    """What there is to say about an estimate besides its warning, which is shown apart."""
    notes = disagreement_sentence(estimate.totals), *estimate.notes
    return [note for note in notes if note and note != estimate.warning]
