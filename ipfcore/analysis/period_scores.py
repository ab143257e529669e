"""A period's summed flows, scored for each method and at each level of detail."""

from dataclasses import asdict, replace

import pandas as pd

from ipfcore.analysis.comparison import distinct_methods, method_label
from ipfcore.analysis.levels import can_group
from ipfcore.analysis.selection import FlowSelection
from ipfcore.analysis.trust import Trust, view_scores, view_trust
from ipfcore.datasets.districts import Districts
from ipfcore.datasets.hour_sets import HourSet
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent, stage


def by_method(
    study: Study, settings: Settings, selection: FlowSelection, progress: Progress = silent
) -> pd.DataFrame:
    """Columns method, label and the fields of `Scores`, for the chosen method and the paper's.

    The true flows of the selection's period are known.
    """
    assert selection.period is not None
    hour = selection.period.busiest_hour(study.dataset)
    names = [
        name
        for name in distinct_methods(study, hour, settings)
        if name == settings.method or not METHODS[name].beyond_paper
    ]
    rows = []
    for done, name in enumerate(names):
        own = replace(settings.with_repaired_ipf(), method=name)
        if scores := view_scores(study, hour, own, selection, stage(progress, done, len(names))):
            rows.append({"method": name, "label": method_label(study, hour, own), **asdict(scores)})
    return pd.DataFrame(rows)


def by_level(
    study: Study, hours: HourSet, settings: Settings, districts: Districts | None, progress: Progress = silent
) -> list[tuple[FlowSelection, Trust, Trust]]:
    """For each level of detail: how far to trust the period's busiest hour, and the period."""
    hour = hours.busiest_hour(study.dataset)
    levels = [FlowSelection()]
    levels += [
        FlowSelection(areas=areas, round_trips=False) for areas in (60, 20) if can_group(study.dataset, areas)
    ]
    levels += [FlowSelection(districts=districts, round_trips=False)] * bool(districts)
    return [
        (
            each,
            view_trust(study, hour, settings, each, progress),
            view_trust(study, hour, settings, replace(each, period=hours), progress),
        )
        for each in levels
    ]
