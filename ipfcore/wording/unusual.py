"""The places that are unusually busy or quiet, and what "unusual" means."""

from ipfcore.analysis.unusual import Unusual
from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hours import weekday
from ipfcore.formatting import amount, counted
from ipfcore.poisson.unusual import FALSE_DISCOVERY_RATE, FEWEST_REPEATS
from ipfcore.wording.periods import when

_SMALL_COUNT = 5


def _noun(dataset: Dataset, found: Unusual) -> str:
    return dataset.words.destination if found.side == "arrivals" else dataset.words.origin


def against_usual(count: float, expected: float) -> str:
    return f"{amount(count)} against {amount(expected) if expected >= 1 else 'under 1'}"


def unusual_headline(dataset: Dataset, hour: int, found: Unusual) -> str:
    """How many places were tested and flagged, and the clearest of them."""
    test, noun, period = found.test, _noun(dataset, found), when(dataset, hour)
    if test is None:
        return f"There are too few counts of {found.side} to tell which {noun}s are unusual {period}."
    tested = f"of the {counted(len(test.positions), noun)} tested had clearly unusual {found.side} {period}"
    if not test.flagged.any():
        return f"None {tested}."
    top = test.clearest()[0]
    places = dataset.destinations if found.side == "arrivals" else dataset.origins
    clearest = "Foremost is" if test.flagged.sum() > 1 else "It is"
    return (
        f"{test.flagged.sum():,} {tested}. {clearest} {places.labels[test.positions[top]]}: "
        f"{against_usual(test.counts[top], test.expected[top])} expected."
    )


def usual_sentence(dataset: Dataset, hour: int, found: Unusual) -> str:
    """What a place is compared with."""
    noun, step = _noun(dataset, found), dataset.time_noun
    if found.usual == "like days":
        days = counted(found.like_days, f"other {'weekday' if weekday(hour) < 5 else 'weekend day'}")
        said = (
            f"“Usual” is each {noun}'s share of all {found.side} in this {step} on {days}, "
            "so one that is always busy at this time is not flagged."
        )
        if found.test:
            said += f" The network as a whole is at {found.test.level:.0%} of its usual level."
        return said
    source = "the aggregate" if found.usual == "aggregate" else f"the nearest {step}s"
    return (
        f"The data has no other day like this one, so each {noun} is compared with its share of {source}. "
        "A flag may therefore show its daily rhythm, and not an event."
    )


def flagged_sentence(dataset: Dataset, found: Unusual) -> str:
    """What a flag means, how often one is wrong, and what the test can miss."""
    test, noun = found.test, _noun(dataset, found)
    assert test is not None
    swing = "from day to day" if found.like_days >= FEWEST_REPEATS else f"among the {noun}s"
    said = (
        f"Flagged means further from the expected count than the ordinary variation {swing} explains, "
        f"allowing for {len(test.positions):,} tests at once: "
        f"about 1 flag in {1 / FALSE_DISCOVERY_RATE:.0f} may be a false alarm."
    )
    if found.like_days and test.flagged.any():
        said += " Look for an event, a closure or a faulty counter."
    if (test.expected < _SMALL_COUNT).mean() > 0.5:
        said += " Most counts here are small, so only a very large change can show."
    return said
