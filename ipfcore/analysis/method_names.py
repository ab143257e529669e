"""What a method comes to on the data at hand: without one of its inputs, the default is not plain IPF."""

from ipfcore.inference.evidence import Evidence
from ipfcore.inference.methods import METHODS

_SEEDS = {  # after a comma in a label, and in a sentence
    "learnt": ("learnt aggregate", "an aggregate learnt from the counts"),
    "curve": ("distance curve", "a distance curve"),
    "routes": ("order of the stops", "the order of the stops"),
    "product": ("equal chances", "equal chances for all the pairs that can happen"),
    None: ("the aggregate", "the aggregate"),
}


def method_name(evidence: Evidence, method: str) -> str:
    """A few words, for a list or a chart."""
    return _names(evidence, method)[0]


def method_phrase(evidence: Evidence, method: str) -> str:
    """Fits after "estimated by"."""
    return _names(evidence, method)[1]


def _names(evidence: Evidence, method: str) -> tuple[str, str]:
    label, side = METHODS[method].label, evidence.lone_side
    if not (METHODS[method].falls_back and (evidence.stand_in or side)) or (side and method != "ipf"):
        return label, label
    short, long = _SEEDS[evidence.stand_in]
    if side:
        if evidence.stand_in == "product":
            short, long = "a simple rule", "a simple rule"
        short = {"curve": "distance", "routes": "stop order", None: "aggregate"}.get(evidence.stand_in, short)
        return f"Shared out by {short}", f"sharing out the {side}, going by {long}"
    if evidence.is_timed(method):
        label = METHODS["timed"].label
    elif evidence.stand_in == "product" and not evidence.allowed and method == "ipf":
        return "Product of the totals", "the product of the totals"
    return f"{label}, {short}", f"{label} on {long}"


def is_beyond_paper(evidence: Evidence, method: str) -> bool:
    """True too of the default, where it is timed or learns its aggregate."""
    is_ours = evidence.is_timed(method) or (method == "ipf" and evidence.stand_in == "learnt")
    return is_ours or METHODS[method].beyond_paper


def repeats_default(evidence: Evidence, method: str) -> bool:
    """Whether this is `timed`, on data for which it and the default give the same flows."""
    return method == "timed" and evidence.is_timed("timed") == evidence.is_timed("ipf")
