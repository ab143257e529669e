"""What a briefing says of its tables, and the caveats on flows that are summed."""

from ipfcore.analysis.map_flows import MapFlows
from ipfcore.analysis.method_names import is_beyond_paper
from ipfcore.datasets.dataset import Dataset
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.period_sum import PeriodSum
from ipfcore.wording.estimates import lesser_notes, reading_caveats
from ipfcore.wording.methods import method_explanation
from ipfcore.wording.trust import period_notes

ADDED_LINKS = "A flow on a link that a repair added is a guess, and is listed after the others."
NOT_ESTIMATED = {
    "truth": "These flows are the data's own record. Nothing here is estimated.",
    "aggregate": "These flows are the aggregate from which estimates start. Nothing here is estimated.",
}


def flows_name(dataset: Dataset, map_flows: MapFlows) -> str:
    """What a view's figures count: "Estimated trips a day"."""
    view = map_flows.selection.view
    unit = f"{dataset.words.unit(view)}s{map_flows.per}"
    return {
        "estimate": f"Estimated {unit}",
        "truth": f"True {unit}",
        "difference": f"Estimate less truth, in {unit}",
        "aggregate": f"{unit.capitalize()} in the aggregate",
    }[view]


def others_name(count: int) -> str:
    return f"The other {count:,}"


def district_table_caption(dataset: Dataset, map_flows: MapFlows, has_guesses: bool) -> str:
    return (
        (
            f"{flows_name(dataset, map_flows)}, from the district of the row to that of the column. "
            "The diagonal stays within a district."
        )
        + " The table has every district, and not only the one chosen." * map_flows.selection.names_places
        + " * Mostly on links that a repair added: a guess." * has_guesses
    )


def sum_caveats(
    dataset: Dataset, evidence: Evidence, busiest: Estimate, period: PeriodSum, map_flows: MapFlows
) -> list[str]:
    """What flows that are summed over a period or to zones rest on, besides any assumptions."""
    source = "counts alone" if dataset.counts_alone else "totals and an aggregate"
    said = [
        f"These flows are inferred from {source}. They were not observed.",
        f"Each {dataset.time_noun} is estimated between single places, and the estimates are then added up.",
    ]
    if "low" in map_flows.flows:
        said.append(
            "The intervals allow for chance, and for a pattern of travel that differs from the usual one. "
            "Their widths were set on the true flows of several cities."
        )
    if is_beyond_paper(evidence, busiest.method):
        explanation = method_explanation(evidence, busiest.method)
        said.append(f"The method goes beyond the published one. {explanation}")
    if period.hours.is_single:
        said += [note for note in lesser_notes(busiest) if note not in evidence.assumed_by(busiest.method)]
    else:
        said += period_notes(dataset, period)
    return said + reading_caveats(dataset)
