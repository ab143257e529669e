"""The first lines that a visitor reads: what this is, and where to go next."""

import streamlit as st

from ipfcore.ui import widgets, window_size
from ipfcore.ui.view import View
from ipfcore.wording.intro import PURPOSE, counted_and_estimated


def draw(view: View) -> None:
    """Two small lines. On a phone, the second waits behind a button."""
    purpose = f":small[**ipfcore** {PURPOSE}]"
    facts = [
        f"**{label}:** {widgets.escape_markdown(text)}"
        for label, text in counted_and_estimated(view.dataset).items()
    ]
    with st.container(key="intro", gap=None):
        if window_size.is_narrow():
            st.markdown(purpose)
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                with st.popover("What is counted?", type="tertiary"):
                    st.markdown("\n\n".join(facts))
                _links("Your data", "Tour")
        else:
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                st.markdown(purpose, width="stretch")
                _links("Load your own data", "Take the tour")
            st.markdown(f":small[{' '.join(facts)}]")


def _links(data: str, tour: str) -> None:
    widgets.page_link("data", f":small[:primary[{data}]]", ":material/upload:")
    widgets.page_link("tour", f":small[:primary[{tour}]]", ":material/explore:")
