"""Results as Plotly figures, pydeck decks and a printable briefing. Nothing here needs Streamlit."""
