"""How large the visitor's window is, so that maps can fill a projector as well as a laptop."""

import streamlit as st

_SCALES = (0.7, 0.85, 1.0, 1.25, 1.55)
_REPORT = """
export default function ({ data, setStateValue }) {
    const report = () => {
        const step = (room) => data.scales.findLast((each) => each <= room + 0.06) ?? data.scales[0];
        const across = step((window.innerWidth - 335) / 1000);
        const scale = Math.min(across, step((window.innerHeight - 230) / 470));
        const narrow = window.innerWidth <= 640;
        if (scale !== data.scale || across !== data.across || narrow !== data.narrow) {
            setStateValue("size", { scale, across, narrow });
        }
    };
    report();
    window.addEventListener("resize", report);
    return () => window.removeEventListener("resize", report);
}
"""


def watch() -> None:
    """Causes a rerun only when the window calls for another scale than the one in use."""

    def store() -> None:
        reported = st.session_state["screen"].get("size")
        if (
            isinstance(reported, dict)
            and reported.get("scale") in _SCALES
            and reported.get("across") in _SCALES
        ):
            st.session_state.update(
                _scale=reported["scale"], _across=reported["across"], _narrow=reported.get("narrow") is True
            )

    reporter = st.components.v2.component("screen", js=_REPORT)
    reporter(
        key="screen",
        data={"scale": scale(), "across": scale_across(), "narrow": is_narrow(), "scales": _SCALES},
        on_size_change=store,
        height=0,
    )


def scale() -> float:
    """1 on a window of 1366 by 768."""
    return st.session_state.get("_scale", 1.0)


def scale_across() -> float:
    """Like `scale`, for the width alone. It is larger in a window that is short for its width."""
    return st.session_state.get("_across", 1.0)


def is_narrow() -> bool:
    """Whether the window is a phone's, in which Streamlit stacks columns and hides the sidebar."""
    return st.session_state.get("_narrow", False)
