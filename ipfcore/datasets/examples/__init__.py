"""Generators of the simulated examples."""
