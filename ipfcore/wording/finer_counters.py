"""What counters with shorter intervals would buy, told from the table of `finer_counters`."""

import pandas as pd

from ipfcore.analysis.timed_gain import WORTHWHILE_GAIN
from ipfcore.datasets.dataset import Dataset
from ipfcore.wording.comparison import mean_cosine_phrase
from ipfcore.wording.methods import counts_phrase

_LARGE_COUNT = 100  # departures from one place in an hour


def gains(table: pd.DataFrame, weighted: bool) -> pd.DataFrame:
    """Columns minutes, method, cosine, label and gain, which is over Timed on hourly counts."""
    cosines = table["weighted_cosine" if weighted else "cosine"]
    hourly = cosines[(table["method"] == "timed") & (table["minutes"] == 60)].item()
    labels = [
        f"{'IPF' if method == 'ipf' else 'Timed'}, {counts_phrase(minutes)}"
        for minutes, method in zip(table["minutes"], table["method"], strict=True)
    ]
    return table[["minutes", "method"]].assign(cosine=cosines, label=labels, gain=cosines - hourly)


def is_simulated(table: pd.DataFrame) -> bool:
    return bool((table["basis"] == "simulated").all())


def _best_gain(table: pd.DataFrame, weighted: bool) -> float:
    return float(gains(table, weighted).query("method == 'timed'")["gain"].max())


def _has_large_counts(dataset: Dataset, hour: int) -> bool:
    """Whether the day's typical trip leaves in a crowd."""
    counts = dataset.totals.during(dataset.hours_of_day(hour)).departures.data
    return bool(counts @ counts > _LARGE_COUNT * counts.sum())


def counters_headline(dataset: Dataset, table: pd.DataFrame, weighted: bool) -> str:
    gain = gains(table, weighted).query("method == 'timed'").set_index("minutes")["gain"]
    mean = mean_cosine_phrase(dataset, weighted)
    lead = "In a simulation, finer" if is_simulated(table) else "Finer"
    change = f"going from hourly to 5-minute counts changes the {mean} by {gain[5]:+.3f}."
    if gain[5] < WORTHWHILE_GAIN:
        little = "almost nothing" if _best_gain(table, weighted) < WORTHWHILE_GAIN / 2 else "little"
        return f"{lead} counters buy {little} here: {change}"
    if _best_gain(table, True) < WORTHWHILE_GAIN:
        return f"{lead} counters help mainly in quiet hours: {change}"
    said = f"{lead} counters raise the {mean}: by {gain[5]:.2f} with 5-minute counts in place of hourly ones"
    if gain[15] < 0.005:
        return f"{said}. 15-minute counts add nothing."
    return f"{said}, and by {gain[15]:.2f} with 15-minute counts."


def counters_notes(dataset: Dataset, hour: int, table: pd.DataFrame, weighted: bool) -> list[str]:
    """How the figures were made, and how far to trust them."""
    found = gains(table, weighted)
    day = dataset.day_label(hour)
    said = [f"Measured: the trips of {day} were counted in each interval, estimated, and scored."]
    if is_simulated(table):
        said = [
            f"Simulated: trips were drawn from the estimate for {day}, counted in each interval, "
            "estimated again, and scored. Go by the differences: where counts are small, "
            "the scores themselves run about 0.05 high."
        ]
        if dataset.counts_alone:
            said.append(
                "The simulation takes the stand-in for the aggregate to be right, so real scores are lower. "
                "It also leaves out a gain: finer counts let an aggregate be learnt, or learnt better."
            )
    elif dataset.counts_alone:
        said.append("Each bar uses the best stand-in for the aggregate that its own counts allow.")
    shown, busy = _best_gain(table, weighted), _best_gain(table, True)
    if busy < WORTHWHILE_GAIN and _has_large_counts(dataset, hour):
        said.insert(
            0,
            "Little is gained where counts are as large as these. Finer counts help by following single "
            "trips and small groups, and in a steady crowd there are none to follow.",
        )
    if shown >= WORTHWHILE_GAIN and busy < max(WORTHWHILE_GAIN, shown / 2):
        said.insert(0, f"Busy hours gain less: weighted by {dataset.words.trip}s, the gain is {busy:+.3f}.")
    for behind in -found["gain"][found["method"] == "ipf"]:
        if behind >= WORTHWHILE_GAIN:
            said.append(f"With no new counters, Timed already gains {behind:.2f} over IPF on hourly counts.")
    return said
