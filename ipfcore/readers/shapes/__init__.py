"""One reader for each shape of table, and the tallies that they fill."""
