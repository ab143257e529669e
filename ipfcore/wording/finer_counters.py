"""What counters with shorter intervals would buy, told from the table of `finer_counters`."""

import pandas as pd

from ipfcore.analysis.timed_gain import WORTHWHILE_GAIN
from ipfcore.datasets.dataset import Dataset
from ipfcore.wording.comparison import mean_cosine_phrase
from ipfcore.wording.methods import counts_phrase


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


def counters_headline(dataset: Dataset, table: pd.DataFrame, weighted: bool) -> str:
    timed = gains(table, weighted).query("method == 'timed'").set_index("minutes")
    gain, mean = timed["gain"], mean_cosine_phrase(dataset, weighted)
    lead = "In a simulation, finer" if is_simulated(table) else "Finer"
    if gain.max() < WORTHWHILE_GAIN:
        return (
            f"{lead} counters buy almost nothing here: "
            f"going from hourly to 5-minute counts changes the {mean} by {gain[5]:+.3f}."
        )
    said = (
        f"{lead} counters raise the {mean}: by {gain[5]:.2f} with 5-minute counts in place of hourly ones, "
        f"and by {gain[15]:.2f} with 15-minute counts."
    )
    if gain[15] < 0.005:
        said = said.rpartition(", and")[0] + ". 15-minute counts add nothing."
    return said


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
    if found["gain"][found["method"] == "timed"].max() < WORTHWHILE_GAIN:
        said.insert(
            0,
            "So small a gain is usual where counts are large. Finer counts help by following single trips and "
            "small groups, and in a steady crowd there are none to follow.",
        )
    for behind in -found["gain"][found["method"] == "ipf"]:
        if behind >= WORTHWHILE_GAIN:
            said.append(f"With no new counters, Timed already gains {behind:.2f} over IPF on hourly counts.")
    return said
