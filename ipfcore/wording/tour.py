"""The tour's steps, told with the loaded data's own figures and without formulas."""

import numpy as np
import pandas as pd

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.analysis.method_names import method_phrase
from ipfcore.balancing.repairing import Repair
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import amount, counted
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.hour_totals import HourTotals
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.wording.periods import in_own_time, when, window_phrase

_STAND_INS = {
    "learnt": "one is learnt from the rise and fall of the counts",
    "curve": "distance stands in for it",
    "routes": "the order of the stops stands in for it",
    "product": "a simple rule shares those counts out",
}


def purpose(dataset: Dataset) -> str:
    return in_own_time(
        dataset,
        f"Counters say how many {dataset.words.trip}s start and end at each place, but not which went where. "
        "ipfcore estimates that for each hour, so that you can see where demand runs without a new survey.",
    )


def what_is_known(dataset: Dataset, evidence: Evidence) -> str:
    if dataset.counts_alone:
        return (
            "Usually we start from a pattern of who travels where, from a survey or from tickets. "
            "This data has none: we know only how busy each place is."
        )
    counts = evidence.counts
    return (
        "We know the usual pattern: "
        f"{counted(counts.sum(), dataset.words.unit('aggregate'))} on {counted(counts.nnz, 'route')}, "
        f"from {window_phrase(dataset, evidence.coverage)}. It does not say when they happened."
    )


def what_is_missing(dataset: Dataset, totals: HourTotals) -> str:
    pairs = int(np.count_nonzero(totals.departures) * np.count_nonzero(totals.arrivals))
    did = {"departures": "left", "arrivals": "reached", None: "left and reached"}[dataset.totals.lone_side]
    return (
        f"We {'' if dataset.counts_alone else 'also '}know how many {did} each place "
        f"{when(dataset, totals.hour)}: {counted(totals.total, dataset.words.trip)}. "
        f"Missing is who went where, among {counted(pairs, 'possible pair')}."
    )


def filling_in(dataset: Dataset, evidence: Evidence, estimate: MapFlows) -> str:
    how = "IPF stretches the usual pattern, place by place, until it matches those counts."
    if evidence.lone_side:
        how = f"With only one end counted, the flows come from {method_phrase(evidence, 'ipf')}."
    elif evidence.stand_in:
        how = f"With no pattern to stretch, {_STAND_INS[evidence.stand_in]}."
        how += " Each departure is matched to a later arrival." * evidence.is_timed("ipf")
    top = estimate.headline_flow
    if top is None or top.is_added:
        return how
    labels = estimate.zoning.places.labels
    largest = "largest flow" + " between two places" * top.under_a_round_trip
    largest += ", leaving aside links that the repair added," * top.under_an_added_link
    return (
        f"{how} Its {largest} is {labels[top.start]} → {labels[top.end]}, "
        f"with {counted(top.value, dataset.words.trip)}."
    )


def agreement(table: pd.DataFrame, is_whole: bool = True) -> str:
    """For an hour without truth: the range of the other methods' cosines to IPF."""
    least, most = table["cosine"].min(), table["cosine"].max()
    return (
        "Nobody recorded the true flows, so the estimate cannot be marked. "
        f"{'Other methods' if is_whole else 'The methods tried so far'} "
        f"agree with it to between {least:.2f} and {most:.2f}, where 1 is identical."
    )


def accuracy(table: pd.DataFrame, phrase: str, caveat: str | None) -> str:
    """The default's score beside the best other method's. `caveat` is from `inflated_score_note`."""
    scores = table.set_index("method")["cosine"]
    unseen = "" if caveat else "which it was not shown, "
    said = f"Against the true flows, {unseen}{phrase} scores {scores['ipf']:.2f} out of 1."
    if len(scores) > 1:
        rival = scores.drop("ipf").idxmax()
        said += f" The best simpler method, {METHODS[rival].label.lower()}, scores {scores[rival]:.2f}."
    return f"{said} {caveat}" if caveat else said


def blocked_elsewhere(dataset: Dataset, hour: int, settings: Settings, chosen: Settings) -> str:
    """Introduces a blocked hour by how its `settings` differ from those `chosen`."""
    cause = "With this pattern"
    if settings.window != chosen.window:
        cause = f"With a pattern from the {settings.window.replace('-', ' ')}"
    elif settings != chosen:
        cause = f"With counts below {amount(settings.suppress_below)} hidden"
    return f"{cause}, the numbers {when(dataset, hour)} contradict each other."


def repaired(fixed: Repair) -> str:
    change = f"Adding {counted(len(fixed.added), 'link')} to the pattern"
    if fixed.moved:
        change = f"Changing {counted(len(fixed.moved), 'count')}"
    return f"{change} resolves it all, and the estimate is then marked as repaired."


def what_it_is_for(dataset: Dataset) -> str:
    return (
        f"Use the estimate to see where many {dataset.words.trip}s go, "
        "and not to count the few between two places at one time."
    )


def supported_decisions(dataset: Dataset) -> list[tuple[str, str]]:
    """What the estimate can support, each with an example."""
    trips = f"{dataset.words.trip}s"
    return [
        ("Ranking corridors", f"Which carry the most {trips}, and so where to add service first?"),
        ("Sizing flows between areas over a peak", f"About how many {trips} go from here to the centre?"),
        ("Seeing whom a place serves", f"Over many days, from which areas do its {trips} come?"),
    ]


def unsupported_decisions(dataset: Dataset) -> list[tuple[str, str]]:
    """What it cannot, each with the reason."""
    return [
        (f"One pair in one {dataset.time_noun}", "Unless the flow is large, its count is mostly chance."),
        (
            "Individuals",
            f"The flows are averages. They say nothing of any one {dataset.words.trip} or person.",
        ),
        (
            "The effect of a change",
            "It assumes that the usual pattern holds, so it cannot predict a new line, fare or closure.",
        ),
    ]
