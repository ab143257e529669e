"""Columns of cells read as labels, numbers and times."""
