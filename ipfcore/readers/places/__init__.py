"""The ids, names and positions of places, joined across tables."""
