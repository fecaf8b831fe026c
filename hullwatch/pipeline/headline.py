"""The headline's columns of the monthly table."""

from typing import Any

import numpy as np
import pandas as pd

from hullwatch.condition.hull import Condition, Penalty, level_over
from hullwatch.config.ship import Ship
from hullwatch.models.means import month_of
from hullwatch.papers import woods_hole

HEADLINE = [
    *("power_penalty_pct", "power_penalty_low_pct", "power_penalty_high_pct", "extra_power_kw"),
    *("added_friction", "added_friction_pct", "barnacle_share_pct", "hull_penalty_pct", "propeller_penalty_pct"),
]


def headline_by_month(ship: Ship, conditions: list[Condition]) -> pd.DataFrame:
    """With usable_hours, and those of them on which a sensor is suspect. The figures leave those out."""
    months = [month_of(own.line.days["date"]).to_numpy() for own in conditions]
    rows = []
    for month in sorted({month for own in months for month in own}):
        parts = [(condition, own == month) for condition, own in zip(conditions, months, strict=True) if month in own]
        row = {
            "month": month,
            "usable_hours": sum(own.line.weights(days).sum() for own, days in parts),
            "suspect_hours": sum(own.line.weights(days & own.suspect).sum() for own, days in parts),
        }
        if parts := [(own, days & ~own.suspect) for own, days in parts if (days & ~own.suspect).any()]:
            row |= _figures(ship, parts)
        rows.append(row)
    frame = pd.DataFrame(rows, columns=["month", "usable_hours", "suspect_hours", *HEADLINE])
    return frame.astype(dict.fromkeys(frame.columns, float) | {"month": "datetime64[us]"})


def _figures(ship: Ship, parts: list[tuple[Condition, Any]]) -> dict[str, float]:
    penalty = Penalty.of(*level_over(parts))
    hours = [own.line.days["steady_hours"].to_numpy() * days for own, days in parts]
    total_hours, clean_kwh = sum(map(np.sum, hours)), sum(own.clean_kwh @ days for own, days in parts)
    figures = dict(zip(HEADLINE, (*penalty, clean_kwh / total_hours * penalty.value / 100), strict=False))
    if ship.length and ship.wetted_surface:
        cubed = sum(own.line.days["speed_cubed"].to_numpy() @ time for (own, _), time in zip(parts, hours, strict=True))
        speed = (cubed / total_hours) ** (1 / 3)
        added = woods_hole.added_friction(figures["extra_power_kw"], ship.wetted_surface, speed)
        figures |= {
            "added_friction": added,
            "added_friction_pct": 100 * added / woods_hole.new_hull_friction(ship.length, speed),
            "barnacle_share_pct": 100 * woods_hole.share_of_barnacles(added),
        }
    blades = [
        own.clean_kwh * days @ own.blades.values for own, days in parts if own.blades and own.line.has("blades", days)
    ]
    if len(blades) == len(parts):
        propeller = np.exp(sum(blades) / clean_kwh)
        figures |= {
            "propeller_penalty_pct": 100 * (propeller - 1),
            "hull_penalty_pct": (100 + penalty.value) / propeller - 100,
        }
    return figures
