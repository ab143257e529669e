"""What a picture of a map cannot show of itself: what lies outside it, what is capped, and whose it is."""

from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import counted, shortened

ADDED_LINK = "added by a repair: a guess"


def outside_sentence(flows: int, places: int, largest: str) -> str:
    """`largest` is the outside place with the widest flows or, if no flow reaches any, the largest dot."""
    name = shortened(largest, 40)
    if flows == 1:
        return f"1 flow has an end outside the frame, at {name}."
    if flows:
        return f"{flows:,} flows have an end outside the frame, such as {name}."
    if places == 1:
        return f"{name} lies outside the frame."
    return f"{places:,} places lie outside the frame." if places else ""


def capped_sentence(flows: int) -> str:
    """For flows that are larger than a fixed scale can draw."""
    verb = "is" if flows == 1 else "are"
    return f"{counted(flows, 'flow')} {verb} too large for this scale, and drawn narrower." if flows else ""


def credit_line(dataset: Dataset, has_land: bool) -> str:
    data = (dataset.credit or dataset.name).rstrip(". ")
    land = " Outlines: Natural Earth and the US Census Bureau." if has_land else ""
    return f"Data: {shortened(data, 220)}. Estimated with ipfcore, after Chang et al., ICML 2024.{land}"
