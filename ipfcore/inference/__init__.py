"""Estimates one hour's flows from an aggregate and the hour's totals."""
