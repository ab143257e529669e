"""Tables of flows and totals, counted by hour and place and assembled as a data set."""
