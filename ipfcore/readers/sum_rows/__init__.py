"""Rows and columns that only add up others, and must not be counted."""
