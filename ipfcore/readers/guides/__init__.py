"""Tables that count nothing, but guide the estimates: allowed pairs, travel times and a distance curve."""
