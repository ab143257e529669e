"""Results put into words, shared by the dashboard, the command line and the briefing. All are plain text."""

from ipfcore.balancing.diagnosis import BlockingSet, Diagnosis
from ipfcore.balancing.problem import Problem
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.dataset import Dataset, Words
from ipfcore.datasets.hours import day_label
from ipfcore.datasets.windows import Coverage
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence, HourTotals
from ipfcore.text import amount, counted, listed, percent

MANY_SETS = 40
"""Past this many blocking sets, a summary comes first and only the largest are named."""
FLATTERY = (
    "An aggregate that contains the hour flatters the score, a day's most of all: "
    "the hour's own trips helped to build it."
)


def when(dataset: Dataset, hour: int) -> str:
    """Fits after a verb: "from 08:00 to 09:00 on Tue 24 Sep 2024"."""
    if dataset.timeless:
        return "in the period"
    return f"from {hour % 24:02d}:00 to {hour % 24 + 1:02d}:00 on {day_label(hour)}"


def window_phrase(coverage: Coverage) -> str:
    """The time that an aggregate covers."""
    spans = coverage.spans
    if not spans:
        return "the aggregate as given" if coverage.periods else "no data"
    if (
        len(spans) > 1
        and len({start % 24 for start, _ in spans}) == 1
        and all(end - start == 1 for start, end in spans)
    ):
        return f"this hour on {len(spans)} other days"
    first, last = day_label(spans[0][0]), day_label(spans[-1][1] - 1)
    return first if first == last else f"{first} to {last}"


def blocking_sentence(words: Words, problem: Problem, found: BlockingSet, mirror: bool = False) -> str:
    """Why a set blocks, in counts and without names."""
    sent, received = problem.row_totals[list(found.rows)].sum(), problem.col_totals[list(found.columns)].sum()
    if mirror:
        own, others, noun, other_noun = len(found.columns), len(found.rows), words.destination, words.origin
        did, link, answer = (
            f"received {counted(received, words.trip)}",
            "received from",
            f"sent {amount(sent)}",
        )
    else:
        own, others, noun, other_noun = len(found.rows), len(found.columns), words.origin, words.destination
        did, link, answer = f"sent {counted(sent, words.trip)}", "sent to", f"received {amount(received)}"
    subject, they = (f"This {noun}", "it") if own == 1 else (f"These {own:,} {noun}s", "they")
    if not others:
        return f"{subject} {did}, but in the aggregate {they} never {link} any {other_noun}."
    only = other_noun if others == 1 else f"{others:,} {other_noun}s"
    ending = f", which is {amount(found.gap)} too few." if amount(sent) == amount(received) else "."
    return f"{subject} {did}, but the only {only} that {they} {link} in the aggregate {answer}{ending}"


def sets_summary(words: Words, diagnosis: Diagnosis, mirror: bool = False) -> str:
    """How many separate sets there are, and where the shortfall lies among them."""
    residual = diagnosis.residual.mirrored if mirror else diagnosis.residual
    parts = residual.blocked_parts
    own, other = (words.destination, words.origin) if mirror else (words.origin, words.destination)
    said = f"There are {len(parts):,} separate blocking sets."
    alone, shortfall = parts.sizes()[1] == 0, parts.gaps.sum()
    if alone.any():
        said += (
            f" {alone.sum():,} of them {'is' if alone.sum() == 1 else 'are'} a single {own} with no link to "
            f"any {other} that is active now, and hold {percent(parts.gaps[alone].sum() / shortfall)} of the "
            "shortfall."
        )
    return f"{said} The largest set holds {percent(parts.gaps.max() / shortfall)}."


def blocked_message(evidence: Evidence, hour_code: str, diagnosis: Diagnosis) -> str:
    """A refusal that names the smallest blocking set or, if there are many, sums them up and names the
    largest."""
    problem, words = diagnosis.problem, evidence.words
    mirror = not diagnosis.set_count()
    if diagnosis.set_count(mirror) > MANY_SETS:
        found, lead = diagnosis.largest_sets(1, mirror)[0], f"{sets_summary(words, diagnosis, mirror)} In it:"
    else:
        found, lead = diagnosis.smallest_sets(mirror)[0], "Blocking set:"
    places, members = (evidence.destinations, found.columns) if mirror else (evidence.origins, found.rows)
    names = (
        places.ids[at] if places.ids[at] == places.names[at] else f"{places.names[at]} ({places.ids[at]})"
        for at in members
    )
    subject = "The period" if hour_code == "all" else hour_code
    return (
        f"{subject} is blocked: "
        f"{amount(diagnosis.shortfall)} of {counted(problem.total, words.trip)} cannot be placed. "
        f"{lead} {listed(names, most=8)}. {blocking_sentence(words, problem, found, mirror)}"
    )


def verdict_sentence(dataset: Dataset, diagnosis: Diagnosis) -> str:
    """Which of the three cases an hour is."""
    if diagnosis.status == "blocked":
        return (
            f"This hour is blocked: {counted(diagnosis.shortfall, dataset.words.trip)} cannot be "
            "placed on any "
            "pair in the aggregate, so plain IPF swings back and forth for ever."
        )
    if diagnosis.status == "boundary":
        return (
            "This hour is a boundary case: the totals can be met, "
            f"but only if {counted(diagnosis.forced_zeros, 'pair')} in the aggregate get nothing, "
            "so plain IPF creeps towards the answer without reaching it."
        )
    return (
        "This hour converges: scaling departures and arrivals in turn settles on one answer that meets both."
    )


def repair_sentence(dataset: Dataset, estimate: Estimate) -> str | None:
    fixed = estimate.repair
    if fixed is None:
        return None
    return (
        f"{amount(fixed.before.shortfall)} of "
        f"{counted(estimate.totals.total, dataset.words.trip)} could "
        f"not be placed on the aggregate's pairs, so the strategy “{STRATEGIES[fixed.strategy].label}” added "
        f"{counted(len(fixed.added), 'link')}."
    )


def disagreement_sentence(totals: HourTotals) -> str | None:
    if not totals.disagree:
        return None
    departures, arrivals = totals.given_departures, totals.given_arrivals
    start = f"Departures ({amount(departures)}) and arrivals ({amount(arrivals)}) disagree"
    if not totals.total:
        return f"{start}: with one side at zero there is nothing to scale, so the hour counts as empty."
    scaled = [
        (
            f"{name} were scaled {'up' if totals.total > given else 'down'} by "
            f"{percent(abs(totals.total / given - 1))}"
        )
        for name, given in (("departures", departures), ("arrivals", arrivals))
        if abs(totals.total / given - 1) > 1e-12
    ]
    return f"{start}, so {' and '.join(scaled)}."


def lesser_notes(estimate: Estimate) -> list[str]:
    """What there is to say about an estimate besides its warning, which is shown apart."""
    notes = disagreement_sentence(estimate.totals), *estimate.notes
    return [note for note in notes if note and note != estimate.warning]


def no_map_sentence(dataset: Dataset) -> str:
    """For a data set in which one end of every flow lacks coordinates."""
    noun = dataset.words.destination if dataset.origins.located.any() else dataset.words.origin
    return f"There is no map, because no {noun} has coordinates."
