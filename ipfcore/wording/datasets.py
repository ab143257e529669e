"""What a data set holds, and what reading it left out."""

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import day_label
from ipfcore.formatting import amount, counted
from ipfcore.inference.study import Study


def dataset_headline(study: Study) -> str:
    """How many trips, among how many places and over which days, and how many rows were left out."""
    dataset = study.dataset
    words = dataset.words
    trips = counted(study.remember("summary", dataset.summary)["trips"], words.trip)
    if dataset.destination_offset:
        origins = counted(len(dataset.origins), words.origin)
        places = f"from {origins} to {counted(len(dataset.destinations), words.destination)}"
    else:
        places = f"between {counted(len(dataset.places), words.origin)}"
    if dataset.timeless:
        period = "in one period"
    else:
        period = f"from {day_label(dataset.days[0])} to {day_label(dataset.days[-1])}"
    dropped = sum(dataset.report.dropped.values())
    left_out = f"{amount(dropped)} of {counted(dataset.report.rows, 'row')}" if dropped else "nothing"
    return f"{trips} {places}, {period}, with {left_out} left out."


def reading_facts(dataset: Dataset) -> list[str]:
    """The credit, whether there is a truth, what was left out or has no position, and the readers' notes."""
    report = dataset.report
    missing = int((~dataset.places.located).sum())
    facts = [
        dataset.credit,
        "The true hourly flows are known, so estimates can be scored."
        if dataset.truth
        else "The true hourly flows are not known: everything works but scoring.",
        *(f"Left out {counted(rows, 'row')}: {reason}." for reason, rows in report.dropped.items()),
        (
            f"No coordinates for {counted(missing, 'place')}: they are fitted, but not drawn."
            if missing
            else ""
        ),
        *report.notes,
    ]
    return [fact for fact in facts if fact]
