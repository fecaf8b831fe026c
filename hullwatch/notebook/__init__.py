"""`hullwatch.analyse`: the stages of a run for one ship, on DataFrames and with no warehouse."""
