"""What each cleaning, polish and docking gained, in points of penalty. decisions/maintenance.py prices it."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from hullwatch.analysis.hull import HullHistory, Penalty
from hullwatch.analysis.parameters import Z_95, ConditionParameters
from hullwatch.analysis.regression import Flags
from hullwatch.analysis.trend import Normal
from hullwatch.analysis.uncertainty import total_sd
from hullwatch.config.events import MAINTENANCE, Event


@dataclass(frozen=True)
class WorkEffect:
    """The penalty before and after one piece of work. A figure that cannot be told is None."""

    event: Event
    before: Penalty | None = None
    after: Penalty | None = None
    gain: Penalty | None = None
    # How many more days at sea would make the gain more than provisional.
    sea_days_needed: int | None = None
    # The nearest days at sea, before the work and after it. They are set only if the gain can be priced.
    sailed: tuple[date, date] | None = None
    caveat: str | None = None


class _Side(NamedTuple):
    """The days at sea that stand for the hull just before some work, or just after it."""

    history: HullHistory
    days: Flags
    nearest: date

    @property
    def level(self) -> Normal:
        return self.history.level_on(self.days)


def work_effects(
    events: list[Event],
    histories: list[HullHistory],
    last_record: date,
    days_to_judge: int,
    parameters: ConditionParameters,
) -> list[WorkEffect]:
    """Return the effect of each piece of logged work, in order of date.

    `days_to_judge` is `SourceProfile.days_to_judge_work` of the ship's latest records.
    """
    # Two lines that differ only in their `channel` are one piece of work.
    work = {(event.date, event.event): event for event in events if event.event in MAINTENANCE}
    effects = []
    for event in sorted(work.values(), key=lambda event: event.date):
        near = timedelta(days=parameters.near_docking_days if event.event == "dry_dock" else parameters.near_work_days)
        before = _find_side(histories, event.date - near, event.date, take_last=True)
        after = _find_side(histories, event.date, event.date + near, take_last=False)
        effect = WorkEffect(event)
        if before:
            days_needed = _sea_days_needed(histories, event.date, days_to_judge, last_record >= event.date + near)
            effect = replace(effect, before=Penalty.of(before.level), sea_days_needed=days_needed)
        if before and after:
            effects.append(_with_gain(effect, before, after))
        else:
            effects.append(_without_gain(effect, after, near))
    return effects


def _find_side(histories: list[HullHistory], start: date, end: date, *, take_last: bool) -> _Side | None:
    """Return the first or the last few trusted days in this span that have no step between them."""
    for history in reversed(histories) if take_last else histories:
        timeline = history.timeline
        rows = np.flatnonzero(history.is_trusted & timeline.during(start, end))
        nearest_first = rows[::-1] if take_last else rows
        rows = nearest_first[: timeline.parameters.uncertainty.days_for_a_moment]
        if len(rows):
            steps_before = np.searchsorted(history.hull.steps, rows, "right")
            days = np.isin(timeline.rows, rows[steps_before == steps_before[0]])
            return _Side(history, days, timeline.date_of(rows[0]))
    return None


def _sea_days_needed(histories: list[HullHistory], day: date, days_to_judge: int, is_long_past: bool) -> int:
    """Return 0 if the ship has sailed enough since that day, or if it is too long ago for more sailing to help."""
    days_sailed = sum(int(history.is_trusted[history.timeline.row_from(day) :].sum()) for history in histories)
    if not days_sailed and is_long_past:
        return 0
    return max(days_to_judge - days_sailed, 0)


def _without_gain(effect: WorkEffect, after: _Side | None, near: timedelta) -> WorkEffect:
    if effect.sea_days_needed:
        return replace(effect, caveat="The ship has not sailed since.")
    if after:
        lacking = "before"
        effect = replace(effect, after=Penalty.of(after.level))
    else:
        lacking = "after" if effect.before else "before or after"
    caveat = f"The ship has no figure for the {near.days} days {lacking} it, so what it gained cannot be told."
    return replace(effect, caveat=caveat)


def _with_gain(effect: WorkEffect, before: _Side, after: _Side) -> WorkEffect:
    history = after.history
    level_after = after.level
    if before.history is history:
        change = history.hull.weighted_sum(after.days / after.days.sum() - before.days / before.days.sum())
        change_sd = float(total_sd(change.value, change.sd, 0, history.timeline.parameters.uncertainty))
    elif shift := history.shift_from(before.history):
        # Across a docking, the level afterwards is given against the earlier reference.
        level_after = Normal(level_after.value + shift.value, float(np.hypot(level_after.sd, shift.sd)))
        change_sd = float(np.hypot(level_after.sd, before.level.sd))
    else:
        return replace(effect, caveat="A sensor drifted or was changed, so the two calibrations cannot be compared.")

    before_pct = Penalty.of(before.level).value
    penalty_after = Penalty.of(level_after)
    gain_pct = before_pct - penalty_after.value
    margin = Z_95 * change_sd * (100 + before_pct)
    effect = replace(effect, after=penalty_after, gain=Penalty(gain_pct, gain_pct - margin, gain_pct + margin))
    if penalty_after.high < 0 and effect.event.event != "dry_dock" and history.period.is_known_clean:
        return replace(effect, caveat="The hull read cleaner than clean afterwards, so no saving is worked out.")
    return replace(effect, sailed=(before.nearest, after.nearest))
