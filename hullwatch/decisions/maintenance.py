"""What each cleaning, polish and docking bought."""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np

from hullwatch.config.events import MAINTENANCE, SEA_DAYS_TO_JUDGE, Event
from hullwatch.config.ship import Ship
from hullwatch.decisions.cost import DailyFuel, share_with_fuel
from hullwatch.models.means import between
from hullwatch.models.trend import Estimate, Rows
from hullwatch.performance.hull import DAYS_BESIDE, Z_95, HullPerformance, Penalty

# Further off than this, the hull may have changed meanwhile. A docking itself takes weeks.
_NEAR, _NEAR_DOCKING = timedelta(days=45), timedelta(days=120)
_MOSTLY_COVERED = 0.95
# No gain outlasts a docking interval.
_FURTHEST_PAYBACK_DAYS = 5 * 365


class _Side(NamedTuple):
    performance: HullPerformance
    days: Rows
    nearest: date


def _side(performances: list[HullPerformance], start: date, end: date, *, last: bool) -> _Side | None:
    for performance in reversed(performances) if last else performances:
        line = performance.line
        rows = np.flatnonzero(performance.trusted & line.during(start, end))[:: -1 if last else 1][:DAYS_BESIDE]
        if len(rows):
            stretch = np.searchsorted(performance.hull.steps, rows, "right")
            return _Side(performance, np.isin(line.rows, rows[stretch == stretch[0]]), line.date_of(rows[0]))
    return None


def _compare(before: _Side, after: _Side) -> tuple[Estimate, float] | None:
    """The level after, against the calibration before; and the standard deviation of the change."""
    level = after.performance.level(after.days)
    if before.performance is after.performance:
        change = after.performance.hull.total(after.days / after.days.sum() - before.days / before.days.sum())
        return level, float(after.performance.widened(change.value, change.sd, 0))
    if not (shift := after.performance.shift_from(before.performance)):
        return None
    moved = Estimate(level.value + shift.value, float(np.hypot(level.sd, shift.sd)))
    return moved, float(np.hypot(moved.sd, before.performance.level(before.days).sd))


def _columns(name: str, penalty: Penalty) -> dict[str, float]:
    return dict(zip((f"{name}_pct", f"{name}_low_pct", f"{name}_high_pct"), penalty, strict=True))


def maintenance_effect(
    ship: Ship, events: list[Event], performances: list[HullPerformance], daily_fuel: DailyFuel
) -> Iterator[dict[str, Any]]:
    # Two lines that differ only in their `channel` are one piece of work.
    each_once = {(event.date, event.event): event for event in events if event.event in MAINTENANCE}
    work = sorted(each_once.values(), key=lambda event: event.date)
    for event in work:
        near = _NEAR_DOCKING if event.event == "dry_dock" else _NEAR
        before = _side(performances, event.date - near, event.date, last=True)
        after = _side(performances, event.date, event.date + near, last=False)
        row: dict[str, Any] = {"date": event.date, "event": event.event}
        row["cost"] = ship.cleaning_cost if event.event == "hull_cleaning" else None
        if before:
            row |= _columns("before", Penalty.of(*before.performance.level(before.days)))
            row["sea_days_needed"] = _sea_days_needed(event.date, near, performances, daily_fuel)
        if not (before and after):
            row |= _columns("after", Penalty.of(*after.performance.level(after.days))) if after else {}
            lacking = "before or after" if not (before or after) else "after" if before else "before"
            why = f"The ship has no figure for the {near.days} days {lacking} it, so what it gained cannot be told."
            yield row | {"caveats": "The ship has not sailed since." if row.get("sea_days_needed") else why}
        elif not (compared := _compare(before, after)):
            yield row | {"caveats": "A sensor drifted or was changed, so the two calibrations cannot be compared."}
        else:
            row |= _columns("after", Penalty.of(*compared[0]))
            gain, reach = row["before_pct"] - row["after_pct"], Z_95 * compared[1] * (100 + row["before_pct"])
            row |= _columns("gain", Penalty(gain, gain - reach, gain + reach))
            if row["after_high_pct"] < 0 and event.event != "dry_dock" and after.performance.interval.known_clean:
                yield row | {"caveats": "The hull read cleaner than clean afterwards, so no saving is worked out."}
            else:
                yield row | _money(ship, row, work, (before.nearest, after.nearest), daily_fuel)


def _sea_days_needed(day: date, near: timedelta, performances: list[HullPerformance], daily_fuel: DailyFuel) -> int:
    """How many more; 0 if the ship has sailed enough, or too long ago for more to help."""
    last = daily_fuel.days.iloc[-1]
    sailed = sum(np.count_nonzero(own.trusted & own.line.during(day, date.max)) for own in performances)
    if not sailed and last["date"].date() >= day + near:
        return 0
    return max(SEA_DAYS_TO_JUDGE["noon_reports" if last["is_reported"] else "logger"] - int(sailed), 0)


def _money(
    ship: Ship, row: dict[str, Any], work: list[Event], sailed: tuple[date, date], daily_fuel: DailyFuel
) -> dict[str, Any]:
    """The columns that follow from a row's gain. `sailed` are the nearest days at sea, before and after."""
    day, gain = row["date"], row["gain_pct"]
    # A polish leaves the gain of a cleaning as it is.
    ending = [own for own in work if own.event != "propeller_polish" or row["event"] != "hull_cleaning"]
    until = min((own.date for own in ending if own.date > sailed[1]), default=date.max)
    saved = daily_fuel.saved(day, until, gain).cumsum(skipna=False)
    a_day = daily_fuel.clean_cost_a_day(ship, sailed[1], day).total * gain / 100 if ship.fuel.price_on(day) else None
    shared = [own for own in work if sailed[0] < own.date <= sailed[1] and (own.date, own.event) != (day, row["event"])]
    others = " and ".join(f"the {own.event.replace('_', ' ')} on {own.date}" for own in shared)
    covered = share_with_fuel(between(daily_fuel.days, day, until, "date"))
    notes = [
        f"These figures are shared with {others}: count them once." * bool(others),
        f"The saving covers the {covered:.0%} of the hours at sea whose fuel is known." * (covered < _MOSTLY_COVERED),
    ]
    columns = {"saving_per_day": a_day, "saved_cost": saved.iloc[-1], "caveats": " ".join(filter(None, notes)) or None}
    if row["cost"] is None or row["gain_low_pct"] <= 0:
        return columns
    if len(paid := saved[saved >= row["cost"]]):
        return columns | {"paid_back_date": paid.index[0].date()}
    if until == date.max and a_day and (days := (row["cost"] - saved.iloc[-1]) / a_day) < _FURTHEST_PAYBACK_DAYS:
        return columns | {"expected_payback_date": saved.index[-1].date() + timedelta(days=math.ceil(days))}
    return columns
