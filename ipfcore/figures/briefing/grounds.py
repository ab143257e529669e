"""What a briefing's flows rest on: their accuracy, any repairs, and the settings."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape

import numpy as np

from ipfcore.analysis.comparison import distinct_methods, method_label
from ipfcore.analysis.method_names import method_phrase, repeats_default
from ipfcore.analysis.repairs import edges_table
from ipfcore.analysis.trust import view_scores
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.districts import OUTSIDE
from ipfcore.datasets.hour_sets import days_with_truth, times_code
from ipfcore.datasets.hours import day_code
from ipfcore.datasets.windows import get_window
from ipfcore.figures import palette
from ipfcore.figures.briefing.flows import MOST_ROWS
from ipfcore.figures.briefing.markup import paragraph, table
from ipfcore.figures.briefing.subject import Subject
from ipfcore.formatting import amount, counted
from ipfcore.inference.methods import METHODS, MethodName
from ipfcore.inference.moved import largest_first
from ipfcore.types import Progress, stage
from ipfcore.version import __version__
from ipfcore.wording.comparison import inflated_score_note
from ipfcore.wording.estimates import repair_sentence
from ipfcore.wording.methods import expected_sentence, timing_line
from ipfcore.wording.periods import window_phrase
from ipfcore.wording.trust import period_repair_sentence


def compared_methods(subject: Subject) -> list[MethodName]:
    """The view's own method and the paper's; for a period, which takes longer, only two of those."""
    return [
        name
        for name in distinct_methods(subject.study, subject.hour, subject.settings)
        if name == subject.settings.method
        or (not METHODS[name].beyond_paper if subject.hours.is_single else name in ("ipf", "scaled"))
    ]


def accuracy(subject: Subject, progress: Progress) -> str:
    """Each method's cosine to the truth as a bar, if that is known; and a plain hour's expected cosine."""
    study, dataset, selection = subject.study, subject.dataset, subject.selection
    if not subject.period or selection.is_pair:
        return ""
    noun = dataset.time_noun if subject.hours.is_single else "period"
    is_whole = subject.is_plain_hour and not (selection.names_places or selection.categories)
    expected = paragraph(expected_sentence(dataset, subject.evidence, subject.estimate) if is_whole else "")
    known = days_with_truth(dataset, subject.hours)
    if not known:
        unknown = (
            f"The true flows of this {noun} are not known, so the estimate's accuracy cannot be measured."
        )
        return paragraph(unknown) + expected
    scored = replace(selection, period=subject.hours.on(known))
    methods, cosines = compared_methods(subject), {}
    for done, name in enumerate(methods):
        settings = replace(subject.settings.with_repaired_ipf(), method=name)
        if scores := view_scores(study, subject.hour, settings, scored, stage(progress, done, len(methods))):
            cosines[name] = scores.cosine
    if not cosines:
        return expected
    meaning = f"Cosine similarity to this {noun}'s true flows: 1 is a perfect match and 0 is no overlap."
    caveat = inflated_score_note(study, subject.hour, subject.settings) if subject.hours.is_single else ""
    return paragraph(meaning) + _bars(subject, cosines) + paragraph(caveat) + expected


def _bars(subject: Subject, cosines: dict[MethodName, float]) -> str:
    settings = subject.settings
    own = "ipf" if repeats_default(subject.evidence, settings.method) else settings.method
    rows = ""
    for method, cosine in sorted(cosines.items(), key=lambda each: -each[1]):
        name = escape(method_label(subject.study, subject.hour, replace(settings, method=method)))
        if method == own:
            name = f"<b>{name} (this briefing)</b>"
        bar = f'<div class="bar" style="width:{cosine:.0%};background:{palette.method_colour(method)}"></div>'
        rows += (
            f'<tr><td>{name}</td><td style="width:45%">{bar}</td><td class="figure">{cosine:.3f}</td></tr>'
        )
    return f"<table>{rows}</table>"


def repairs(subject: Subject) -> str:
    """What the repairs did, and the first of the links that they chose."""
    if not subject.period:
        return ""
    if "repaired" not in subject.period.statuses:
        return paragraph("None was made.")
    if not subject.hours.is_single:
        return paragraph(period_repair_sentence(subject.dataset, subject.period)) + _added_links(subject)
    estimate = subject.estimate
    assert estimate.repair
    explanation = STRATEGIES[estimate.repair.strategy].explanation
    said = paragraph(f"Repaired: {repair_sentence(subject.dataset, estimate)} {explanation}")
    if estimate.repair.fill:
        return said
    if estimate.moved:
        return said + _moved_totals(subject)
    edges = edges_table(subject.study, subject.hour, subject.settings)
    names = edges[["origin_name", "destination_name"]].head(MOST_ROWS).to_numpy().tolist()
    more = paragraph(f"The first {MOST_ROWS} are listed." * (len(edges) > MOST_ROWS), "small")
    return said + table(["Added from", "To"], names) + more


def _added_links(subject: Subject) -> str:
    """Those of a period that carry most."""
    assert subject.period
    dataset, added = subject.dataset, subject.period.added.tocoo()
    if not added.nnz:
        return ""
    per = subject.flows.per
    flows = added.data / (subject.period.day_count if per else 1)
    rows = (
        [dataset.origins.labels[added.row[at]], dataset.destinations.labels[added.col[at]], amount(flows[at])]
        for at in np.argsort(-flows, kind="stable")[:MOST_ROWS]
    )
    more = paragraph(f"The {MOST_ROWS} largest are listed." * (added.nnz > MOST_ROWS), "small")
    return table(["Added from", "To", f"Guessed {dataset.words.trip}s{per}"], rows) + more


def _moved_totals(subject: Subject) -> str:
    moved = largest_first(subject.estimate.moved)
    rows = ([each.label, each.side, amount(each.before), amount(each.after)] for each in moved[:MOST_ROWS])
    more = paragraph(f"The {MOST_ROWS} largest changes are listed." * (len(moved) > MOST_ROWS), "small")
    return table(["Place", "Total", "Before", "After"], rows) + more


def settings_table(subjects: Sequence[Subject]) -> str:
    """What it takes to repeat the views: their times and level, the settings, the hashes and the version."""
    first, dataset = subjects[0], subjects[0].dataset
    districts = first.selection.districts
    files = [*dataset.report.files, *([districts.source] if districts and districts.source else [])]
    rows = [
        *zip(("Time", "Compared with"), map(_time, subjects), strict=False),
        ("Flows between", _level(first)),
        *(_estimation(subjects) if first.selection.view != "truth" else []),
        ("Data", dataset.credit or dataset.name),
        *((f"Read for {choice.column}", " + ".join(choice.chosen)) for choice in dataset.report.choices),
        *((record.name, f"SHA-256 {record.sha256}") for record in files),
        ("Made with", f"ipfcore {__version__}, after Chang, Koehler, Qu, Leskovec and Ugander (ICML 2024)"),
    ]
    return f'<div class="small">{table([], rows)}</div>'


def _time(subject: Subject) -> str:
    dataset, hours = subject.dataset, subject.hours
    if hours.is_single:
        return dataset.hour_code(subject.hour)
    times = times_code(dataset, hours.first, hours.length)
    said = f"{'Daily mean' if subject.flows.per else 'Total'} of {times}"
    if not dataset.dated:
        return said
    runs = np.split(hours.days, np.flatnonzero(np.diff(hours.days) > 24) + 1)
    return f"{said} on " + ", ".join("..".join(dict.fromkeys(map(day_code, run[[0, -1]]))) for run in runs)


def _level(subject: Subject) -> str:
    zones, districts = subject.flows.zoning, subject.selection.districts
    column = districts and districts.source and districts.source.columns.get("district")
    how = f", from the column “{column}”" if column else " of nearby places" * (zones.noun == "area")
    return counted(len(zones.places) - bool(districts and OUTSIDE in districts.names), zones.noun) + how


def _estimation(subjects: Sequence[Subject]) -> list[tuple[str, str]]:
    first = subjects[0]
    study, dataset, settings, evidence = first.study, first.dataset, first.settings, first.evidence
    hours = [hour for each in subjects for hour in (each.hours.hours if each.period else [each.hour])]
    is_one = len({study.coverage(hour, settings) for hour in hours}) == 1
    covered = window_phrase(dataset, evidence.coverage) if is_one else f"each {dataset.time_noun} has its own"
    if dataset.has_windows:
        covered = f"{get_window(settings.window).label}: {covered}"
    rows = [
        ("Aggregate", "none was given" if dataset.counts_alone else covered),
        ("Counts suppressed below", amount(settings.suppress_below) if settings.suppress_below else "none"),
    ]
    if not first.period:
        return rows
    method, timing = method_phrase(evidence, settings.method), first.estimate.timing
    if timing:
        rows.append(("Travel times", timing_line(timing, dataset.words.trip)))
    else:
        rows += [("Repair", settings.repair), ("If totals disagree, trust", settings.trust)]
    if settings.mean_trip_km and evidence.has_curve:
        rows.append(("Mean trip length", f"{settings.mean_trip_km:g} km"))
    return [("Method", method[0].upper() + method[1:]), *rows]
