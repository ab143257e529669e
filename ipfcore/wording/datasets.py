"""What a data set holds, and what reading it left out."""

import numpy as np

from ipfcore.datasets.dataset import Dataset, Unmatched
from ipfcore.datasets.hours import day_label
from ipfcore.datasets.periods import MOST_PERIODS
from ipfcore.formatting import amount, counted, listed, percent, shortened
from ipfcore.inference.stand_ins import assumptions
from ipfcore.inference.study import Study
from ipfcore.readers.alternatives.rows import another
from ipfcore.readers.dead_gates import SUSPECTED
from ipfcore.readers.places.unmatched import (
    MOST_REPORTED,
    by_kind,
    how_to_match,
    likely_pairs,
    unmatched_notes,
)
from ipfcore.wording.periods import in_own_time


def has_own_truth(dataset: Dataset) -> bool:
    """Whether there are true flows for any of the hours counted, and not only for another month."""
    return dataset.truth is not None and bool(np.isin(dataset.truth.starts, dataset.totals.hours).any())


def dataset_headline(study: Study) -> str:
    """How many trips, among how many places and over which days, and how many rows were left out."""
    dataset = study.dataset
    words = dataset.words
    summary = study.remember("summary", dataset.summary)
    sides = {"departure": summary["departures"], "arrival": summary["arrivals"]}
    sums = {noun: value for noun, value in sides.items() if value is not None}
    trips = counted(summary["trips"], words.trip)
    if not has_own_truth(dataset) and (
        len(sums) == 1 or any(counted(value, words.trip) != trips for value in sums.values())
    ):
        trips = listed(counted(value, noun) for noun, value in sums.items())
    twice = len(spelt_twice(dataset))
    may_repeat = {"counts", "flows"} <= {each.missing_from for each in dataset.report.unmatched}
    if dataset.destination_offset:
        origins = counted(len(dataset.origins), words.origin)
        places = f"from {origins} to {counted(len(dataset.destinations), words.destination)}"
    else:
        places = f"between {'at most ' * may_repeat}{counted(len(dataset.places), words.origin)}"
    if dataset.timeless:
        period = "in one period"
    elif dataset.undated:
        period = f"in {counted(len(dataset.periods), 'period')} of " if dataset.periods else "over "
        period += "one day with no date"
    elif len(dataset.days) == 1:
        period = f"on {day_label(dataset.days[0])}"
    else:
        period = f"from {day_label(dataset.days[0])} to {day_label(dataset.days[-1])}"
    not_chosen = {another(choice.column).casefold() for choice in dataset.report.choices}
    dropped = sum(
        rows for reason, rows in dataset.report.dropped.items() if reason.casefold() not in not_chosen
    )
    left_out = f"{amount(dropped)} of {counted(dataset.report.rows, 'row')}" if dropped else "nothing"
    if chosen := chosen_values(dataset):
        period += f", for {chosen}"
        left_out = left_out if dropped else "nothing else"
    if twice:
        rows_lost = f", with {left_out} left out" if dropped else ""
        names = counted(twice, "name")
        return f"{trips} {places}, {period}{rows_lost}. The files seem to spell {names} in two ways."
    return f"{trips} {places}, {period}, with {left_out} left out."


def spelt_twice(dataset: Dataset) -> list[Unmatched]:
    """The flows' names that the counts seem to have in another spelling."""
    return [each for each in likely_pairs(dataset.report.unmatched) if each.missing_from == "counts"]


def chosen_values(dataset: Dataset) -> str:
    """What was chosen among the files' alternatives, such as "DAY_TYPE = Weekday". Empty if nothing was."""
    choices = [choice for choice in dataset.report.choices if len(choice.chosen) < len(choice.values)]
    return listed(f"{choice.column} = {shortened(' + '.join(choice.chosen), 60)}" for choice in choices)


def counting_facts(dataset: Dataset) -> list[str]:
    """The kind of time, and any choices, finer counts, blanks and routes."""
    day = "of one day with no date" if dataset.undated else "with dates"
    if dataset.timeless:
        facts = ["Time is one period, with no hours."]
    elif dataset.periods:
        names = listed((f"“{period.name}”" for period in dataset.periods), MOST_PERIODS)
        facts = [f"Time is in named periods {day}: {names}."]
    else:
        facts = [f"Time is in clock hours {day}."]
    for choice in dataset.report.choices:
        if others := [value for value in choice.values if value not in choice.chosen]:
            facts.append(f"Read for {choice.column}: {listed(choice.chosen)}, and not {listed(others)}.")
    if dataset.fine:
        facts.append(f"The counts are also kept for every {counted(dataset.fine.minutes, 'minute')}.")
    if blanks := dataset.totals.blanks:
        facts.append(f"{counted(blanks, 'count is', 'counts are')} blank: taken as unknown, not as zero.")
    if dataset.routes:
        routes = (f"{each.name or 'unnamed'} ({counted(len(each.stops), 'stop')})" for each in dataset.routes)
        facts.append(
            f"The order of the stops is known on {counted(len(dataset.routes), 'route')}: {listed(routes)}."
        )
    return facts + _guide_facts(dataset)


