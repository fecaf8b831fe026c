"""The published methods beside the headline: Logan's propeller lines, and a neural network."""
