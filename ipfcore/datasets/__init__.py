"""The data set, its places and windows, its saved form, and the built-in examples."""
