"""What "boundary" means, told with an example from the table at hand."""

from collections.abc import Sequence

from ipfcore.analysis.boundary import simplest_forced_zero
from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import amount, counted, listed

_MOST_NAMED = 3
_HARMLESS = "There is no need to worry: the estimate still meets every total. Only plain IPF is slowed."


def forced_zero_reason(
    diagnosis: Diagnosis,
    origins: Sequence[str],
    destinations: Sequence[str],
    noun: str = "",
    table: str = "table",
) -> str:
    """One pair that must get nothing, and why. `noun` is what the totals count, if anything."""
    found = simplest_forced_zero(diagnosis, list(origins) == list(destinations))
    start, end = origins[found.cell[0]], destinations[found.cell[1]]
    senders = listed((origins[at] for at in found.rows), _MOST_NAMED)
    receivers = listed((destinations[at] for at in found.columns), _MOST_NAMED)
    total = counted(found.total, noun) if noun else amount(found.total)
    if found.is_filled:
        why = (
            f"the {total} leaving {senders} can only go to {receivers}, "
            f"with room for exactly {amount(found.total)}, so no room is left there for {start}."
        )
    else:
        why = (
            f"the {total} reaching {receivers} can only come from {senders}, "
            f"with exactly {amount(found.total)} to send, so nothing is left there for {end}."
        )
    pair = f"Round trips from {start}" if start == end else f"{start} → {end}"
    return f"{pair} must get nothing. Going by the {table}, {why}"


def boundary_example(dataset: Dataset, diagnosis: Diagnosis) -> str:
    """For an hour on the boundary: a pair that must get nothing, why, and whether that matters."""
    names = dataset.origins.labels.tolist(), dataset.destinations.labels.tolist()
    return f"{forced_zero_reason(diagnosis, *names, dataset.words.trip, 'aggregate')} {_HARMLESS}"


def calendar_boundary(dataset: Dataset, hour: int, diagnosis: Diagnosis) -> str:
    """What the calendar's word means, with another hour for an example."""
    return (
        "“Boundary” means that the totals can be met only if some pair gets nothing. "
        f"Take {dataset.hour_label(hour)}: {boundary_example(dataset, diagnosis)}"
    )
