"""What a data set holds, and what reading it left out."""

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import day_label
from ipfcore.datasets.periods import MOST_PERIODS
from ipfcore.formatting import amount, counted, listed
from ipfcore.inference.stand_ins import assumptions
from ipfcore.inference.study import Study
from ipfcore.wording.periods import in_own_time


def dataset_headline(study: Study) -> str:
    """How many trips, among how many places and over which days, and how many rows were left out."""
    dataset = study.dataset
    words = dataset.words
    summary = study.remember("summary", dataset.summary)
    sides = {"departure": summary["departures"], "arrival": summary["arrivals"]}
    sums = {noun: value for noun, value in sides.items() if value is not None}
    trips = counted(summary["trips"], words.trip)
    if not dataset.truth and (
        len(sums) == 1 or any(counted(value, words.trip) != trips for value in sums.values())
    ):
        trips = listed(counted(value, noun) for noun, value in sums.items())
    if dataset.destination_offset:
        origins = counted(len(dataset.origins), words.origin)
        places = f"from {origins} to {counted(len(dataset.destinations), words.destination)}"
    else:
        places = f"between {counted(len(dataset.places), words.origin)}"
    if dataset.timeless:
        period = "in one period"
    elif dataset.undated:
        period = f"in {counted(len(dataset.periods), 'period')} of " if dataset.periods else "over "
        period += "one day with no date"
    else:
        period = f"from {day_label(dataset.days[0])} to {day_label(dataset.days[-1])}"
    dropped = sum(dataset.report.dropped.values())
    left_out = f"{amount(dropped)} of {counted(dataset.report.rows, 'row')}" if dropped else "nothing"
    return f"{trips} {places}, {period}, with {left_out} left out."


def counting_facts(dataset: Dataset) -> list[str]:
    """The kind of time, and any finer counts, blanks and routes."""
    day = "of one day with no date" if dataset.undated else "with dates"
    if dataset.timeless:
        facts = ["Time is one period, with no hours."]
    elif dataset.periods:
        names = listed((f"“{period.name}”" for period in dataset.periods), MOST_PERIODS)
        facts = [f"Time is in named periods {day}: {names}."]
    else:
        facts = [f"Time is in clock hours {day}."]
    if dataset.fine:
        facts.append(f"The counts are also kept for every {counted(dataset.fine.minutes, 'minute')}.")
    if blanks := dataset.totals.blanks:
        facts.append(f"{counted(blanks, 'count is', 'counts are')} blank: taken as unknown, not as zero.")
    if dataset.routes:
        routes = (f"{each.name or 'unnamed'} ({counted(len(each.stops), 'stop')})" for each in dataset.routes)
        facts.append(
            f"The order of the stops is known on {counted(len(dataset.routes), 'route')}: {listed(routes)}."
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
    missing = int((~dataset.places.located).sum())
    scoring = "The true hourly flows are known, so estimates can be scored."
    if not dataset.truth:
        outcome = "estimates cannot be scored" if dataset.needs_baseline else "everything works but scoring"
        scoring = f"The true hourly flows are not known: {outcome}."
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
        *report.notes,
    ]
    return [fact for fact in facts if fact]
