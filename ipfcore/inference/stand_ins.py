"""What stands in for an aggregate that was not given, or for the places that it lacks."""

import numpy as np
from scipy import sparse

from ipfcore.datasets.dataset import Dataset
from ipfcore.inference.possible_pairs import left_out_sentence
from ipfcore.types import Floats

_MOST_CELLS_ADDED = 5_000_000
NARROW_INTERVALS = "The intervals allow for chance, not for the error of what stands in for missing data."


def with_missing_rows(counts: sparse.csr_array, sends: Floats, otherwise: Floats) -> sparse.csr_array:
    """The aggregate, with its column sums as the row of each place that `sends` but has no row.

    An empty aggregate has no sums, and takes `otherwise`. If there would be millions of new cells,
    only the busiest columns get one.
    """
    missing = np.flatnonzero((sends > 0) & (counts.sum(axis=1) == 0))
    weights = counts.sum(axis=0) if counts.nnz else otherwise
    if not len(missing) or not weights.any():
        return counts
    most = min(int(np.count_nonzero(weights)), max(_MOST_CELLS_ADDED // len(missing), 1))
    columns = np.argsort(-weights, kind="stable")[:most]
    shares = np.tile(weights[columns] / weights.sum(), len(missing))
    cells = np.repeat(missing, most), np.tile(columns, len(missing))
    return counts + sparse.csr_array((shares, cells), shape=counts.shape)


def rests_on_guesses(dataset: Dataset) -> bool:
    """Whether the estimates have errors that their intervals know nothing of."""
    return dataset.counts_alone or dataset.interpolated or not dataset.totals.complete


def assumptions(dataset: Dataset) -> tuple[str, ...]:
    """What every estimate from this data set takes on trust, a sentence or two for each gap in it."""
    said = [_in_place_of_data(dataset), left_out_sentence(dataset)]
    if dataset.interpolated:
        said.append(
            "The counts are interpolated: some were read less often than hourly and spread evenly, "
            "so peaks are flatter than they really were."
        )
    return tuple(filter(None, said))


def _in_place_of_data(dataset: Dataset) -> str:
    trip, place = dataset.words.trip, dataset.words.origin
    given = dataset.totals.given
    if len(given) != 1:
        if not dataset.counts_alone:
            return ""
        if dataset.routes:
            return (
                "There is no aggregate, so the order of the stops stands in for it: "
                f"{trip}s only go forward along a route, and every later stop is taken as equally likely "
                "before the counts are met."
            )
        if dataset.allowed:
            return (
                "There is no aggregate, so every pair that can happen is taken as equally likely "
                "before the counts are met. "
                "That ignores distance and habit, so it is only a rough guess at who goes where."
            )
        return (
            "There is no aggregate, so these flows are the product of the totals: "
            f"every {place}'s departures are shared out in proportion to arrivals, even its own. "
            "That ignores distance and habit, so it is only a rough guess at who goes where."
        )
    counted = given[0]
    other, ends, lines, later = (
        ("Arrivals", "destinations", "rows", "later")
        if counted == "departures"
        else ("Departures", "origins", "columns", "earlier")
    )
    start = f"{other} are estimated, not counted"
    if not dataset.counts_alone:
        return f"{start}: each {place}'s {counted} are shared out as in the aggregate's {lines}."
    start += ", and there is no aggregate"
    if dataset.routes:
        return f"{start}: each stop's {counted} are shared equally among the {later} stops of its route."
    rule = (
        "equally likely"
        if dataset.destination_offset
        else f"in proportion to each {place}'s {counted} over the whole data, as if every {trip} had a return"
    )
    ends += " that are allowed" if dataset.allowed else ""
    return f"{start}: {ends} are taken to be {rule}. It is only a rough guess at who goes where."
