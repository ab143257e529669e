"""What a map of flows shows, and what it leaves out."""

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import amount, counted, listed, percent
from ipfcore.wording.periods import during


def subject_phrase(map_flows: MapFlows) -> str:
    """The chosen places and categories, to follow a noun: " to Alder"; empty if there are none."""
    selection, zones = map_flows.selection, map_flows.zoning
    ends = ("at", selection.place), ("from", selection.origin), ("to", selection.destination)
    said = "".join(f" {word} {zones.places.labels[zones.zone_of(at)]}" for word, at in ends if at is not None)
    if selection.categories:
        noun = "category" if len(selection.categories) == 1 else "categories"
        said += f" in the {noun} {listed(selection.categories, most=3)}"
    return said


def flows_headline(dataset: Dataset, map_flows: MapFlows) -> str:
    """The map's answer, with every filter that it depends on."""
    selection = map_flows.selection
    labels = map_flows.zoning.places.labels
    top = map_flows.headline_flow
    view = selection.view
    between = f" between two {map_flows.zoning.noun}s"
    subject = subject_phrase(map_flows)
    hours = map_flows.hours
    subject += (
        " in the aggregate"
        if view == "aggregate"
        else f"{',' * bool(subject and not hours.is_single)} {during(dataset, hours)}"
    )
    if map_flows.is_uncounted:
        return f"The data has no counts {during(dataset, hours)}."
    if top is None:
        scope = between if map_flows.pairs else ""
        return f"There is no {'difference' if view == 'difference' else 'flow'}{scope} to show{subject}."
    pair = f"{labels[top.start]} → {labels[top.end]}"
    size = amount(abs(top.value))
    scope = between if top.under_a_round_trip else ""
    if view == "difference":
        guess = ", on a link that the repair added" * top.is_added
        return (
            f"The estimate's largest miss{scope}{subject} is {pair}: "
            f"{size} too {'many' if top.value > 0 else 'few'}{map_flows.per}{guess}."
        ) + " That leaves aside added links." * top.under_an_added_link
    kind = {"estimate": "estimated ", "truth": "true ", "aggregate": ""}[view]
    in_all = " in all" if len(hours.by_day) > 1 and view != "aggregate" else ""
    total = f"{counted(map_flows.total, dataset.words.unit(view))}{map_flows.per or in_all}{subject}."
    total = (
        "An estimated " * (view == "estimate" and (selection.is_pair or map_flows.differs_from_count)) + total
    )
    if selection.is_pair:
        guess = " That is a guess, on a link that the repair added." * top.is_added
        return total + guess
    if top.is_added:
        return f"{total} Every flow{between * (top.start != top.end)} is on a link that the repair added."
    aside = "Leaving aside added links, the" if top.under_an_added_link else "The"
    if selection.origin is not None or selection.destination is not None:
        word, other = ("from", top.start) if selection.origin is None else ("to", top.end)
        scope = f" {word} another {map_flows.zoning.noun}" * top.under_a_round_trip
        share = percent(top.value / map_flows.total)
        return f"{total} {aside} largest {kind}flow{scope} is {word} {labels[other]}, with {size} ({share})."
    return f"{total} {aside} largest {kind}flow{scope} is {pair}, with {size}."


def guessed_pairs_sentence(map_flows: MapFlows) -> str:
    """The pairs whose flows are mostly on links that a repair added; nothing if there are none."""
    guesses = map_flows.table().query("added")
    pairs = listed((f"{each.origin} → {each.destination}" for each in guesses.itertuples()), 10)
    return pairs and f"Mostly guesses, on links that a repair added: {pairs}."


def round_trips_label(noun: str) -> str:
    """What to call flows that end in the place, area or district where they start."""
    return {"place": "Round trips", "area": "Flows within an area", "district": "Flows within a district"}[
        noun
    ]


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
        zones = map_flows.zoning
        hidden = round_trips_label("place" if set(zones.alone) & set(map_flows.chosen_zones) else zones.noun)
        share = f" ({percent(map_flows.within / map_flows.total)})" * (
            map_flows.selection.view != "difference"
        )
        said += f" {hidden}{share} are hidden."
    if map_flows.unlocated:
        said += f" {amount(map_flows.unlocated)} of {counted(map_flows.total, noun)} are not drawn, " + (
            "as an end is outside the districts or has no position."
            if map_flows.zoning.noun == "district"
            else "because a place has no coordinates."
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
