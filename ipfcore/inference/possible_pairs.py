"""The pairs that can happen, by the user's file and the routes' order together."""

from scipy import sparse

from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import counted, percent
from ipfcore.inference.route_stops import RouteStops


def possible_pairs(dataset: Dataset, stops: RouteStops | None) -> AllowedPairs | None:
    """None if every pair can happen.

    With counts alone a trip is a ride on one route. An aggregate may also hold trips that change routes,
    so then only the pairs that run backwards are ruled out.
    """
    given = dataset.allowed
    if stops is None:
        return given
    if dataset.counts_alone:
        return AllowedPairs(given.keep(stops.forward()) if given else stops.forward())
    backward = stops.backward()
    if given is None:
        return AllowedPairs(backward, forbids=True)
    if given.forbids:
        return AllowedPairs(sparse.csr_array(given.listed + backward), forbids=True)
    return AllowedPairs(AllowedPairs(backward, forbids=True).keep(given.listed))


def left_out_sentence(dataset: Dataset) -> str:
    """How much of the flows that aggregates are made from cannot happen; nothing if none."""
    history = dataset.history
    if not len(history.counts) or not (dataset.allowed or dataset.routes):
        return ""
    flows = history.during(range(len(history.starts)))
    whole = flows.sum()
    rules = [(dataset.allowed, "on pairs that were ruled out")]
    if stops := RouteStops.of(dataset):
        rules.append(
            (AllowedPairs(stops.backward(), forbids=True), "going backwards or nowhere along a route")
        )
    parts = []
    for rule, reason in rules:
        kept = rule.keep(flows) if rule else flows
        if kept.nnz < flows.nnz:
            lost = float((flows - kept).sum())
            parts.append(
                f"{counted(lost, dataset.words.unit('aggregate'))} ({percent(lost / whole)}) {reason}"
            )
        flows = kept
    return f"The aggregate leaves out {' and '.join(parts)}." if parts else ""
