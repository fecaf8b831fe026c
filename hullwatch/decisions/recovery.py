"""What a cleaning or a polish would win back today, by the ship's own past work and by what is usual."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from hullwatch.analysis.findings import Condition, Findings
from hullwatch.analysis.maintenance import WorkEffect
from hullwatch.analysis.parameters import Z_95
from hullwatch.decisions.parameters import RECOVERY, RecoveryParameters


class Cleaning(NamedTuple):
    """A past cleaning, logged or not, whose gain has been measured. Its figures are in points of penalty."""

    date: date
    # Since the cleaning or the docking before it.
    growth_pct: float
    gain_pct: float
    # What the usual share of that growth would have been.
    expected_gain_pct: float
    has_failed: bool


class Recovery(NamedTuple):
    """What a cleaning today would gain, in points of penalty."""

    gain_pct: float
    sd_pct: float
    # Of the growth since the last cleaning or docking.
    share: float
    is_shown_by_own_cleanings: bool
    # The last cleaning since the docking, if it gained next to nothing.
    failed_cleaning: Cleaning | None


class Polish(NamedTuple):
    """What a polish today would gain, in points of penalty, and what shows that."""

    gain_pct: float
    sd_pct: float
    evidence: str


def expected_recovery(findings: Findings, condition: Condition, parameters: RecoveryParameters = RECOVERY) -> Recovery:
    """Return the part of the penalty that divers would remove. The rest is the floor."""
    cleanings = past_cleanings(findings, parameters)
    # One cleaning that failed says little about the next.
    successes = [cleaning for cleaning in cleanings if not cleaning.has_failed and cleaning.growth_pct > 0]
    prior_gain_pct = parameters.share_of_first_growth * parameters.prior_growth_pct
    gained = prior_gain_pct + sum(cleaning.gain_pct for cleaning in successes)
    expected = prior_gain_pct + sum(cleaning.expected_gain_pct for cleaning in successes)
    usual_share = parameters.share_of_regrowth if condition.last_cleaned else parameters.share_of_first_growth
    share = float(np.clip(usual_share * gained / expected, 0, 1))

    growth = condition.growth_since_cleaning
    # Where thrust shows the blades' part, that is a polish's to win.
    blades_pct = max(condition.blades.value, 0) if condition.blades else 0.0
    growth_pct = max(growth.value - blades_pct, 0)
    sd_pct = math.hypot(share * growth.sd, parameters.share_sd * growth_pct)
    is_last_failed = cleanings and cleanings[-1].has_failed and cleanings[-1].date == condition.last_cleaned
    return Recovery(share * growth_pct, sd_pct, share, bool(successes), cleanings[-1] if is_last_failed else None)


def past_cleanings(findings: Findings, parameters: RecoveryParameters = RECOVERY) -> list[Cleaning]:
    """Return the cleanings whose gain is more than provisional, in order of date."""
    levels = {drop.likely_date: (drop.before_pct, drop.after_pct) for drop in findings.unlogged_drops}
    for effect in findings.work:
        if effect.event.event == "hull_cleaning" and effect.before and effect.after and not effect.sea_days_needed:
            levels[effect.event.date] = (effect.before.value, effect.after.value)
    dockings = [event.date for event in findings.events if event.event == "dry_dock"]

    cleanings: list[Cleaning] = []
    for day, (before_pct, after_pct) in sorted(levels.items()):
        growth_pct = before_pct
        usual_share = parameters.share_of_first_growth
        if cleanings and not any(cleanings[-1].date < docking <= day for docking in dockings):
            _, floor_pct = levels[cleanings[-1].date]
            growth_pct = before_pct - floor_pct
            usual_share = parameters.share_of_regrowth
        gain_pct = before_pct - after_pct
        expected_pct = usual_share * growth_pct
        was_due = expected_pct >= parameters.min_expected_gain_pct
        has_failed = was_due and gain_pct < parameters.failed_share * expected_pct
        cleanings.append(Cleaning(day, growth_pct, gain_pct, expected_pct, has_failed))
    return cleanings


def expected_polish(
    findings: Findings, condition: Condition, parameters: RecoveryParameters = RECOVERY
) -> Polish | None:
    """Return what a polish would gain, if the thrust meter or the ship's earlier polishes credibly show a gain."""
    last_work = [event.date for event in findings.events if event.event in ("propeller_polish", "dry_dock")]
    if any(day > condition.measured_on for day in last_work):
        return None
    polish = None
    if condition.blades:
        polish = Polish(condition.blades.value, condition.blades.sd, "the thrust meter shows")
    elif gains := [effect.gain for effect in findings.work if effect.gain and _is_lone_polish(effect, findings)]:
        weights = np.array([1 / gain.sd**2 for gain in gains])
        mean_pct = float(np.average([gain.value for gain in gains], weights=weights))
        regrown_share = -math.expm1(-(condition.measured_on - max(last_work)).days / parameters.polish_lasts_days)
        polish = Polish(regrown_share * mean_pct, regrown_share / weights.sum() ** 0.5, "earlier polishes did")
    if polish and polish.gain_pct >= max(parameters.min_polish_gain_pct, Z_95 * polish.sd_pct):
        return polish
    return None


def _is_lone_polish(effect: WorkEffect, findings: Findings) -> bool:
    if effect.event.event != "propeller_polish" or effect.sea_days_needed:
        return False
    other_work = [other.event.date for other in findings.work if other.event.event != "propeller_polish"]
    other_work += [drop.likely_date for drop in findings.unlogged_drops]
    return all(abs((day - effect.event.date).days) > RECOVERY.same_stay_days for day in other_work)
