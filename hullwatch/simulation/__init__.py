"""Simulated ships, sailed from physics, whose true penalty is known."""