def _guide_facts(dataset: Dataset) -> list[str]:
    """What dates a trip, and what was given or withheld beside the counts."""
    facts = []
    if dataset.trip_hour != "start" or dataset.report.has_timed_trips:
        facts.append(f"A {dataset.words.trip} belongs to the {dataset.time_noun} of its {dataset.trip_hour}.")
    if dataset.aggregate_withheld:
        facts.append("The aggregate is withheld: the methods see the counts alone.")
    pairs = counted(dataset.shape[0] * dataset.shape[1], "pair")
    if allowed := dataset.allowed:
        count = f"{allowed.listed.nnz:,}"
        facts.append(f"Of {pairs}, {f'{count} cannot' if allowed.forbids else f'only {count} can'} happen.")
    if (minutes := dataset.travel_minutes) is not None and minutes.nnz:
        facts.append(
            f"Travel times are given for {minutes.nnz:,} of {pairs}: "
            f"from {amount(minutes.data.min())} to {counted(minutes.data.max(), 'minute')}."
        )
    if curve := dataset.distance_curve:
        facts.append(
            f"A distance curve is given at {len(curve.km):,} distances, "
            f"from {amount(curve.km[0])} to {amount(curve.km[-1])} km."
        )
    return facts


def missing_input(dataset: Dataset) -> tuple[str, str]:
    """For data that needs a baseline: what it lacks, as a clause, and what to add, as a sentence."""
    lacks, wanted = [], []
    if dataset.counts_alone:
        lacks.append("no aggregate")
        wanted.append("an aggregate (origin, destination, count)")
    if side := dataset.totals.lone_side:
        other = "arrivals" if side == "departures" else "departures"
        lacks.append(f"no counts of {other}")
        wanted.append(f"counts of {other}")
    return f"this data has {listed(lacks)}", f"Add {listed(wanted)} on the Data page."


def reading_facts(dataset: Dataset) -> list[str]:
    """The credit, whether there is a truth, what was left out or has no position, and the readers' notes."""
    report = dataset.report
    shown_apart = unmatched_notes(list(report.unmatched))
    missing = int((~dataset.places.located).sum())
    scoring = "The true hourly flows are known, so estimates can be scored."
    if not dataset.truth:
        outcome = "estimates cannot be scored" if dataset.needs_baseline else "everything works but scoring"
        scoring = f"The true hourly flows are not known: {outcome}."
    elif not has_own_truth(dataset):
        scoring = "The hourly flows are for other days than the counts: they serve only as the aggregate."
    facts = [
        dataset.credit,
        *counting_facts(dataset),
        *assumptions(dataset),
        in_own_time(dataset, scoring),
        *(f"Left out {counted(rows, 'row')}: {reason}." for reason, rows in report.dropped.items()),
        (
            f"No coordinates for {counted(missing, 'place')}: they are fitted, but not drawn."
            if missing
            else ""
        ),
        *(note for note in report.notes if note not in shown_apart and not note.startswith(SUSPECTED)),
    ]
    return [fact for fact in facts if fact]


def unmatched_facts(unmatched: tuple[Unmatched, ...]) -> list[str]:
    """For each pair of sources, how many names one has and the other lacks, and what they carry."""
    facts = []
    for (found_in, missing_from), group in by_kind(list(unmatched)).items():
        least = "at least " if len(group) == MOST_REPORTED else ""
        lacking = "The places file lacks" if missing_from == "places" else f"The {missing_from} lack"
        share = percent(sum(each.share for each in group))
        facts.append(
            f"{lacking} {least}{counted(len(group), 'name')} that the {found_in} have, "
            f"with {least}{share} of their trips."
        )
    return facts


def likely_matches_label(dataset: Dataset) -> str:
    """An invitation to match the names that the counts and the flows seem to spell differently, if any."""
    pairs = spelt_twice(dataset)
    return (
        f"The files seem to spell {counted(len(pairs), 'name')} differently: see the matches" if pairs else ""
    )


def matching_step(dataset: Dataset) -> str:
    """Like `likely_matches_label`, with what is at stake and the flag to use."""
    pairs = spelt_twice(dataset)
    if not pairs:
        return ""
    return (
        f"Next, match the names: the counts and the flows seem to spell {len(pairs):,} differently, "
        f"which keeps {percent(sum(each.share for each in pairs))} of the flows from their counts. "
        f"{how_to_match(pairs)}"
    )
