"""Keeping a process within a budget of memory. Nothing here knows of data sets or of the dashboard."""
