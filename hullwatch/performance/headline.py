"""The headline by the month and by the day, and the status that says whether a month may have one."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from hullwatch import sql
from hullwatch.config.events import Event
from hullwatch.config.sea_trial import SeaTrial
from hullwatch.config.ship import Ship
from hullwatch.models.calibration import Period
from hullwatch.models.means import means_over, month_of
from hullwatch.models.trend import Rows
from hullwatch.models.water import with_water_ratio
from hullwatch.papers import woods_hole
from hullwatch.performance.drifts import rows_of
from hullwatch.performance.fitting import follow_hull
from hullwatch.performance.hull import DockingInterval, HullPerformance, Penalty, level_over
from hullwatch.text import grade

_FIGURES = [
    *("power_penalty_pct", "power_penalty_low_pct", "power_penalty_high_pct", "extra_power_kw"),
    *("added_friction", "added_friction_pct", "barnacle_share_pct", "hull_penalty_pct", "propeller_penalty_pct"),
]


# Records come ashore late, so work just after the last of them has been done. Later work may only be planned.
_LOGGED_AHEAD = timedelta(days=14)


def work_done(events: list[Event], last_record: date) -> list[Event]:
    return [event for event in events if event.date <= last_record + _LOGGED_AHEAD]


def hull_performances(
    ship: Ship,
    blocks: pd.DataFrame,
    reports: pd.DataFrame,
    periods: list[Period],
    events: list[Event],
    sea_trial: SeaTrial | None,
) -> list[HullPerformance]:
    """The state of the hull through each calibrated period, from baseline/blocks.sql and the reports' means."""
    intervals = list(filter(None, map(DockingInterval.of, periods)))
    means, reports = (
        with_water_ratio(own, ship.length) if len(own) else own for own in (means_over(blocks, 30), reports)
    )
    return follow_hull(ship, means, reports, intervals, events, sea_trial)


def monthly_headline(
    ship: Ship, performances: list[HullPerformance], periods: list[Period], days: pd.DataFrame, events: list[Event]
) -> pd.DataFrame:
    """The rows of marts/months.sql. `days` are those of marts/days.sql."""
    kinds = {performance.interval.end: performance.interval.reference_kind for performance in performances}
    spans = [
        {
            "period": place,
            "start_date": period.start,
            "end_date": period.end,
            "reference_date": period.calibration.start,
            "reference_kind": kinds.get(period.end, period.reference_kind),
            "measured_from": period.measured_from,
            "has_window": bool(period.calibration.clean_until),
        }
        for place, period in enumerate(periods)
    ]
    logged = pd.DataFrame(events, columns=Event._fields)[["date", "event"]]
    return sql.select(
        "marts/months",
        {"logged_basis": "noon_reports" if days["is_reported"].all() else ship.basis},
        days=days,
        events=logged.astype({"date": "datetime64[us]", "event": "str"}),
        periods=pd.DataFrame(spans),
        headline=_by_month(ship, performances),
    )


def daily_headline(performances: list[HullPerformance]) -> pd.DataFrame:
    if not performances:
        return pd.DataFrame({"date": np.array([], dtype="datetime64[us]"), "power_penalty_pct": np.array([])})
    return pd.concat([performance.daily() for performance in performances], ignore_index=True)


def _by_month(ship: Ship, performances: list[HullPerformance]) -> pd.DataFrame:
    """With usable_hours, and those of them on which a sensor is suspect. The figures leave those out."""
    months_of_days = [month_of(performance.line.days["date"]).to_numpy() for performance in performances]
    rows = []
    for month in sorted({month for months in months_of_days for month in months}):
        parts = [(part, months == month) for part, months in zip(performances, months_of_days, strict=True)]
        row: dict[str, Any] = {
            "month": month,
            "usable_hours": sum(part.line.weights(days).sum() for part, days in parts),
            "reported_hours": sum(part.line.weights(days) @ part.line.days["is_reported"] for part, days in parts),
            "suspect_hours": sum(part.line.weights(days & part.suspect).sum() for part, days in parts),
        }
        if sound := [(part, days & ~part.suspect) for part, days in parts if (days & ~part.suspect).any()]:
            row |= _figures(ship, sound)
            row["grade"] = grade(row["power_penalty_low_pct"], row["power_penalty_high_pct"])
            row["to_settle"] = sound[-1][0].to_settle(sound[-1][1])
        rows.append(row)
    types = dict.fromkeys(["usable_hours", "reported_hours", "suspect_hours", *_FIGURES], "float")
    types |= {"month": "datetime64[us]", "grade": "str", "to_settle": "str"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _figures(ship: Ship, parts: list[tuple[HullPerformance, Rows]]) -> dict[str, float]:
    """Over the chosen days of each calibration."""
    penalty = Penalty.of(*level_over(parts))
    steady = [(part, part.line.days["steady_hours"].to_numpy() * days) for part, days in parts]
    total_hours, clean_kwh = sum(hours.sum() for _, hours in steady), sum(part.clean_kwh @ days for part, days in parts)
    figures: dict[str, float] = {
        "power_penalty_pct": penalty.value,
        "power_penalty_low_pct": penalty.low,
        "power_penalty_high_pct": penalty.high,
        "extra_power_kw": float(clean_kwh / total_hours * penalty.value / 100),
    }
    if ship.length and ship.wetted_surface:
        cubed = sum(part.line.days["speed_cubed"].to_numpy() @ hours for part, hours in steady)
        speed = (cubed / total_hours) ** (1 / 3)
        added = woods_hole.added_friction(figures["extra_power_kw"], ship.wetted_surface, speed)
        figures |= {
            "added_friction": added,
            "added_friction_pct": 100 * added / woods_hole.new_hull_friction(ship.length, speed),
            "barnacle_share_pct": 100 * woods_hole.share_of_barnacles(added),
        }
    blades = [
        part.clean_kwh * days @ part.blades.values
        for part, days in parts
        if part.blades and part.line.has("blades", days)
    ]
    if len(blades) == len(parts):
        propeller = float(np.exp(sum(blades) / clean_kwh))
        figures |= {
            "propeller_penalty_pct": 100 * (propeller - 1),
            "hull_penalty_pct": (100 + penalty.value) / propeller - 100,
        }
    return figures


def sensor_corrections(performances: list[HullPerformance]) -> pd.DataFrame:
    """For each day: the factors that correct its speed and power, and whether its drafts are right."""
    days = [
        pd.DataFrame(
            {
                "date": performance.line.days["date"].to_numpy(),
                "speed_factor": np.exp(-performance.sensors.log_error),
                "power_factor": np.exp(-performance.sensors.torque_error),
                "is_sound": ~rows_of([one for one in performance.drifts if one.is_in_metres], len(performance.suspect))
                & ~performance.suspect,
            }
        )
        for performance in performances
    ]
    empty = {"date": "datetime64[us]", "speed_factor": "float", "power_factor": "float", "is_sound": "bool"}
    return pd.concat(days or [pd.DataFrame(columns=list(empty)).astype(empty)], ignore_index=True)
