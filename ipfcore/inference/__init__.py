"""From a data set, a window, an hour and a method to an estimate; and scores, checks and exports of those."""
