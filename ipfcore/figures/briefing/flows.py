"""A briefing's maps and tables of flows."""

import math
from collections.abc import Sequence
from html import escape

import numpy as np
import pandas as pd

from ipfcore.analysis.map_flows import every_flow
from ipfcore.figures import palette
from ipfcore.figures.briefing.markup import paragraph, subheading, table
from ipfcore.figures.briefing.subject import Subject
from ipfcore.figures.maps.flows import flow_scene
from ipfcore.figures.maps.svg import legend_html, to_svg
from ipfcore.figures.maps.viewport import make_viewport
from ipfcore.formatting import amount
from ipfcore.wording.briefing import ADDED_LINKS, district_table_caption, flows_name, others_name
from ipfcore.wording.exports import doubtful_intervals_sentence
from ipfcore.wording.maps import drawn_sentence, no_map_sentence
from ipfcore.wording.periods import period_label

MOST_ROWS = 10
_MOST_DISTRICTS = 12
_WHOLE, _HALF = (900, 560), (450, 520)


def maps(subjects: Sequence[Subject]) -> str:
    """Each view as SVG with a legend and a caption, on one scale; or the reason that there is no map."""
    dataset = subjects[0].dataset
    if not dataset.both_ends_located:
        return paragraph(no_map_sentence(dataset), "small")
    viewport, is_pair = make_viewport(dataset), len(subjects) > 1
    drawn = ""
    for subject, other in zip(subjects, reversed(subjects), strict=True):
        scene = flow_scene(dataset, viewport, subject.flows, other.flows if is_pair else None)
        caption = drawn_sentence(dataset, subject.flows)
        described = f"Map of the {flows_name(dataset, subject.flows).lower()}. {caption}"
        parts = (
            subheading(period_label(dataset, subject.hours) * is_pair),
            to_svg(scene, described, *(_HALF if is_pair else _WHOLE)),
            legend_html(scene),
            paragraph(caption, "small"),
        )
        drawn += f'<div class="map">{"".join(parts)}</div>'
    return (
        f'<div class="pair">{drawn}</div>{paragraph("Both maps are on one scale.", "small")}'
        if is_pair
        else drawn
    )


def ranked_flows(subject: Subject) -> str:
    """The largest flows, with intervals, truth and added links where there are any."""
    ranked, view = subject.flows.ranked(MOST_ROWS), subject.selection.view
    if ranked.empty:
        return paragraph("There are none.")
    shown = {
        "From": ranked["origin"],
        "To": ranked["destination"],
        flows_name(subject.dataset, subject.flows): ranked["value"].map(amount),
    }
    if "low" in ranked:
        shown["90% interval"] = [
            "none" if math.isnan(low) else f"{amount(low)} to {amount(high)}"
            for low, high in zip(ranked["low"], ranked["high"], strict=True)
        ]
    for name in ("estimate", "truth"):
        if name in ranked and name != view:
            shown[name.title()] = ranked[name].map(amount)
    has_added = "added" in ranked and ranked["added"].any()
    if has_added:
        shown["Link"] = ranked["added"].map({True: "added: a guess", False: "in the aggregate"})
    doubt = doubtful_intervals_sentence(subject.trust) if "low" in ranked else ""
    return table(list(shown), zip(*shown.values(), strict=True)) + paragraph(
        f"{ADDED_LINKS * bool(has_added)} {doubt}".strip(), "small"
    )


def district_table(subject: Subject) -> str:
    """From every district to every other, shaded by size; nothing for a view with no districts."""
    if not subject.selection.districts:
        return ""
    every = every_flow(subject.study, subject.hour, subject.settings, subject.selection)
    names, flows = every.zoning.places.labels, every.flows
    row_of, shown = _busiest(flows, names.tolist())
    cells = row_of[flows["start"]], row_of[flows["end"]]
    values, guessed = np.zeros((2, len(shown), len(shown)))
    np.add.at(values, cells, flows["value"])
    np.add.at(guessed, cells, flows["value"].abs() * flows.get("added", False))
    is_guess = guessed > np.abs(values) / 2
    sizes = np.abs(values) * ~np.eye(len(shown), dtype=bool)
    shades = np.pad(np.sqrt(sizes / (sizes.max() or 1)), (0, 1))
    values = np.column_stack([values, values.sum(axis=1)])
    values = np.vstack([values, values.sum(axis=0)]).round(6) + 0.0
    marks, labels = np.pad(is_guess, (0, 1)), [*map(escape, shown), "Total"]
    rows = ["<th>From ↓ to →</th>" + "".join(f'<th class="figure">{label}</th>' for label in labels)]
    for at, label in enumerate(labels):
        rows.append(f"<th>{label}</th>" + "".join(map(_cell, values[at], shades[at], marks[at])))
    grid = "".join(f"<tr>{row}</tr>" for row in rows)
    caption = district_table_caption(subject.dataset, subject.flows, bool(is_guess.any()))
    return f'<div class="wide"><table class="grid">{grid}</table></div>{paragraph(caption, "small")}'


def _busiest(flows: pd.DataFrame, names: list[str]) -> tuple[np.ndarray, list[str]]:
    """Each district's row, and the rows' names. The quietest of too many share the last."""
    if len(names) <= _MOST_DISTRICTS:
        return np.arange(len(names)), names
    traffic = sum(np.bincount(flows[end], flows["value"].abs(), len(names)) for end in ("start", "end"))
    kept = np.sort(np.argsort(-traffic, kind="stable")[: _MOST_DISTRICTS - 1])
    row_of = np.full(len(names), len(kept))
    row_of[kept] = np.arange(len(kept))
    return row_of, [*(names[at] for at in kept), others_name(len(names) - len(kept))]


def _cell(value: float, shade: float, is_guess: bool) -> str:
    text = "&lt;0.1" if 0 < value < 0.05 else amount(round(value, 1 if abs(value) < 10 else 0) + 0.0)
    paint = f' style="background:{palette.ESTIMATE}{round(110 * shade):02x}"' if shade else ""
    return f'<td class="figure"{paint}>{text}{"*" * bool(is_guess)}</td>'
