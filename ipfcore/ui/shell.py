"""The frame around every page: navigation, the sidebar, and what happens when a page cannot answer."""

from pathlib import Path

import streamlit as st

from ipfcore.errors import BlockedError, IpfError
from ipfcore.paths import app_root
from ipfcore.threads import use_one_blas_thread
from ipfcore.ui import background, hour_part, long_repairs, memory, sidebar, state, widgets, window_size
from ipfcore.ui.not_applicable import NotApplicable
from ipfcore.ui.uploads import questions, reading, reloading
from ipfcore.ui.view import View

SECTIONS = {
    "": {"flows": "Flows", "data": "Data", "export": "Export", "tour": "Tour"},
    "How far to trust it": {
        "compare": "Compare",
        "model_checks": "Model checks",
        "blocking_sets": "Blocking sets",
    },
    "How the method works": {
        "convergence": "Convergence",
        "playground": "Playground",
        "experiments": "Experiments",
    },
}
"""The pages' titles by file name, under their headings in the menu. The main path has no heading."""
PAGES = {name: title for section in SECTIONS.values() for name, title in section.items()}

# The images are inline, since a named icon would be fetched from outside. Their blue suits both themes.
_SVG = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="32" viewBox="0 0 {0} 32" '
    'fill="#2a86d0" font-family="Helvetica, Arial, sans-serif">{1}</svg>'
)
_MARK = (
    '<circle cx="6" cy="23" r="5"/><circle cx="26" cy="17" r="4"/>'
    '<path d="M6 23Q10 0 26 17" fill="none" stroke="#2a86d0" stroke-width="3"/>'
)
_NAME = '<text x="37" y="24" textLength="78" font-size="23" font-weight="bold">ipfcore</text>'
_ICON, _LOGO = _SVG.format(32, _MARK), _SVG.format(118, _MARK + _NAME)
_STYLE = Path(__file__).with_name("shell.css")
# Plotly takes a swipe for a zoom, and on a phone there is no room beside a chart to scroll by.
_SWIPES_SCROLL = """
export default function () {
    const withhold = (event) => event.target.closest(".js-plotly-plot .draglayer") && event.stopPropagation();
    window.addEventListener("touchstart", withhold, true);
    return () => window.removeEventListener("touchstart", withhold, true);
}
"""


@memory.page_run()
@background.page_run()
def main() -> None:
    """Run the app once: read the URL, draw the sidebar and the open page, and write the URL back."""
    hour_part.reset()
    use_one_blas_thread()
    folder = app_root() / "pages"
    pages = {
        heading: [
            st.Page(folder / f"{name}.py", title=title, default=name == "flows")
            for name, title in section.items()
        ]
        for heading, section in SECTIONS.items()
    }
    page = st.navigation(pages, position="top")
    st.set_page_config(f"{page.title} · ipfcore", _ICON, layout="wide", initial_sidebar_state=300)
    st.logo(_LOGO, size="large")
    st.html(_STYLE)
    state.read_url()
    reloading.restore()
    reloading.keep()  # also here, since a slow page may be reloaded before it ends
    with st.sidebar:
        chosen = sidebar.draw(page.url_path or "flows")
        window_size.watch()
        st.components.v2.component("swipes", js=_SWIPES_SCROLL)(key="swipes", height=0)
    st.session_state["_view"] = chosen
    memory.showing(chosen.dataset)
    if page.url_path != "data":
        questions.remind(reading.failure(chosen.code))
    try:
        with long_repairs.only_when_asked():
            page.run()
    except BlockedError as error:
        st.error(widgets.escape_markdown(str(error)))
        widgets.page_link("blocking_sets", "See the blocking set and its repairs")
    except (NotApplicable, long_repairs.RepairNotRequested) as reason:
        reason.show()
    except IpfError as error:
        st.warning(widgets.escape_markdown(str(error)))
    state.show_in_url("tab", reloading.keep(), "")
    state.write_url()


def view() -> View:
    """The sidebar's choices. Every page calls this first.

    Until navigation has run once, Streamlit serves a link to a page without app.py,
    so in that case the shell is started from here.
    """
    if "_view" not in st.session_state:
        main()
        st.stop()
    return st.session_state.pop("_view")
