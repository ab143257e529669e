"""Trips that take time: counts by interval, travel times, and the fit that joins the two."""
