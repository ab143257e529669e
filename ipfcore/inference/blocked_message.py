"""What a `BlockedError` says: which places are to blame, and why."""

from ipfcore.balancing.diagnosis import BlockingSet, Diagnosis
from ipfcore.balancing.problem import Problem
from ipfcore.balancing.repairing import has_way_out
from ipfcore.datasets.dataset import Words
from ipfcore.formatting import amount, counted, listed, percent
from ipfcore.inference.evidence import Evidence

MANY_SETS = 40
"""Past this many blocking sets, a summary comes first and only the largest are named."""
_GIVE_WAY = "The repair adjust-totals lets the counts give way instead."


def blocking_sentence(words: Words, problem: Problem, found: BlockingSet, mirror: bool = False) -> str:
    """Why a set blocks, in counts and without names."""
    sent, received = problem.row_totals[list(found.rows)].sum(), problem.col_totals[list(found.columns)].sum()
    own, others = len(found.rows), len(found.columns)
    noun, other_noun = words.origin, words.destination
    if mirror:
        own, others = others, own
        noun, other_noun = other_noun, noun
        did = f"received {counted(received, words.trip)}"
        link = "received from"
        answer = f"sent {amount(sent)}"
    else:
        did = f"sent {counted(sent, words.trip)}"
        link = "sent to"
        answer = f"received {amount(received)}"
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
    alone = parts.sizes()[1] == 0
    shortfall = parts.gaps.sum()
    if alone.any():
        verb = "is" if alone.sum() == 1 else "are"
        said += (
            f" {alone.sum():,} of them {verb} a single {own} with no link to any {other} that is active now, "
            f"and hold {percent(parts.gaps[alone].sum() / shortfall)} of the shortfall."
        )
    return f"{said} The largest set holds {percent(parts.gaps.max() / shortfall)}."


def blocked_message(evidence: Evidence, hour_code: str, diagnosis: Diagnosis) -> str:
    """A refusal that names the smallest blocking set, or sums up many and names the largest."""
    problem = diagnosis.problem
    words = evidence.words
    mirror = not diagnosis.set_count()
    if diagnosis.set_count(mirror) > MANY_SETS:
        found = diagnosis.largest_sets(1, mirror)[0]
        lead = f"{sets_summary(words, diagnosis, mirror)} In it:"
    else:
        found = diagnosis.smallest_sets(mirror)[0]
        lead = "Blocking set:"
    places, members = (evidence.destinations, found.columns) if mirror else (evidence.origins, found.rows)
    names = (
        places.ids[at] if places.ids[at] == places.names[at] else f"{places.names[at]} ({places.ids[at]})"
        for at in members
    )
    if labels := problem.col_labels if mirror else problem.row_labels:  # routes that were fitted apart
        names = (str(labels[at]) for at in members)
    subject = "The period" if hour_code == "all" else hour_code
    why = blocking_sentence(words, problem, found, mirror)
    allowed = evidence.allowed
    if evidence.stand_in == "routes":
        why = f"The counts would need a ride backwards along the route. {_GIVE_WAY}"
    elif allowed and not has_way_out(diagnosis, allowed):
        why = f"The counts would need a pair that is not allowed, so no added link can help. {_GIVE_WAY}"
    return (
        f"{subject} is blocked: "
        f"{amount(diagnosis.shortfall)} of {counted(problem.total, words.trip)} cannot be placed. "
        f"{lead} {listed(names, most=8)}. {why}"
    )
