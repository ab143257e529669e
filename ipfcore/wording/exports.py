"""How an export went, told from its table with a row for each hour."""

from collections import Counter

import pandas as pd

from ipfcore.formatting import counted, percent
from ipfcore.inference.added_links import WORRYING_SHARE


def export_sentences(hours: pd.DataFrame, resumed: int, noun: str = "hour") -> list[str]:
    """How many hours had each status, and what was left out."""
    statuses = ", ".join(f"{count:,} {status}" for status, count in Counter(hours["status"]).items())
    said = [f"{counted(len(hours), noun)}: {statuses}."]
    if resumed:
        said.append(f"Resumed: {counted(resumed, noun)} came from an interrupted run.")
    for column, reason in (
        ("dropped_share", "under the threshold"),
        ("undrawn_share", "without coordinates"),
    ):
        if share := (hours[column] @ hours["total"]) / (hours["total"].sum() or 1):
            said.append(f"Flows {reason} were dropped: {percent(share)} of the total.")
    return said


def export_warning(hours: pd.DataFrame, noun: str = "hour") -> str:
    """One warning for all the hours that have one; empty if there are none."""
    warned = hours[hours["warning"] != ""]
    if warned.empty:
        return ""
    worst = warned.loc[warned["added_share"].idxmax()]
    if len(hours) == 1:
        return str(worst["warning"])
    if not worst["added_share"]:
        return (
            f"There are warnings for {len(warned):,} of {counted((hours['total'] > 0).sum(), noun)} "
            f"with counts. The first is for {worst['hour']}: {worst['warning']}"
        )
    overall = (hours["added_share"] @ hours["total"]) / hours["total"].sum()
    return (
        f"In {len(warned):,} of {counted((hours['total'] > 0).sum(), noun)} with counts, "
        f"over {percent(WORRYING_SHARE)} of the flow is on added links ({percent(overall)} in all). "
        f"In the worst, {worst['hour']}, {worst['warning']}"
    )
