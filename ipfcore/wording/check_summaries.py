"""Each group of model checks, summed up in a sentence."""

import pandas as pd

from ipfcore.analysis.intervals import ASSUMED, Spread
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import amount, counted
from ipfcore.wording.model_checks import CheckResult
from ipfcore.wording.periods import when


def factors_sentence(dispersion: float, spread: Spread) -> str:
    """What a factor is, and what its interval assumes."""
    noise = (
        "assume Poisson noise"
        if dispersion == 1
        else f"allow for {dispersion:.2f} times Poisson's variance, from {spread.source}"
    )
    return (
        "A factor is how far IPF stretches a place's flows in the aggregate. "
        "It mostly reflects the time of day, so a large one is no sign of anything unusual. "
        f"The intervals {noise}."
    )


def _seen_flows(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `MapFlows.table` that are not on links which a repair added."""
    return table[~table["added"]] if "added" in table else table


def largest_flow_headline(dataset: Dataset, table: pd.DataFrame) -> str:
    """The first flow of `MapFlows.table` that is not on an added link, with its interval."""
    seen = _seen_flows(table)
    if seen.empty:
        return "The largest flows are all on links that the repair added. They are guesses, with no interval."
    top = seen.iloc[0]
    largest = "The largest flow" + " outside the repair's added links" * bool(table.iloc[0].get("added"))
    return (
        f"{largest}, {top.origin} → {top.destination}, "
        f"is estimated at {counted(top.estimate, dataset.words.trip)}; "
        f"its 90% interval is {top.low:,.0f} to {top.high:,.0f}."
    )


def interval_in_words(dataset: Dataset, hour: int, table: pd.DataFrame, spread: Spread, holds: bool) -> str:
    """The headline's interval as one could say it aloud. `holds` is False if intervals are seen to miss."""
    seen = _seen_flows(table)
    if seen.empty:
        return ""
    top = seen.iloc[0]
    noun = dataset.words.trip
    size = f"between {top.low:,.0f} and {top.high:,.0f} {noun}s"
    if top.low == top.high:
        size = counted(top.low, noun)
    end = "and back" if top.origin == top.destination else f"to {top.destination}"
    odds = "A range like this holds the true count about 9 times in 10."
    if not holds:
        odds = "Such ranges aim to be right 9 times in 10, but fall short of that here."
    elif spread == ASSUMED:
        odds = "That allows for chance alone, and would be right 9 times in 10 if the aggregate were exact."
        odds += " The real range is probably wider, and for a large flow much wider."
    said = f"You could say: “We estimate {size} from {top.origin} {end}, {when(dataset, hour)}. {odds}”"
    if len(seen) > 1 and (second := seen.iloc[1]).high >= top.low:
        said += (
            f" The next flow could be as large as {amount(second.high)}, "
            "so do not call this one the busiest for certain."
        )
    return said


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
