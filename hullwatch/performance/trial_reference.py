"""Setting the zero of the hull's trend by the yard's curves.

Against the ship's own past, a sensor's constant error cancels. Against a curve it does not, so the log is scaled to
the GPS, only light weather is used, and the errors that are left go into the interval.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from hullwatch.config.sea_trial import SeaTrial
from hullwatch.models import water
from hullwatch.models.trend import Trend
from hullwatch.papers.charchalis import torque_uncertainty_pct
from hullwatch.performance.sensors import SensorCheck
from hullwatch.performance.timeline import Timeline

# ISO 19030's limit of true wind, 7.9 m/s.
_LIGHT_WIND_KN = 15.4
_LEAST_HOURS = 24
# ISO 15016 aims at 2 % of power for a trial, and a model test is no better.
_TRIAL_SD = 0.02
# A trial is corrected to a flat sea, and the ocean never is: the usual swell takes a few percent, and with no
# anemometer the usual wind and its sea take about ten.
_UNLOGGED_SD = {"swell": 0.015, "wind": 0.08, "water": 0.025}
# A log that cannot be scaled is off by a few percent of speed. Of the GPS's, currents leave this much after one day,
# and a trade's own this much for good.
_UNSCALED_LOG_SD, _CURRENT_A_DAY_SD, _CURRENTS_SD = 0.025, 0.025, 0.003
# No hull is this much better than new, or this much worse: the curves are another ship's, or in other units.
_CREDIBLE_LEVELS = (-0.25, 1.1)


def against_sea_trial(
    line: Timeline, hull: Trend, sensors: SensorCheck, trial: SeaTrial, length_m: float | None
) -> tuple[Trend, float] | None:
    """The trend against the curves, and the standard deviation of that zero. None if they cannot be compared."""
    days, residuals = line.days, line.residuals
    exponent = residuals.corrections.calm["speed"]
    with_gps = line.weights(days["gps"].notna().to_numpy())
    scale = np.average(np.nan_to_num(days["gps"] - sensors.log_error), weights=with_gps) if with_gps.any() else 0.0

    means = residuals.means[residuals.means["time"].dt.floor("D").isin(days["date"])]
    rows = days["date"].searchsorted(means["time"].dt.floor("D"))
    log_error = scale + sensors.log_error[rows]
    speed = means["speed_kn"].to_numpy() / np.exp(log_error)
    clean = trial.log_power(speed, means["mean_draft_m"].to_numpy())
    measured = np.log(means["power_kw"] / (1 + means["weather_share"])) - sensors.torque_error[rows]
    if residuals.ever_had("water"):
        measured -= np.log(means["water_ratio"] / water.power_ratio(trial.water_temperature_c, speed, length_m))
    levels = pd.Series(measured.to_numpy() - clean).mask(means["true_wind_kn"].to_numpy() > _LIGHT_WIND_KN)
    hours = means["hours"].to_numpy() * (levels.notna() & ~sensors.suspect[rows]).to_numpy()
    if hours.sum() < _LEAST_HOURS:
        return None
    by_day = np.bincount(rows, hours, len(days)).astype(float)
    level = float(by_day @ levels.groupby(rows).median().reindex(line.rows).fillna(0) / by_day.sum())
    if not _CREDIBLE_LEVELS[0] < level < _CREDIBLE_LEVELS[1]:
        return None

    days_with_speed = (with_gps if with_gps.any() else by_day).sum() / 24
    has_gps = with_gps.any() or not residuals.ever_had("log")
    speed_sd = np.hypot(_CURRENT_A_DAY_SD / days_with_speed**0.5, _CURRENTS_SD) if has_gps else _UNSCALED_LOG_SD
    unlogged = [sd * np.average(days[f"no_{key}"], weights=by_day) for key, sd in _UNLOGGED_SD.items()]
    sds = [_TRIAL_SD, torque_uncertainty_pct() / 100, exponent * speed_sd, *unlogged]
    shifted = hull.against(by_day, level)
    zero = shifted.zero._replace(value=shifted.zero.value + hull.zero.value)
    return replace(shifted, zero=zero), float(np.linalg.norm(sds))
