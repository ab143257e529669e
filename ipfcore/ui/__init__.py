"""The dashboard's shell, sidebar, caches and shared widgets. No other package imports Streamlit."""
