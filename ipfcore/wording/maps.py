"""What a map of flows shows, and what it leaves out."""

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import amount, counted, listed, percent
from ipfcore.wording.periods import when


def flows_headline(dataset: Dataset, hour: int, map_flows: MapFlows) -> str:
    """The map's answer, with every filter that it depends on."""
    selection = map_flows.selection
    labels = map_flows.zoning.places.labels
    top = map_flows.headline_flow
    view = selection.view
    between = f" between two {'areas' if map_flows.zoning.grouped else 'places'}"
    subject = "" if map_flows.focus is None else f" at {labels[map_flows.focus]}"
    if selection.categories:
        noun = "category" if len(selection.categories) == 1 else "categories"
        subject += f" in the {noun} {listed(selection.categories, most=3)}"
    subject += " in the aggregate" if view == "aggregate" else f" {when(dataset, hour)}"
    if top is None:
        scope = between if map_flows.pairs else ""
        return f"There is no {'difference' if view == 'difference' else 'flow'}{scope} to show{subject}."
    pair = f"{labels[top.start]} → {labels[top.end]}"
    size = amount(abs(top.value))
    scope = between if top.under_a_round_trip else ""
    if view == "difference":
        return (
            f"The estimate's largest miss{scope}{subject} is {pair}: "
            f"{size} too {'many' if top.value > 0 else 'few'}."
        )
    kind = {"estimate": "estimated ", "truth": "true ", "aggregate": ""}[view]
    total = f"{counted(map_flows.total, dataset.words.unit(view))}{subject}."
    if top.is_added:
        return f"{total} Every flow{between * (top.start != top.end)} is on a link that the repair added."
    if top.under_an_added_link:
        return f"{total} Leaving aside added links, the largest {kind}flow{scope} is {pair}, with {size}."
    return f"{total} The largest {kind}flow{scope} is {pair}, with {size}."


def drawn_sentence(dataset: Dataset, map_flows: MapFlows) -> str:
    """What share of the flows a map shows."""
    drawn = len(map_flows.drawn)
    noun = dataset.words.unit(map_flows.selection.view)
    if not map_flows.pairs:
        return "There are no flows to draw."
    said = f"All {counted(drawn, 'flow')} are drawn." if drawn > 1 else "The one flow is drawn."
    if drawn < map_flows.pairs:
        # A flow that is hidden or has no position may be larger than those drawn.
        which = (
            f"{drawn:,}" if map_flows.unlocated or map_flows.hides_round_trips else f"The {drawn:,} largest"
        )
        said = (
            f"{which} of {map_flows.pairs:,} flows are drawn; "
            f"they carry {percent(map_flows.share_drawn)} of the {noun}s."
        )
        if map_flows.selection.view == "difference":
            said = (
                f"The largest misses each way are drawn, {drawn:,} of {map_flows.pairs:,}; "
                f"they are {percent(map_flows.share_drawn)} of the difference."
            )
    if map_flows.hides_round_trips:
        said += f" {'Flows within an area' if map_flows.zoning.grouped else 'Round trips'} are hidden."
    if map_flows.unlocated:
        said += (
            f" {amount(map_flows.unlocated)} of {counted(map_flows.total, noun)} are not drawn, "
            "because a place has no coordinates."
        )
    return said


def focus_totals_sentence(map_flows: MapFlows) -> str:
    """The chosen place's totals that are not as they were counted; nothing if there are none."""
    focus = map_flows.focus
    sides = {"departures": map_flows.departures, "arrivals": map_flows.arrivals}
    said = [
        f"{side} ({amount(sides[side][focus])}) are {marks[focus]}"
        for side, marks in map_flows.marks.items()
        if focus is not None and focus in marks
    ]
    if focus is None or not said:
        return ""
    return f"At {map_flows.zoning.places.labels[focus]}, {' and '.join(said)}, not as counted."


def no_map_sentence(dataset: Dataset) -> str:
    """For a data set in which one end of every flow lacks coordinates."""
    noun = dataset.words.destination if dataset.origins.located.any() else dataset.words.origin
    return f"There is no map, because no {noun} has coordinates."
