"""Simulated ships whose fouling grows from its causes, over five years from a dry dock.

The itinerary and the weather of a life depend only on its seed, so schedules of cleaning can be compared fairly. The
equations differ from the estimator's on purpose. A number that has no source beside it is our judgement.
"""

from hullwatch.simulation.lives.life import Life
from hullwatch.simulation.lives.schedules import best_schedule, periodic_schedule
from hullwatch.simulation.lives.stories import HARD_STORIES, STORIES, draw_life

__all__ = ["HARD_STORIES", "STORIES", "Life", "best_schedule", "draw_life", "periodic_schedule"]
