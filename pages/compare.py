"""Is it right, and is it better than the simple alternatives?"""

from dataclasses import replace

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from ipfcore.analysis import comparison
from ipfcore.analysis.evaluation import score_hour
from ipfcore.analysis.map_flows import select_flows
from ipfcore.analysis.method_names import method_phrase
from ipfcore.analysis.repairs import added_flows
from ipfcore.figures import comparison as charts
from ipfcore.formatting import counted
from ipfcore.inference.methods import METHODS
from ipfcore.inference.methods.gravity import gravity_model
from ipfcore.types import Progress
from ipfcore.ui import (
    background,
    blocking,
    comparisons,
    finer_counters,
    map_controls,
    maps,
    notes,
    period_scores,
    shell,
    state,
    widgets,
    window_size,
)
from ipfcore.ui.not_applicable import require_estimable, require_other_methods
from ipfcore.ui.view import View
from ipfcore.wording.comparison import (
    INFLATED_SCORE_NOTE,
    advice,
    agreement_meaning,
    day_headline,
    forecasts_sentence,
    hour_headline,
    score_meaning,
    sensitivity_headline,
    trip_hour_warning,
)
from ipfcore.wording.methods import hour_forecasts_sentence
from ipfcore.wording.periods import in_own_time

EXPLANATION = r"""
For an estimate $A$ and the truth $B$: **cosine** is $A \cdot B / (\lVert A \rVert \lVert B \rVert)$, the
paper's score. The **common part of commuters** is $2 \sum \min(A, B) / (\sum A + \sum B)$, the share of trips
put on the right pair. **RMSE** is taken over all pairs. Means are over the day's hours that have trips,
which count equally unless you weight them. Blocked hours are scored after repair.
The gravity curve is $d^\alpha e^{-\beta d}$.

""" + "\n".join(f"- **{each.full_label}**. {each.explanation}" for each in METHODS.values())
PARTS = {
    "period": "The chosen hours, added up",
    "day": "The day's scores",
    "hour": "This hour against the truth",
    "windows": "Window and privacy",
    "agreement": "The methods side by side",
    "counters": "What would finer counters buy?",
}


def draw_gravity_curve(view: View) -> None:
    """Nothing is drawn where the gravity model does not apply."""
    if "gravity" in view.study.methods(view.hour, view.settings) and view.evidence.counts.nnz:
        widgets.section("The gravity model's distance curve")
        figure = view.remember(
            "gravity", lambda: charts.gravity_curve(gravity_model(view.evidence), view.dataset.words.trip)
        )
        widgets.chart(figure, "Mean flow per pair against distance, with the fitted gravity curve")


def draw_trip_lengths(view: View) -> None:
    def figure() -> go.Figure:
        tables = {
            "estimate": view.study.estimate(view.hour, view.settings).matrix,
            "truth": view.study.truth(view.hour),
            "aggregate": view.evidence.counts,
        }
        return charts.lengths(
            view.dataset, {name: table for name, table in tables.items() if table is not None}
        )

    widgets.section("Trip lengths")
    if view.evidence.located:
        widgets.chart(
            view.remember("lengths", figure),
            "Distribution of trip lengths in the estimate and in what it is compared with",
        )
    else:
        st.info("Trip lengths and the gravity model need coordinates. Add a places file on the Data page.")


def draw_day_forecasts(view: View, scores: pd.DataFrame, weighted: bool) -> None:
    """On real counters they are slow, so they follow Timed's scores."""
    study, settings = view.study, view.settings.with_repaired_ipf()
    has_timed = "timed" in set(scores["method"])
    batches = comparison.day_batches(study, view.hour, settings).values()
    if not has_timed and any(each.method == "timed" for batch in batches for each in batch):
        return
    forecasts = background.result(
        study,
        ("day forecasts", int(scores["hour"].min()), settings, has_timed),
        lambda progress: comparison.forecasts(study, scores, settings, progress),
        "Forecasting the scores without the truth",
        now=not view.evidence.counters.has_lags,
    )
    if forecasts is not None and (sentence := forecasts_sentence(forecasts, weighted)):
        st.markdown(sentence)


