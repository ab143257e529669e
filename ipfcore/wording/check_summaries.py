"""Each group of model checks, summed up in a sentence."""

import numpy as np
import pandas as pd

from ipfcore.analysis.checks import Checks, main_factors
from ipfcore.analysis.intervals import Spread
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import counted
from ipfcore.poisson.factors import Factors
from ipfcore.wording.model_checks import CheckResult
from ipfcore.wording.periods import when


def unusual_places_headline(dataset: Dataset, hour: int, checks: Checks, end: str, dispersion: float) -> str:
    """How many places had more or fewer than usual of their `end`: "departures" or "arrivals"."""
    arriving = end == "arrivals"
    factors = main_factors(checks.destinations if arriving else checks.origins)
    noun = dataset.words.destination if arriving else dataset.words.origin
    period = when(dataset, hour)
    if checks.estimate.warning:
        return (
            f"Do not rely on which {noun}s look unusual {period}: "
            "the links that the repair added distort their factors."
        )
    low, high = factors.interval(dispersion=dispersion)
    active = counted(len(low), f"active {noun}")
    return (
        f"Beyond noise, {np.sum(low > 1):,} of {active} had a larger share of {end} than usual {period}, "
        f"and {np.sum(high < 1):,} a smaller one."
    )


def noise_sentence(factors: Factors, dispersion: float, spread: Spread) -> str:
    """What the factors' intervals assume, and how many places would fall outside them by chance."""
    noise = (
        "assume Poisson noise"
        if dispersion == 1
        else f"allow for {dispersion:.2f} times Poisson's variance, from {spread.source}"
    )
    by_chance = round(len(factors.values) / 40)
    return f"The intervals {noise}. Chance alone would mark about {by_chance:,} each way."


def largest_flow_headline(dataset: Dataset, table: pd.DataFrame) -> str:
    """The first flow of `MapFlows.table`, with its interval."""
    top = table.iloc[0]
    if top.get("added"):
        return (
            f"The largest flow, {top.origin} → {top.destination}, is on a link that the repair added. "
            "Its interval does not allow for that guess."
        )
    return (
        f"The largest flow, {top.origin} → {top.destination}, "
        f"is estimated at {counted(top.estimate, dataset.words.trip)}; "
        f"its 90% interval is {top.low:,.0f} to {top.high:,.0f}."
    )


def network_headline(pieces: int, condition: CheckResult) -> str:
    """Whether the network is connected, and how it fares under the condition for finite estimates."""
    whole = "is in one piece, and" if pieces == 1 else f"falls into {pieces:,} pieces, and the main one"
    outcomes = {True: "meets", False: "is too thinly linked to meet", None: "is too small for"}
    outcome = outcomes[condition.passed]
    return f"This hour's network {whole} {outcome} the paper's condition for finite estimates."


def assumptions_headline(found: list[CheckResult]) -> str:
    """How many of the tests against the truth passed. The first is the test of dispersion."""
    if found[0].passed is None:
        return "Only stationarity can be tested here: the other tests compare the estimate with true flows."
    passed = sum(bool(each.passed) for each in found)
    tested = sum(each.passed is not None for each in found)
    dispersion = found[0].word[0].lower() + found[0].word[1:]
    return (
        f"This hour passes {passed} of the paper's {tested} tests against the truth; "
        f"its counts are {dispersion}."
    )
