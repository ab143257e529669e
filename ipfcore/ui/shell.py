"""The frame around every page: navigation, the sidebar, and what happens when a page cannot answer."""

import streamlit as st

from ipfcore.errors import BlockedError, IpfError
from ipfcore.paths import app_root
from ipfcore.threads import use_one_blas_thread
from ipfcore.ui import long_repairs, sidebar, state, widgets, window_size
from ipfcore.ui.not_applicable import NotApplicable
from ipfcore.ui.view import View

PAGES = {
    "flows": "Flows",
    "tour": "Tour",
    "data": "Data",
    "convergence": "Convergence",
    "blocking_sets": "Blocking sets",
    "compare": "Compare",
    "model_checks": "Model checks",
    "playground": "Playground",
    "experiments": "Experiments",
    "export": "Export",
}
_ICON = (  # inline, since a named icon would be fetched from outside
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" fill="#2a86d0">'
    '<circle cx="6" cy="23" r="5"/><circle cx="26" cy="17" r="4"/>'
    '<path d="M6 23Q10 0 26 17" fill="none" stroke="#2a86d0" stroke-width="3"/></svg>'
)
# Streamlit has no option for its margins, which would push the map below the fold on a laptop,
# nor for a frame around a map that has no basemap.
_STYLE = """<style>
.stMainBlockContainer {padding: 4.2rem 2rem 3rem}
.stDeckGlJsonChart {background: #858b980d; outline: 1px solid #858b9840; border-radius: 0.5rem}
</style>"""


def main() -> None:
    """Run the app once: read the URL, draw the sidebar and the open page, and write the URL back."""
    use_one_blas_thread()
    folder = app_root() / "pages"
    pages = [
        st.Page(folder / f"{name}.py", title=title, default=name == "flows") for name, title in PAGES.items()
    ]
    page = st.navigation(pages, position="top")
    st.set_page_config(f"{page.title} · ipfcore", _ICON, layout="wide", initial_sidebar_state=300)
    st.html(_STYLE)
    state.read_url()
    with st.sidebar:
        chosen = sidebar.draw(page.url_path or "flows")
        window_size.watch()
    st.session_state["_view"] = chosen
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
