"""What stands in for an aggregate that was not given, or for the places that it lacks."""

from typing import Literal

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import Totals
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import counted, percent
from ipfcore.inference.counter_facts import CounterFacts
from ipfcore.inference.possible_pairs import left_out_sentence
from ipfcore.timing.learning import why_not_learnable
from ipfcore.types import Floats

StandIn = Literal["learnt", "curve", "routes", "product"]

_OWN_STAND_INS = {
    "gravity": "There is no aggregate, so this method fits a distance curve to each hour's totals.",
    "no-aggregate": "There is no aggregate, and this method uses the product of the totals in its place.",
}
MOST_CURVE_PAIRS = 10_000_000
_LEAST_LOCATED = 0.5  # of the counts
_FULL_DAY = 16  # hours
_MOST_CELLS_ADDED = 5_000_000
NARROW_INTERVALS = "The intervals allow for chance, not for the error of what stands in for missing data."


def stand_in_for(dataset: Dataset) -> StandIn | None:
    """The best that the counts and places allow in place of an aggregate; None if there is one."""
    if not dataset.counts_alone:
        return None
    if dataset.routes:
        return "routes"
    if not learning_obstacle(dataset):
        return "learnt"
    has_lengths = _unlocated_share(dataset) <= 1 - _LEAST_LOCATED or dataset.travel_minutes is not None
    return "curve" if has_lengths and dataset.shape[0] * dataset.shape[1] <= MOST_CURVE_PAIRS else "product"


def rests_on_curve(stand_in: StandIn | None) -> bool:
    """Whether a distance curve stands in for the aggregate, or starts the learning of one."""
    return stand_in in ("learnt", "curve")


def runs_timed(method: str, stand_in: StandIn | None, counters: CounterFacts) -> bool:
    """Whether this method follows trips through time, as the default does on a distance curve."""
    return (method == "timed" or (method == "ipf" and rests_on_curve(stand_in))) and counters.has_lags


def learning_obstacle(dataset: Dataset) -> str | None:
    """Why no aggregate can be learnt from these counts, as a clause."""
    if dataset.routes:
        return "the order of the stops is used instead"
    facts = CounterFacts.of(dataset)
    return facts.obstacle or why_not_learnable(facts.counted)


def _unlocated_share(dataset: Dataset) -> float:
    """The share of the counts that was made at places with no coordinates."""
    if not dataset.both_ends_located:
        return 1.0
    sides = dataset.totals.departures.sum(axis=0), dataset.totals.arrivals.sum(axis=0)
    lacking = sides[0] @ ~dataset.origins.located + sides[1] @ ~dataset.destinations.located
    return float(lacking / ((sides[0].sum() + sides[1].sum()) or 1))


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


def assumptions(dataset: Dataset, mean_trip_km: float | None = None, method: str = "ipf") -> tuple[str, ...]:
    """What every estimate from this data set takes on trust, a sentence or two for each gap in it."""
    said = [_in_place_of_data(dataset, mean_trip_km), left_out_sentence(dataset)]
    if dataset.interpolated:
        said.append(
            "The counts are interpolated: some were read less often than hourly and spread evenly, "
            "so peaks are flatter than they really were."
        )
    return as_assumed_by(method, tuple(filter(None, said)), stand_in_for(dataset), dataset.totals)


def as_assumed_by(
    method: str, said: tuple[str, ...], stand_in: StandIn | None, totals: Totals
) -> tuple[str, ...]:
    """The default's assumptions, changed for a baseline that has its own way without an aggregate."""
    if method in _OWN_STAND_INS and rests_on_curve(stand_in) and not totals.lone_side:
        return (_OWN_STAND_INS[method], *said[1:])
    return said


def _curve_phrase(dataset: Dataset, mean_trip_km: float | None) -> str:
    if not dataset.both_ends_located:
        return "a distance curve over the travel times"
    curve = "the distance curve given" if dataset.distance_curve else "a distance curve"
    if mean_trip_km:
        return f"{curve} with a mean {dataset.words.trip} of {mean_trip_km:g} km"
    return curve if dataset.distance_curve else f"{curve} sized to the spacing of the {dataset.words.origin}s"


def _unlocated_sentence(dataset: Dataset) -> str:
    share = _unlocated_share(dataset)
    if not 0.01 < share < 1:
        return ""
    places = f"{dataset.words.origin}s with no coordinates"
    return f" {percent(share)} of the counts are at {places}, where distance is ignored."


def _in_place_of_data(dataset: Dataset, mean_trip_km: float | None) -> str:
    stand_in = stand_in_for(dataset)
    curve = _curve_phrase(dataset, mean_trip_km)
    trip, place = dataset.words.trip, dataset.words.origin
    given = dataset.totals.given
    if len(given) != 1:
        if not dataset.counts_alone:
            return ""
        if stand_in == "learnt":
            has_lengths = dataset.both_ends_located or dataset.travel_minutes is not None
            return (
                "There is no aggregate, so one was learnt from the counts, "
                f"starting from {curve if has_lengths else 'the product of the totals'}: "
                f"a burst of departures at one {place} shows in the arrivals at another. "
                f"Busy pairs are learnt better than quiet ones.{_unlocated_sentence(dataset)}"
            )
        if stand_in == "curve":
            return (
                f"There is no aggregate, so {curve} stands in for it. "
                f"That knows nothing of habit, so it is only a rough guess at who goes where."
                f"{_unlocated_sentence(dataset)}"
            )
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
    side = given[0]
    other, ends, lines, later = (
        ("Arrivals", "destinations", "rows", "later")
        if side == "departures"
        else ("Departures", "origins", "columns", "earlier")
    )
    start = f"{other} are estimated, not counted"
    if not dataset.counts_alone:
        return f"{start}: each {place}'s {side} are shared out as in the aggregate's {lines}."
    start += ", and there is no aggregate"
    if dataset.routes:
        return f"{start}: each stop's {side} are shared equally among the {later} stops of its route."
    rule = (
        "equally likely"
        if dataset.destination_offset
        else f"in proportion to each {place}'s {side} over the whole data, as if every {trip} had a return"
    )
    ends += " that are allowed" if dataset.allowed else ""
    said = f"{start}: {ends} are taken to be {rule}"
    said += f", and to fall off by {curve}." if stand_in == "curve" else "."
    clock = len(np.unique(dataset.totals.hours % 24))
    if not (dataset.destination_offset or dataset.timeless or dataset.periods) and clock < _FULL_DAY:
        said += (
            f" The counts cover only {counted(clock, 'hour')} of the day, which can make that far out: "
            "a morning's entries are at homes, not at the workplaces that people go to."
        )
    return f"{said} It is only a rough guess at who goes where."
