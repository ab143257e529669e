"""What a map of flows shows, and what it leaves out."""

from ipfcore.analysis.map_flows import Picture
from ipfcore.datasets.dataset import Dataset
from ipfcore.text import amount, counted, listed, percent
from ipfcore.wording.periods import when


def flows_headline(dataset: Dataset, hour: int, picture: Picture) -> str:
    """The map's answer, with every filter that it depends on."""
    framing, labels, top = picture.framing, picture.zoning.places.labels, picture.leader
    view, between = framing.view, f" between two {'areas' if picture.zoning.grouped else 'places'}"
    subject = "" if picture.focus is None else f" at {labels[picture.focus]}"
    if framing.categories:
        noun = "category" if len(framing.categories) == 1 else "categories"
        subject += f" in the {noun} {listed(framing.categories, most=3)}"
    subject += " in the aggregate" if view == "aggregate" else f" {when(dataset, hour)}"
    if top is None:
        scope = between if picture.pairs else ""
        return f"There is no {'difference' if view == 'difference' else 'flow'}{scope} to show{subject}."
    pair, size = f"{labels[top.start]} → {labels[top.end]}", amount(abs(top.value))
    scope = between if top.under_a_round_trip else ""
    if view == "difference":
        return (
            f"The estimate's largest miss{scope}{subject} is {pair}: "
            f"{size} too {'many' if top.value > 0 else 'few'}."
        )
    kind = {"estimate": "estimated ", "truth": "true ", "aggregate": ""}[view]
    caveat = ", on a link that the repair added" if top.is_added else ""
    return (
        f"{counted(picture.total, dataset.words.unit(view))}{subject}. "
        f"The largest {kind}flow{scope} is {pair}, with {size}{caveat}."
    )


def drawn_sentence(dataset: Dataset, picture: Picture) -> str:
    """What share of the flows a map shows."""
    drawn, noun = len(picture.drawn), dataset.words.unit(picture.framing.view)
    if not picture.pairs:
        return "There are no flows to draw."
    said = f"All {counted(drawn, 'flow')} are drawn." if drawn > 1 else "The one flow is drawn."
    if drawn < picture.pairs:
        # A flow that is hidden or has no position may be larger than those drawn.
        which = f"{drawn:,}" if picture.unlocated or picture.hides_round_trips else f"The {drawn:,} largest"
        said = (
            f"{which} of {picture.pairs:,} flows are drawn; "
            f"they carry {percent(picture.share_drawn)} of the {noun}s."
        )
        if picture.framing.view == "difference":
            said = (
                f"The largest misses each way are drawn, {drawn:,} of {picture.pairs:,}; "
                f"they are {percent(picture.share_drawn)} of the difference."
            )
    if picture.hides_round_trips:
        said += f" {'Flows within an area' if picture.zoning.grouped else 'Round trips'} are hidden."
    if picture.unlocated:
        said += (
            f" {amount(picture.unlocated)} of {counted(picture.total, noun)} are not drawn, "
            "because a place has no coordinates."
        )
    return said


def no_map_sentence(dataset: Dataset) -> str:
    """For a data set in which one end of every flow lacks coordinates."""
    noun = dataset.words.destination if dataset.origins.located.any() else dataset.words.origin
    return f"There is no map, because no {noun} has coordinates."
