"""Many hours of estimates, written to a file."""
