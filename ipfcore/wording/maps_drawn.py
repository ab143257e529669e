"""What a picture of a map cannot show of itself: what lies outside it, what is capped, and whose it is."""

from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import counted, percent, shortened

ADDED_LINK = "added by a repair: a guess"
LARGEST_IS_OUTSIDE = "That includes the largest flow."
_KINDS = {"estimate": "estimated ", "truth": "true ", "aggregate": "aggregate "}


def flow_noun(dataset: Dataset, view: str) -> str:
    """What a view's flows count, in the singular: "estimated trip"."""
    return _KINDS.get(view, "") + dataset.words.unit(view)


def outside_sentence(flows: int, share: float | None, places: int, largest: str) -> str:
    """For flows that carry this share of those drawn, or else for places.

    `largest` is the outside place with the widest flows or, if no flow reaches any, the largest dot.
    """
    name = shortened(largest, 60)
    if flows:
        lines = counted(flows, "link") if share is None else counted(flows, "flow")
        size = "" if share is None else f" ({percent(share)} of the volume drawn)"
        verb, example = ("has", "at") if flows == 1 else ("have", "such as")
        return f"{lines}{size} {verb} an end outside the frame, {example} {name}."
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
