"""An hour's blocking sets, or the reason that it has none."""

from dataclasses import dataclass

import streamlit as st

from ipfcore.analysis.blocking import find_blocked_case, sets_table
from ipfcore.balancing.diagnosis import BlockingSet
from ipfcore.figures.maps.blocking import blocking_scene
from ipfcore.formatting import listed
from ipfcore.inference.blocked_message import MANY_SETS, blocking_sentence, sets_summary
from ipfcore.ui import maps, state, time_choice, widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.blocking import unlocated_set_sentence
from ipfcore.wording.boundary import boundary_example
from ipfcore.wording.estimates import invented_sentence


def draw_boundary_example(view: View) -> None:
    """For an hour on the boundary: a pair that must get nothing, and why."""
    said = view.remember(
        "boundary", lambda: boundary_example(view.dataset, view.study.diagnose(view.hour, view.settings))
    )
    st.markdown(f":gray-badge[Boundary] {widgets.escape_markdown(said)}")


def draw_invented(view: View) -> None:
    """What the repair of this hour invents. Nothing is drawn if it added no link."""
    estimate = widgets.estimate(view)
    if said := view.remember("invented", lambda: invented_sentence(view.dataset, estimate)):
        st.markdown(f":green-badge[Added links] {widgets.escape_markdown(said)}")


def _go_to_blocked_case(view: View) -> None:
    """Move to a nearby hour, with a window and a threshold under which it is blocked, if there is one."""
    with widgets.progress_bar() as progress:
        found = find_blocked_case(view.study, view.hour, view.settings, progress)
    if found:
        hour, settings = found
        time_choice.go_to(view.dataset, hour)
        state.put(window=settings.window, suppress=int(settings.suppress_below))
        st.rerun()
    st.caption(f"No blocked {view.dataset.time_noun} was found near this one.")


def explain_not_blocked(view: View, status: str) -> None:
    """Why the hour is not blocked, with a button that leads to one that is."""
    truth = view.study.truth(view.hour)
    totals = view.totals
    noun = view.dataset.time_noun
    meets = (
        truth is not None and view.evidence.problem(totals).miss(truth.sum(axis=1), truth.sum(axis=0)) < 1e-9
    )
    includes_hour = meets and view.dataset.aggregate is None and view.evidence.coverage.holds(view.hour)
    if status == "boundary":
        draw_boundary_example(view)
    with st.container(border=True):
        if includes_hour and view.settings.suppress_below <= 1:
            st.markdown(
                f"**An aggregate that includes the {noun} cannot block.** "
                f"The {noun}'s own flows are part of it, "
                "and they already meet the totals."
            )
        elif status in ("converged", "boundary"):
            st.markdown(
                "**Every group of origins is linked to destinations with room for all that it sends.**"
            )
        st.markdown(
            "Blocking is the normal case when the aggregate comes from another period, "
            "or when its small counts are suppressed for privacy."
        )
        if st.button(f"Show me a blocked {noun}", type="primary"):
            _go_to_blocked_case(view)


@dataclass(frozen=True)
class _OfferedSets:
    """The sets offered from one end: the smallest first or, out of very many, the largest under a summary."""

    sets: tuple[BlockingSet, ...]
    summary: str = ""


def _offered_sets(view: View, mirror: bool) -> _OfferedSets:
    def both_ends() -> list[_OfferedSets]:
        found = view.study.diagnose(view.hour, view.settings)
        return [
            _OfferedSets(found.largest_sets(MANY_SETS, end), sets_summary(view.dataset.words, found, end))
            if found.set_count(end) > MANY_SETS
            else _OfferedSets(found.smallest_sets(end)[:MANY_SETS])
            for end in (False, True)
        ]

    return view.remember("sets", both_ends)[mirror]


def draw_set(view: View, found: BlockingSet, mirror: bool, size: tuple[int, int]) -> None:
    """A map of one set, or a note if coordinates are missing."""
    if view.viewport and not view.evidence.located:
        st.info(maps.missing_coordinates_note(view))
        return
    dataset = view.dataset
    places = dataset.destinations if mirror else dataset.origins
    members = list(found.columns if mirror else found.rows)
    if view.viewport and (missing := places.labels[members][~places.located[members]].tolist()):
        st.info(widgets.escape_markdown(unlocated_set_sentence(missing)))
        others = dataset.origins if mirror else dataset.destinations
        if (
            len(missing) == len(members)
            and not others.located[list(found.rows if mirror else found.columns)].any()
        ):
            return
    problem = view.evidence.problem(view.totals)
    alt = f"Map of a blocking set. {blocking_sentence(dataset.words, problem, found, mirror)}"
    maps.draw(
        view,
        "blocking",
        ("set", found, mirror),
        lambda viewport: blocking_scene(dataset, viewport, problem, found, mirror),
        alt,
        size,
    )


def _easier_end(view: View) -> str:
    """The end to open on: the origins, unless even their smallest set is long and the other end's shorter."""
    origins, destinations = _offered_sets(view, False), _offered_sets(view, True)
    if origins.summary:
        return "origins"
    rows = min((len(each.rows) for each in origins.sets), default=10**9)
    columns = min((len(each.columns) for each in destinations.sets), default=10**9)
    return "destinations" if rows > max(12, columns) else "origins"


def browse_sets(view: View) -> None:
    """Let the visitor choose an end and one of its sets, and show that set in words and on a map."""
    dataset = view.dataset
    ends = {"origins": "Can't send", "destinations": "Can't be supplied"}
    summary = st.container()
    with st.container(horizontal=True, wrap=window_size.is_narrow()):
        mirror = state.tabs("Which end", "side", ends, _easier_end(view)) == "destinations"
        offered = _offered_sets(view, mirror)
        if not offered.sets:
            return
        places = dataset.destinations if mirror else dataset.origins
        members = [places.labels[list(each.columns if mirror else each.rows)] for each in offered.sets]
        labels = {
            str(number): f"{number}. {listed(names, most=1)}" for number, names in enumerate(members, start=1)
        }
        title = f"Blocking set, {'largest gap' if offered.summary else 'smallest'} first"
        at = int(state.choose(st.selectbox, title, "set", labels, label_visibility="collapsed")) - 1
    if offered.summary:
        summary.markdown(f"{offered.summary} The {len(offered.sets)} largest are listed.")
    problem = view.evidence.problem(view.totals)
    chosen = offered.sets[at]
    st.markdown(blocking_sentence(dataset.words, problem, chosen, mirror))
    has_map = view.evidence.located or not offered.summary
    if has_map:
        draw_set(view, chosen, mirror, (1000 if dataset.timeless else 540, 370))
    if offered.summary:
        table = sets_table(dataset.words, problem, offered.sets)
        formats = dict.fromkeys(table.columns, st.column_config.NumberColumn(format="localized"))
        holder = st.expander("Table of the largest sets") if has_map else st
        holder.dataframe(
            table, height=250, column_config=formats, alt="The blocking sets with the largest gaps"
        )
    st.caption(
        widgets.escape_markdown(
            f"In the set: {listed(members[at], most=10 if len(members[at]) <= 50 else 4)}."
        )
    )