def day_scores(view: View) -> str:
    """Draw every method's scores over the day, and return the headline."""
    dataset = view.dataset
    noun = dataset.time_noun
    narrow = window_size.is_narrow()
    said = st.container(gap="xsmall")
    widgets.assumption_notes(replace(view, settings=view.settings.with_repaired_ipf()))
    widgets.inflated_score_caption(view)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        controls, picture = st.container(horizontal=True, vertical_alignment="center"), st.container()
        scores, is_whole = comparisons.day_scores(view)
        so_far = tuple(scores["label"].unique())
        with controls:
            measure = state.tabs(
                "Score", "score", {name: each.label for name, each in charts.MEASURES.items()}
            )
            weighted = widgets.weighting_switch(view)
        said.markdown(
            score_meaning(dataset, scores[scores["window"] == view.settings.window], "ipf", weighted)
        )
        if is_whole:  # it names the best method
            suits = advice(view.study, view.hour, view.settings, scores, weighted)
            said.markdown(in_own_time(dataset, suits))
        with picture:
            widgets.chart(
                view.remember(
                    ("ranking", measure, weighted, narrow, so_far),
                    lambda: charts.ranking(scores, measure, None, weighted, narrow),
                ),
                "Bar chart of each method's mean score, best first",
            )
        if not dataset.counts_alone:
            st.caption(in_own_time(dataset, INFLATED_SCORE_NOTE))
        if not dataset.needs_baseline and (
            blocked := comparison.repaired_hours(view.study, view.hour, view.settings)
        ):
            widgets.repaired_note(
                f"With this window IPF is blocked in {blocked} of these {noun}s, "
                "and is scored there after repair."
            )
    with right:
        draw_gravity_curve(view)
    widgets.section(f"{noun.title()} by {noun}")
    widgets.chart(
        view.remember(
            ("hourly", measure, narrow, so_far),
            lambda: charts.hourly(view.dataset, scores, measure, view.settings.window, narrow),
        ),
        f"Each method's score in each {noun} of the day",
    )
    with said.container(horizontal=True, wrap=narrow, vertical_alignment="center"):
        draw_day_forecasts(view, scores, weighted)
        if notes.can_offer_timed(view):
            notes.switch_button()
    return day_headline(view.study, view.hour, view.settings, scores, weighted)


def hour_against_truth(view: View) -> str:
    """Draw this hour's estimate beside its truth, and return the headline."""
    study = view.study
    dataset = view.dataset
    selection = map_controls.default_selection(view)
    with widgets.progress_bar() as progress:
        both = [
            select_flows(study, view.hour, view.settings, replace(selection, view=name), progress)
            for name in ("estimate", "truth")
        ]
    estimate = study.estimate(view.hour, view.settings)
    with widgets.progress_bar() as progress:
        rivals = view.remember(
            "rivals", lambda: comparison.compare_hour(study, view.hour, view.settings, progress)
        )
    if view.settings.method in set(rivals["method"]):
        st.markdown(score_meaning(dataset, rivals, view.settings.method))
    notes.draw(view, estimate, accuracy=True)
    blocking.draw_invented(view)
    widgets.inflated_score_caption(view)
    for column, map_flows, other in zip(st.columns(2), both, both[::-1], strict=True):
        with column:
            widgets.section(map_flows.selection.view.title())
            maps.draw_flows(view, map_flows.selection.view, map_flows, other)
    left, right = st.columns(2)
    with left:
        widgets.section("Pair by pair")
        widgets.chart(
            view.remember(
                "scatter",
                lambda: charts.against_truth(
                    dataset, estimate.matrix, study.truth(view.hour), added_flows(estimate)
                ),
            ),
            "Scatter plot of estimated against true flows",
        )
        st.caption(f"At most the {charts.MOST_POINTS:,} largest pairs are shown.")
    with right:
        draw_trip_lengths(view)
    scores = score_hour(study, view.hour, view.settings)
    return hour_headline(dataset, view.hour, method_phrase(view.evidence, view.settings.method), scores)


def window_and_privacy(view: View) -> str:
    """Draw how the score varies with the window and the suppression threshold, and return the headline."""
    if view.dataset.counts_alone:
        widgets.assumption_notes(view)
        return "With no aggregate, there is no window to choose and nothing to suppress."
    study, settings = view.study, view.settings.with_repaired_ipf()
    with widgets.progress_bar() as progress:
        windows, thresholds = comparison.sensitivity(study, view.hour, settings, "ipf", progress)
    smoothed = background.result(
        study,
        ("sensitivity", int(windows["hour"].min()), settings),
        lambda progress: comparison.sensitivity(study, view.hour, settings, "smoothed", progress),
        "Scoring Smoothed with each window and threshold",
    )
    if smoothed:
        windows, thresholds = (
            pd.concat(both, ignore_index=True) for both in zip((windows, thresholds), smoothed, strict=True)
        )
    dataset = view.dataset
    widgets.assumption_notes(view)
    weighted = widgets.weighting_switch(view)
    left, right = st.columns(2, gap="medium")
    with left:
        widgets.section("Which window to publish")
        if dataset.has_windows:
            widgets.chart(
                view.remember(
                    ("windows", weighted, len(windows)), lambda: charts.by_window(windows, weighted)
                ),
                "Mean cosine of IPF and Smoothed for each window",
            )
        else:
            st.info("There are no windows to compare: that needs flows with dates.")
    with right:
        widgets.section("How much to suppress")
        widgets.chart(
            view.remember(
                ("thresholds", weighted, len(thresholds)), lambda: charts.by_threshold(thresholds, weighted)
            ),
            "Mean cosine of IPF and Smoothed as the threshold rises",
        )
    st.caption(
        f"{'Weighted means' if weighted else 'Means'} "
        f"over {counted(windows['hour'].nunique(), dataset.time_noun)} "
        f"spread through {dataset.day_label(view.hour)}. "
        f"{in_own_time(dataset, INFLATED_SCORE_NOTE)}"
    )
    widgets.repaired_note("Wherever a window or a threshold blocks IPF, it is scored after repair.")
    return sensitivity_headline(windows, thresholds, weighted)


