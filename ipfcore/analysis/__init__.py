"""Measures estimates: scores, comparisons, model checks, intervals, and what a map should show."""
