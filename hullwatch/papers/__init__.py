"""Published formulas, one function for each, with their units, valid ranges and sources."""
