"""A briefing on one hour: one HTML file with no scripts and no outside requests, laid out for print."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from html import escape

from ipfcore.analysis.comparison import compare_hour
from ipfcore.analysis.intervals import shows_intervals
from ipfcore.analysis.map_flows import FlowSelection, select_flows
from ipfcore.analysis.method_names import method_phrase, repeats_default
from ipfcore.analysis.repairs import edges_table
from ipfcore.analysis.zoning import default_areas
from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.windows import get_window
from ipfcore.errors import InputError
from ipfcore.figures import palette
from ipfcore.figures.maps.flows import flow_scene
from ipfcore.figures.maps.svg import legend_html, to_svg
from ipfcore.figures.maps.viewport import make_viewport
from ipfcore.formatting import amount
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.ignored_choices import check_dispersion, check_settings
from ipfcore.inference.methods import METHODS
from ipfcore.inference.moved import largest_first
from ipfcore.inference.settings import Settings
from ipfcore.inference.study import Study
from ipfcore.types import Progress, silent
from ipfcore.version import __version__
from ipfcore.wording.comparison import inflated_score_note
from ipfcore.wording.estimates import caveats, repair_sentence
from ipfcore.wording.maps import drawn_sentence, flows_headline, no_map_sentence
from ipfcore.wording.methods import expected_sentence, timing_line
from ipfcore.wording.periods import window_phrase

_TOP_FLOWS = 10
_STYLE = """
body{font:15px/1.45 system-ui,Helvetica,Arial,sans-serif;color:#1e222c;background:#fff;
max-width:52rem;margin:2rem auto;padding:0 1rem}
h1{font-size:1.7rem;margin:0}
h2{font-size:1.1rem;margin:1.5rem 0 .4rem;break-after:avoid}
p{margin:.4rem 0}
.lead{font-size:1.15rem}
.small{color:#555b68;font-size:.85rem}
.flag{border:2px solid;padding:.2rem .6rem;font-weight:600;display:inline-block}
svg{width:100%;border:1px solid #d8dbe2;border-radius:6px}
section,tr{break-inside:avoid}
table{border-collapse:collapse;width:100%}
td,th{padding:.2rem .5rem;border-bottom:1px solid #e3e5ea;text-align:left;overflow-wrap:anywhere}
.figure{text-align:right;white-space:nowrap}
.bar{height:.8rem;print-color-adjust:exact;-webkit-print-color-adjust:exact}
@page{margin:15mm}
@media print{html{font-size:12px}body{margin:0;font-size:11px;max-width:none}}
"""


def _paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>'


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first two columns are text; any others are set as figures. The header may be empty."""

    def row(tag: str, values: Sequence[str]) -> str:
        cells = "".join(
            f'<{tag} class="{"" if at < 2 else "figure"}">{escape(value)}</{tag}>'
            for at, value in enumerate(values)
        )
        return f"<tr>{cells}</tr>"

    head = row("th", header) if header else ""
    body = "".join(row("td", values) for values in rows)
    return f"<table>{head}{body}</table>"


def _map(study: Study, hour: int, settings: Settings, selection: FlowSelection) -> str:
    """The flows as SVG with a legend and a caption, or the reason that there is no map."""
    dataset = study.dataset
    if not dataset.both_ends_located:
        return _paragraph(no_map_sentence(dataset), "small")
    map_flows = select_flows(study, hour, settings, replace(selection, areas=default_areas(dataset)))
    scene = flow_scene(dataset, make_viewport(dataset), map_flows)
    caption = drawn_sentence(dataset, map_flows)
    return (
        to_svg(scene, f"Map of the estimated flows. {caption}")
        + legend_html(scene)
        + _paragraph(caption, "small")
    )


def _top_flows(study: Study, hour: int, settings: Settings, selection: FlowSelection) -> str:
    """A table of the largest flows, with intervals, truth and added links where there are any."""
    table = select_flows(study, hour, settings, selection).table().head(_TOP_FLOWS)
    shown = {
        "From": table["origin"],
        "To": table["destination"],
        f"Estimated {study.dataset.words.trip}s": table["estimate"].map(amount),
    }
    if "low" in table:
        shown["90% interval"] = table["low"].map(amount) + " to " + table["high"].map(amount)
    if "truth" in table:
        shown["Truth"] = table["truth"].map(amount)
    if "added" in table and table["added"].any():
        shown["Link"] = table["added"].map({True: "added: a guess", False: "in the aggregate"})
    return _table(list(shown), zip(*shown.values(), strict=True))


def _accuracy(study: Study, hour: int, settings: Settings, progress: Progress) -> str:
    """Each method's cosine to the truth as a bar, if that is known; and the expected cosine."""
    noun = study.dataset.time_noun
    evidence = study.evidence(hour, settings)
    expected = _paragraph(expected_sentence(study.dataset, evidence, study.estimate(hour, settings)))
    if study.truth(hour) is None:
        unknown = (
            f"The true flows of this {noun} are not known, so the estimate's accuracy cannot be measured."
        )
        return _paragraph(unknown) + expected
    own = "ipf" if repeats_default(evidence, settings.method) else settings.method
    rows = ""
    caveat = inflated_score_note(study, hour, settings)
    scores = compare_hour(study, hour, settings, progress).sort_values("cosine", ascending=False)
    for row in scores.itertuples():
        name = escape(row.label)
        if row.method == own:
            name = f"<b>{name} (this briefing)</b>"
        colour = palette.method_colour(row.method)
        bar = f'<div class="bar" style="width:{row.cosine:.0%};background:{colour}"></div>'
        rows += (
            f'<tr><td>{name}</td><td style="width:45%">{bar}</td>'
            f'<td class="figure">{row.cosine:.3f}</td></tr>'
        )
    return (
        _paragraph(
            f"Cosine similarity to this {noun}'s true flows: 1 is a perfect match and 0 is no overlap."
        )
        + f"<table>{rows}</table>"
        + (_paragraph(caveat) if caveat else "")
        + expected
    )


def _repairs(study: Study, hour: int, settings: Settings, estimate: Estimate) -> str:
    """What the repair did, and the first of the links that it chose."""
    if estimate.repair is None:
        return _paragraph("None was made.")
    explanation = STRATEGIES[estimate.repair.strategy].explanation
    said = _paragraph(f"Repaired: {repair_sentence(study.dataset, estimate)} {explanation}")
    if estimate.repair.fill:
        return said
    if estimate.moved:
        return said + _moved_totals(estimate)
    edges = edges_table(study, hour, settings)
    names = edges[["origin_name", "destination_name"]].head(_TOP_FLOWS).to_numpy().tolist()
    more = _paragraph(f"The first {_TOP_FLOWS} are listed.", "small") if len(edges) > _TOP_FLOWS else ""
    return said + _table(["Added from", "To"], names) + more


def _moved_totals(estimate: Estimate) -> str:
    moved = largest_first(estimate.moved)
    rows = ([each.label, each.side, amount(each.before), amount(each.after)] for each in moved[:_TOP_FLOWS])
    more = _paragraph(f"The {_TOP_FLOWS} largest changes are listed.", "small") if moved[_TOP_FLOWS:] else ""
    return _table(["Place", "Total", "Before", "After"], rows) + more


def _list(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def _settings(study: Study, hour: int, settings: Settings) -> str:
    """What it takes to repeat the estimate: the settings, the files' hashes and the version."""
    dataset = study.dataset
    evidence = study.evidence(hour, settings)
    timing = study.estimate(hour, settings).timing
    method = method_phrase(evidence, settings.method)
    covered = window_phrase(dataset, evidence.coverage)
    if dataset.has_windows:
        covered = f"{get_window(settings.window).label}: {covered}"
    rows = [
        ("Method", method[0].upper() + method[1:]),
        ("Aggregate", "none was given" if dataset.counts_alone else covered),
        ("Counts suppressed below", amount(settings.suppress_below) if settings.suppress_below else "none"),
        *(
            [("Travel times", timing_line(timing, dataset.words.trip))]
            if timing
            else [("Repair", settings.repair), ("If totals disagree, trust", settings.trust)]
        ),
        *(
            [("Mean trip length", f"{km:g} km")]
            if (km := settings.mean_trip_km) and evidence.has_curve
            else []
        ),
        ("Data", dataset.credit or dataset.name),
        *((f"Read for {choice.column}", " + ".join(choice.chosen)) for choice in dataset.report.choices),
        *((record.name, f"SHA-256 {record.sha256}") for record in dataset.report.files),
        ("Made with", f"ipfcore {__version__}, after Chang, Koehler, Qu, Leskovec and Ugander (ICML 2024)"),
    ]
    return f'<div class="small">{_table([], rows)}</div>'


def briefing(
    study: Study, hour: int, settings: Settings, dispersion: float | None = None, progress: Progress = silent
) -> str:
    """The whole page as HTML. An empty hour raises `InputError`."""
    dataset = study.dataset
    estimate = study.estimate(hour, settings, progress)
    if estimate.status == "empty":
        raise InputError(
            f"{dataset.hour_code(hour)} has no {dataset.words.trip}s to report on. "
            f"The busiest {dataset.time_noun} is {dataset.hour_code(dataset.busiest_hour)}."
        )
    check_settings(dataset, settings, METHODS if dataset.has_truth(hour) else [settings.method])
    check_dispersion(dispersion, shows_intervals(dataset, estimate))
    selection = FlowSelection(dispersion=dispersion)
    sections = {
        "The largest flows": _top_flows(study, hour, settings, selection),
        "Accuracy against baselines": _accuracy(study, hour, settings, progress),
        "Repairs": _repairs(study, hour, settings, estimate),
        "Caveats": _list(caveats(study, hour, settings, estimate, dispersion)),
        "Settings": _settings(study, hour, settings),
    }
    title = escape(f"Who went where: {dataset.name}")
    simulated = "Simulated data: nothing here describes real travel."
    body = [
        f"<h1>{title}</h1>",
        _paragraph(simulated, "flag") if dataset.simulated else "",
        _paragraph(flows_headline(dataset, hour, select_flows(study, hour, settings, selection)), "lead"),
        _paragraph(estimate.warning, "flag") if estimate.warning else "",
        *(
            _paragraph(assumption, "flag")
            for assumption in study.evidence(hour, settings).assumed_by(settings.method)
        ),
        _map(study, hour, settings, selection),
        *(f"<section><h2>{heading}</h2>{content}</section>" for heading, content in sections.items()),
    ]
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<title>{title}</title><link rel="icon" href="data:,"><style>{_STYLE}</style>'
    )
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>{"".join(body)}</body></html>\n'
