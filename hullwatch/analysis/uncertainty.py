"""The errors that last for months. The trend takes them for the hull's state, so they are added to its interval."""

import numpy as np
import pandas as pd

from hullwatch.analysis.drifts import Drift, is_drifting
from hullwatch.analysis.parameters import UncertaintyParameters
from hullwatch.analysis.regression import Flags, Floats
from hullwatch.analysis.sources import OPTIONAL_CHANNELS
from hullwatch.analysis.timeline import Timeline
from hullwatch.papers.charchalis import torque_uncertainty_pct


def slow_error_sds(
    timeline: Timeline,
    state: Floats,
    reference_hours: Floats,
    correction_sds: Floats,
    has_new_meter: Flags,
    gauge_drifts: list[Drift],
) -> Floats:
    """Return the standard deviation of each day's slow errors.

    An error counts on a day if that day has it, or as far as the reference had it.

    Parameters
    ----------
    state
        The hull's state on each day, against the reference.
    reference_hours
        The weight of each day in the reference.
    correction_sds
        The errors of the corrections for a drifting log or torque meter.
    has_new_meter
        The days on which the torque meter is not the reference's, so that its constant error does not cancel.
    """
    parameters = timeline.parameters.uncertainty
    variances = _on_day_or_in_reference(correction_sds**2, reference_hours)
    variances += timeline.has_unchecked_log * parameters.unchecked_log_sd**2
    variances += has_new_meter * (torque_uncertainty_pct() / 100) ** 2
    variances += _variances_of_sources(timeline, state, reference_hours)
    for key, channel in OPTIONAL_CHANNELS.items():
        variances += _on_day_or_in_reference(timeline[f"no_{key}"], reference_hours) * channel.slow_sd**2
    for drift in gauge_drifts:
        variances += is_drifting([drift], len(timeline)) * parameters.corrected_draft_sd**2
    return np.sqrt(variances)


def _on_day_or_in_reference(flags: Flags | Floats, reference_hours: Floats) -> Floats:
    return np.asarray(np.maximum(flags, np.average(flags, weights=reference_hours)))


def _variances_of_sources(timeline: Timeline, state: Floats, reference_hours: Floats) -> Floats:
    """Return the variances that come of working power out from fuel, and of a power curve that is not fitted.

    An error of the curve's exponent scales the part of the penalty that shows as lost speed. With no rpm to tell
    ordered speed from lost speed, it turns a change of speed into one of penalty too.
    """
    parameters = timeline.parameters.uncertainty
    log_speed = pd.Series(np.log(timeline["speed_cubed"]) / 3)
    log_speed = log_speed.rolling(parameters.speed_mean_days, center=True, min_periods=1).mean()
    speed_change = log_speed.to_numpy() - np.average(log_speed, weights=reference_hours)
    lacks_rpm = _on_day_or_in_reference(np.isnan(timeline["rpm"]) & (timeline["hours"] > 0), reference_hours)
    speed_at_stake = np.hypot(lacks_rpm * speed_change, parameters.share_lost_in_speed * state)

    # The roughest source counts first, and the better one for the share that is left.
    variances = np.zeros(len(timeline))
    share_left = np.ones(len(timeline))
    for profile, exposure in reversed(timeline.exposures()):
        share = np.minimum(_on_day_or_in_reference(exposure, reference_hours), share_left)
        variances += share * (profile.power_sd**2 + (profile.exponent_sd * speed_at_stake) ** 2)
        share_left -= share
    return variances


def total_sd(
    level: Floats | float, trend_sd: Floats | float, slow_sd: Floats | float, parameters: UncertaintyParameters
) -> Floats:
    """Return the standard deviation of a level: the trend's, the slow errors', and those that every ship has."""
    every_ships_variance = parameters.wandering_sd**2 + np.square(parameters.share_of_penalty_sd * level)
    return np.asarray(np.sqrt(np.square(trend_sd) + every_ships_variance + np.square(slow_sd)))
