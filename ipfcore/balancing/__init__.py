"""One matrix and two vectors: fit, trace, diagnose and repair."""
