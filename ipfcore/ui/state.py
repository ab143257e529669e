"""A visitor's choices, kept as text under short names and mirrored in the URL.

Widgets only display this state, so anything can change it, and a link holds codes and not labels, which lets
labels be reworded without breaking links. docs/dashboard.md lists the names.
"""

import inspect
import math
import time
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any, TypeVar

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

Code = TypeVar("Code", bound=str)
Number = TypeVar("Number", int, float)
Value = TypeVar("Value")
Widget = Callable[..., object]
"""A Streamlit input, such as `st.slider`."""

_LONGEST_VALUE = 2000
_LONGEST_LAG = 10.0  # seconds in which a browser may still send a URL that has been replaced


def _choices() -> dict[str, str]:
    return st.session_state.setdefault("_choices", {})


def read_url() -> None:
    """Take up a URL that the visitor has gone to, by a link or the Back button.

    The browser's copy of the URL lags behind quick clicks, so it counts for nothing while a change made here
    has yet to be written to it, or to reach it.
    """
    url = st.query_params.to_dict()
    published = st.session_state.get("_published", {})
    if url and url != published and not (st.session_state.get("_changed") or _is_lagging(url)):
        forget(*published)
        put(**{name: value[:_LONGEST_VALUE] for name, value in url.items()})
    st.session_state["_link"] = {}


def _replaced() -> list[tuple[float, dict[str, str]]]:
    """The URLs that were lately written over, each with when."""
    since = time.monotonic() - _LONGEST_LAG
    return [each for each in st.session_state.get("_replaced", []) if each[0] > since]


def _is_lagging(url: dict[str, str]) -> bool:
    """Whether a click was sent with a URL that had just been replaced, and not by the Back button."""
    is_back = getattr(get_script_run_ctx(), "is_history_navigation", True)
    return not is_back and any(url == old for _, old in _replaced())


def write_url() -> None:
    """Put the choices that this run used in the URL."""
    link, published = st.session_state["_link"], st.session_state.get("_published", {})
    if link != st.query_params.to_dict():
        st.query_params.from_dict(link)
    if link != published:
        st.session_state["_replaced"] = [*_replaced(), (time.monotonic(), published)]
    st.session_state.update(_published=link, _changed=False)


def continue_url() -> None:
    """In place of `read_url`, for a run of one part of a page: the rest's choices stay in the URL."""
    st.session_state["_link"] = dict(st.session_state["_published"])


def is_published() -> bool:
    """Whether the last run reached its end, and no choice has changed since."""
    session = st.session_state
    return not session.get("_changed", True) and session["_published"] is session["_link"]


def has(name: str) -> bool:
    return name in _choices()


def get(name: str, default: str = "") -> str:
    return _choices().get(name, default)


def put(**values: object) -> None:
    """Store these choices, as text."""
    _choices().update({name: str(value) for name, value in values.items()})
    st.session_state["_changed"] = True


def forget(*names: str) -> None:
    for name in names:
        _choices().pop(name, None)
    st.session_state["_changed"] = True


def show_in_url(name: str, value: str, default: str | None = None) -> None:
    """Show this value in the URL, unless it is the default."""
    if value != default:
        st.session_state["_link"][name] = value


def draw_widget(
    widget: Widget, label: str, key: str, value: Value, store: Callable[[Value], None], **options: Any
) -> None:
    """Draw a widget that shows `value` and hands any change to `store`."""
    # A browser sends a choice back by its label, so it must be told again when the label changes.
    labels = st.session_state.setdefault("_labels", {})
    shown = options["format_func"](value) if "format_func" in options and isinstance(value, str) else None
    is_relabelled, labels[key] = labels.get(key, shown) != shown, shown
    if key not in st.session_state or st.session_state[key] != value or is_relabelled:
        st.session_state[key] = value
    else:
        options = _starting_at(widget, value, options) | options
    widget(label, key=key, on_change=lambda: store(st.session_state[key]), **options)


def _starting_at(widget: Widget, value: object, options: Mapping[str, Any]) -> dict[str, object]:
    """The option that makes `value` the widget's own default.

    A value set through the session reaches the browser in that run alone. A widget in a closed menu is not
    there to take it, and when the menu is opened in a later run, it would send back its default as a change.
    """
    if isinstance(widget, partial):
        return {}
    taken = _parameters(getattr(widget, "__func__", widget))
    if "index" in taken:
        return {"index": list(options["options"]).index(value)} if value in options["options"] else {}
    return {"value" if "value" in taken else "default": value}


@cache
def _parameters(widget: Widget) -> set[str]:
    return set(inspect.signature(widget).parameters)


def choose(
    widget: Widget,
    label: str,
    name: str,
    labels: Mapping[Code, str],
    default: Code | None = None,
    **options: Any,
) -> Code:
    """Draw a widget that offers `labels`, and return the chosen key; by default the first."""
    default = next(iter(labels)) if default is None else default
    value = next((code for code in labels if code == get(name, default)), default)
    draw_widget(
        widget,
        label,
        name,
        value,
        lambda new: put(**{name: new}),
        options=list(labels),
        format_func=labels.get,
        **options,
    )
    show_in_url(name, value, default)
    return value


def tabs(label: str, name: str, labels: Mapping[Code, str], default: Code | None = None) -> Code:
    """Like `choose`, drawn as a row of tabs with a hidden label."""
    return choose(
        st.segmented_control, label, name, labels, default, required=True, label_visibility="collapsed"
    )


def read_number(name: str, default: float, low: float, high: float) -> float:
    """The stored number, kept between `low` and `high`; the default if it is not a finite number."""
    try:
        value = float(get(name))
    except ValueError:
        return default
    return min(max(value, low), high) if math.isfinite(value) else default


def number(
    widget: Widget, label: str, name: str, default: Number, low: Number, high: Number, **options: Any
) -> Number:
    """Draw a widget for a number, and return its value, which has the type of `default`."""
    value = type(default)(read_number(name, default, low, high))
    draw_widget(
        widget, label, name, value, lambda new: put(**{name: new}), min_value=low, max_value=high, **options
    )
    show_in_url(name, str(value), str(default))
    return value


def optional_number(label: str, name: str, low: float, high: float, **options: Any) -> float | None:
    """Draw a box for a number above zero that may be left empty, and return it or None."""
    stored = read_number(name, 0.0, 0.0, high)
    value = max(stored, low) if stored else None

    def store(new: float | None) -> None:
        forget(name)
        if new is not None:
            put(**{name: new})

    box = partial(st.number_input, value=None, step=1.0, format="%g")
    draw_widget(box, label, name, value, store, min_value=low, max_value=high, **options)
    show_in_url(name, f"{value:g}" if value else "", "")
    return value


def read_switch(name: str, default: bool) -> bool:
    return {"on": True, "off": False}.get(get(name), default)


def switch(label: str, name: str, default: bool, **options: Any) -> bool:
    """Draw a toggle, stored as "on" or "off", and return its value."""
    words = {True: "on", False: "off"}
    value = read_switch(name, default)
    draw_widget(st.toggle, label, name, value, lambda new: put(**{name: words[new]}), **options)
    show_in_url(name, words[value], words[default])
    return value
