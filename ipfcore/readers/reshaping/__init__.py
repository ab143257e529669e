"""Wide tables made long, before their role is decided, and running totals made into counts."""