def draw_forecasts(view: View) -> None:
    """For an hour without truth: what IPF and Timed expect to score, or why that cannot be said."""
    study, hour, plain = view.study, view.hour, view.settings.with_repaired_ipf()
    methods = [name for name in comparison.distinct_methods(study, hour, plain) if name in ("ipf", "timed")]

    def sentence(progress: Progress) -> str:
        estimates = [study.estimate(hour, replace(plain, method=name), progress) for name in methods]
        said = hour_forecasts_sentence(view.dataset, view.evidence, estimates)
        if estimates[0].expected_cosine is None:
            said += " Flows gives a rougher guide, for the view that it shows."
        return said

    with st.container(horizontal=True, wrap=window_size.is_narrow(), vertical_alignment="center"):
        is_quick = not view.evidence.counters.has_lags
        key = "hour forecasts", hour, plain
        if said := background.result(study, key, sentence, "Forecasting the accuracy", now=is_quick):
            st.markdown(widgets.escape_markdown(said))
        if notes.can_offer_timed(view):
            notes.switch_button()


def agreement_with_ipf(view: View) -> str:
    """For an hour without truth: draw how far the methods agree, and return the headline."""
    require_other_methods(view, "There are no other methods to compare")
    plain = replace(view, settings=view.settings.with_repaired_ipf())
    require_estimable(plain)
    widgets.estimate(plain)  # with a progress bar, before the advice needs it
    scoring = "Scoring needs trips or hourly flows for this hour; add them on the Data page."
    st.markdown(in_own_time(view.dataset, f"{scoring} {advice(view.study, view.hour, view.settings)}"))
    draw_forecasts(view)
    notes.draw(view)
    narrow = window_size.is_narrow()
    name = "the default" if view.dataset.needs_baseline else "IPF"
    left, right = st.columns(2, gap="medium")
    with left:
        widgets.section(f"How far the other methods agree with {name}")
        picture = st.container()
        agreement, _ = comparisons.agreement(view)
        axis = f"cosine to {name}'s estimate (agreement, not accuracy)"
        with picture:
            widgets.chart(
                view.remember(
                    ("agreement", narrow, tuple(agreement["method"])),
                    lambda: charts.ranking(agreement, "cosine", axis, narrow=narrow),
                ),
                f"Bar chart of each method's agreement with {name}",
            )
        st.markdown(agreement_meaning(view.dataset))
    with right:
        draw_trip_lengths(view)
    draw_gravity_curve(view)
    return (
        f"The true flows of this {view.dataset.time_noun} are not known, "
        "so the methods can be compared with each other but not scored."
    )


def page(view: View) -> None:
    require_estimable(view)
    if view.has_truth:
        parts = {"day": day_scores, "hour": hour_against_truth, "windows": window_and_privacy}
    else:
        parts = {"agreement": agreement_with_ipf}
    if view.period:
        parts = {"period": period_scores.draw, **parts}
    if not view.evidence.counters.obstacle:
        parts["counters"] = finer_counters.draw
    answer = st.empty()
    if view.has_truth:
        widgets.warning(view.study.remember("trip hour", lambda: trip_hour_warning(view.dataset)))
    labels = {part: in_own_time(view.dataset, PARTS[part]) for part in parts}
    part = state.tabs("Part", "part", labels) if len(parts) > 1 else "agreement"
    if view.period and part != "period":
        busiest = view.dataset.hour_label(view.hour)
        st.caption(widgets.escape_markdown(f"This part goes by the busiest of the chosen times: {busiest}."))
    sentence = parts[part](view if part == "period" else replace(view, period=None, per_day=False))
    with answer:
        widgets.headline(sentence, view.dataset.simulated)
    widgets.how_it_works(EXPLANATION, view)


page(shell.view())
