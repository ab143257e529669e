"""What a data set holds, and what reading it left out."""

import numpy as np

from ipfcore.analysis.counted_time import counted_sides, has_count_files, true_trips_by_day
from ipfcore.datasets.dataset import Dataset, Unmatched
from ipfcore.datasets.hour_sets import main_days
from ipfcore.datasets.hours import day_label, to_datetime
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
from ipfcore.types import Ints
from ipfcore.wording.periods import in_own_time

_ROUNDING = 1e-3


def has_own_truth(dataset: Dataset) -> bool:
    """Whether there are true flows for any of the hours counted, and not only for another month."""
    return dataset.truth is not None and bool(np.isin(dataset.truth.starts, dataset.totals.hours).any())


def has_truth_throughout(dataset: Dataset) -> bool:
    """Whether there are true flows on each of the data's days."""
    return dataset.truth is not None and bool(
        np.isin(main_days(dataset), dataset.truth.starts // 24 * 24).all()
    )


def dataset_label(dataset: Dataset) -> str:
    """What to call a data set. One that is only named after a file is described: "83 stations, Aug 2025"."""
    stem = dataset.name.partition(" and ")[0]
    if not any(stem in file.name for file in dataset.report.files):
        return dataset.name
    places = counted(len(dataset.destinations), dataset.words.destination)
    if not dataset.dated:
        return places if dataset.timeless else f"{places}, one day"
    first, last = map(to_datetime, main_days(dataset)[[0, -1]].tolist())
    if first.year != last.year:
        return f"{places}, {first.year} to {last.year}"
    return f"{places}, {first:%b %Y}" if first.month == last.month else f"{places}, {first.year}"


def _from_to(days: Ints) -> str:
    first, last = day_label(days[0]), day_label(days[-1])
    return f"on {first}" if first == last else f"from {first} to {last}"


def _some_of(days: Ints) -> str:
    """The first and last of the days, and how many they are if there are gaps."""
    span = (days[-1] - days[0]) // 24 + 1
    return _from_to(days) if span == len(days) else f"on {len(days):,} of the {span:,} days {_from_to(days)}"


def _how_many(dataset: Dataset, days: Ints) -> str:
    """The trips on these days, or each side's count where counters leave that open."""
    if not has_count_files(dataset):
        trips = true_trips_by_day(dataset)
        return counted(sum(trips.get(day, 0) for day in days.tolist()), dataset.words.trip)
    sides = counted_sides(dataset)
    is_uneven = not all(side.has_day.all() for side in sides.values())
    if len(sides) == 2 and not is_uneven and len({amount(side.total) for side in sides.values()}) == 1:
        return counted(sides["departures"].total, dataset.words.trip)
    return listed(
        counted(side.total, name.removesuffix("s"))
        + f" (on {counted(side.has_day.sum(), 'day')})" * (is_uneven and dataset.dated)
        for name, side in sides.items()
    )


def dataset_headline(study: Study) -> str:
    """How many trips, among how many places and over which days, and how many rows were left out."""
    dataset = study.dataset
    words, days = dataset.words, main_days(dataset)
    trips = study.remember("how many", lambda: _how_many(dataset, days))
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
    else:
        period = _some_of(days)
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


def coverage_facts(dataset: Dataset) -> list[str]:
    """What the headline's dates do not tell: days with no data, stray dates, and the true flows' own days."""
    if not dataset.dated:
        return []
    days, noun = main_days(dataset), dataset.words.trip
    calendar = np.arange(days[0], days[-1] + 24, 24)
    sides, true_trips = counted_sides(dataset), true_trips_by_day(dataset)
    missing = {"data": np.setdiff1d(calendar, days)} | {
        name: days[~side.has_day] for name, side in sides.items()
    }
    facts = [f"No {what} {_stretches(gaps)}." for what, gaps in missing.items() if len(gaps)]
    if has_count_files(dataset):
        strays = {name[:-1]: getattr(dataset.totals, name).sum() - side.total for name, side in sides.items()}
    else:
        strays = {noun: sum(true_trips[day] for day in true_trips.keys() - set(days.tolist()))}
    if others := listed(counted(value, name) for name, value in strays.items() if value > _ROUNDING):
        facts.append(f"Not in the figure above: {others} on stray dates.")
    if true_trips and has_count_files(dataset):
        own = np.array(list(true_trips))
        facts.append(
            f"The flows between {dataset.words.origin}s are a separate count: "
            f"{counted(sum(true_trips.values()), noun)} {_stretches(own)}."
        )
    return facts


def _stretches(days: Ints) -> str:
    """Sorted days as runs of dates, or if the runs are many, as their number and their ends."""
    runs = np.split(days, np.flatnonzero(np.diff(days) > 24) + 1)
    return listed(map(_from_to, runs)) if len(runs) < 3 else _some_of(days)


def mean_day_title(dataset: Dataset) -> str:
    """The heading of the day's profile, with the number of days behind each side's mean."""
    days = {name: int(side.has_day.sum()) for name, side in counted_sides(dataset).items()}
    if max(days.values()) < 2:
        return "The day's profile"
    if len(set(days.values())) == 1:
        return f"The day's profile, as a mean of {max(days.values()):,} days"
    each = listed(f"{counted(count, 'day')} of {name}" for name, count in days.items())
    return f"The day's profile, as a mean of {each}"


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
    elif not has_truth_throughout(dataset):
        scoring = "The true hourly flows are known for only some of the days, and only those can be scored."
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
