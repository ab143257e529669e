"""Containers and formats, each reduced to tables of cells."""
