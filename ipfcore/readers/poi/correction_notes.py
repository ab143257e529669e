"""The report's account of the corrections that were made to POI patterns, and those that were not."""

import numpy as np

from ipfcore.formatting import amount, counted, listed
from ipfcore.readers.poi.panel import Panel
from ipfcore.readers.poi.patterns import PoiWeek
from ipfcore.readers.table_reader import TableReader


def row_notes(weeks: list[PoiWeek], panel: Panel) -> list[str]:
    """The rows that were treated differently from the rest."""
    raw = [week for week in weeks if not week.is_plus]
    notes = []
    if plus := len(weeks) - len(raw):
        notes.append(
            f"Took {counted(plus, 'row')} as Patterns+, "
            "which counts people in every hour of their stay and is scaled to the population already. "
            "Dwell time and panel weights were not applied again."
        )
    if plus and raw:
        units = (
            "" if panel.is_known else " Those count devices, not people: add populations and the home panel."
        )
        notes.append(
            f"Patterns+ is mixed with {counted(len(raw), 'other row')}.{units} "
            "A place that is in both under different ids counts twice."
        )
    if 0 < (undwelt := sum(np.isnan(week.dwell_hours) for week in raw)) < len(raw):
        notes.append(
            f"Visits count only in their first hour in {counted(undwelt, 'row')} with no dwell time."
        )
    if idle := sum(len(week.homes) > 0 and not week.visits.any() for week in weeks):
        notes.append(
            f"There are homes but no visits in {counted(idle, 'row')}, which add nothing to the totals."
        )
    return notes


def unused_notes(
    by_role: dict[str | None, list[TableReader]], weeks: list[PoiWeek], panel: Panel, by_day: bool
) -> list[str]:
    """The companions that were read and changed nothing."""
    is_scaled = all(week.is_plus for week in weeks)
    causes = [
        ("home-panel", is_scaled, "Patterns+ is scaled already"),
        (
            "home-panel",
            not (is_scaled or panel.is_known),
            "no home block group has both devices and a population",
        ),
        ("social-distancing", not by_day, "none of the block groups kept has devices there"),
    ]
    return [
        f"Did not use {listed((reader.name for reader in by_role[role]), 2)}: {cause}."
        for role, holds, cause in causes
        if holds and by_role[role]
    ]


def correction_notes(
    weeks: list[PoiWeek], panel: Panel, by_population: bool, populated: bool, by_day: bool, cut: bool
) -> list[str]:
    """A sentence listing the corrections made, and one listing the rest with what each needs."""
    raw = [week for week in weeks if not week.is_plus]
    factor = f" ({amount(panel.overall.mean())} people to a device)" if panel.is_known else ""
    of_devices = [
        (
            not all(np.isnan(week.dwell_hours) for week in raw),
            "visits carried into later hours by dwell time",
            "median_dwell",
        ),
        (
            panel.is_known,
            f"counts scaled from the panel to the population{factor}",
            "populations and the home panel",
        ),
    ]
    corrections = [
        *(of_devices if raw else []),
        (
            by_population,
            "neighbourhoods' totals set by population, not by their share of visitors",
            "block groups that are near the POIs and often seen" if populated else "populations",
        ),
        (by_day, "neighbourhoods' totals weighted by the share out of home", "social-distancing metrics"),
    ]
    made = [what for applied, what, _ in corrections if applied]
    made += ["visits cut to the share of visitors who live in the block groups kept"] * cut
    lacking = [f"{what} (needs {needs})" for applied, what, needs in corrections if not applied]
    lacking.append("outlying visits and dwell times clipped (never done, since it also flattens real crowds)")
    return [
        f"Corrections {how}: {'; '.join(items)}."
        for how, items in (("made", made), ("not made", lacking))
        if items
    ]
