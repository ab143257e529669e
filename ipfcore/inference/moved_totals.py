"""The note for an hour whose totals gave way."""

from ipfcore.balancing.repairing import Repair
from ipfcore.formatting import amount, counted, percent
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.moved import largest_first

SIDE_NAMES = {"row": "departures", "column": "arrivals"}
_MOST_NAMED = 5


def moved_share(fixed: Repair) -> float:
    """The share of the hour that was moved elsewhere or left out: half the change in all the totals."""
    return fixed.before.problem.miss(fixed.problem.row_totals, fixed.problem.col_totals) / 2


def left_out(fixed: Repair) -> float:
    """How much of the hour's total was lost, at places with no pair to use."""
    total = fixed.before.problem.total
    lost = total - fixed.problem.total
    return lost if lost > 1e-9 * total else 0.0


def moved_note(evidence: Evidence, fixed: Repair) -> str:
    """How much gave way, and the totals that moved most."""
    trip = evidence.words.trip
    share = moved_share(fixed)
    moved = largest_first(fixed.moved)
    places = {"row": evidence.origins.labels, "column": evidence.destinations.labels}
    named = [
        f"{SIDE_NAMES[each.side]} at {places[each.side][each.index]} "
        f"from {amount(each.before)} to {amount(each.after)}"
        for each in moved[:_MOST_NAMED]
    ]
    if len(moved) > _MOST_NAMED:
        named.append(f"and {len(moved) - _MOST_NAMED:,} more")
    cause = "without riding backwards" if evidence.stand_in == "routes" else "on the pairs available"
    said = (
        f"The counts cannot all be met {cause}. So {counted(len(moved), 'total')} gave way, "
        f"by {counted(share * fixed.before.problem.total, trip)} in all ({percent(share)}): "
        f"{'; '.join(named)}."
    )
    if lost := left_out(fixed):
        said += f" That leaves out {counted(lost, trip)} with no place for the other end."
    return said
