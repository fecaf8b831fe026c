"""The headline estimator: the state of a ship's hull day by day, and whether its sensors can be believed."""
