"""What the product is for, and what is counted and what estimated in a data set."""

from ipfcore.datasets.dataset import Dataset
from ipfcore.wording.datasets import has_own_truth, has_truth_throughout

PURPOSE = "estimates who travelled where, and when, from counts of how many left and reached each place."


def counted_and_estimated(dataset: Dataset) -> dict[str, str]:
    """Two sentences by their labels: what the methods are given, and what they work out."""
    given = "Simulated counts" if dataset.simulated else "Counted"
    return {given: f"{_counted(dataset)}.", "Estimated": f"{_estimated(dataset)}."}


def _counted(dataset: Dataset) -> str:
    words, sides = dataset.words, dataset.totals.given
    if not sides:
        return f"one table of {_flows(dataset)}, with no times of day"
    each = "" if dataset.timeless else f" by {dataset.time_noun}"
    if dataset.visitor_shares is not None:
        counts = f"{words.trip}s to each {words.destination}{each}"
        return counts if dataset.counts_alone else f"{counts}, and where its visitors live"
    place = words.destination if sides == ("arrivals",) else words.origin
    counts = f"each {'place' if dataset.destination_offset else place}'s {' and '.join(sides)}{each}"
    return f"only {counts}" if dataset.counts_alone else f"{counts}, and who goes where overall"


def _estimated(dataset: Dataset) -> str:
    if not dataset.totals.given:
        return "the same table, from its own totals. Add hourly counts to estimate each hour"
    flows = _flows(dataset) + ("" if dataset.timeless else f" in each {dataset.time_noun}")
    if side := dataset.totals.lone_side:
        flows = f"the {'arrivals' if side == 'departures' else 'departures'}, and {flows}"
    if not has_own_truth(dataset):
        return flows
    return f"{flows} (truth known{', as a check' if has_truth_throughout(dataset) else ' on some days'})"


def _flows(dataset: Dataset) -> str:
    words = dataset.words
    if dataset.destination_offset:
        return f"{words.trip}s from each {words.origin} to each {words.destination}"
    return f"{words.trip}s between {words.origin}s"
