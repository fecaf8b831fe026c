"""Measures of how far a report's figures are from agreeing. expectations/noon_reports.py holds them to their limits."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Mistake(NamedTuple):
    in_words: str
    # Which of the report's totals cannot be counted.
    spoils_distance: bool
    spoils_fuel: bool
    # Those that may be at fault, the likeliest first.
    channels: tuple[str, ...]


OVER_GROUND = ("distance", "sog", "log_distance", "stw")
BY_LOG = ("log_distance", "stw")
MISTAKES = {
    "hours_match_time": Mistake("its hours are more than the time since the last report", True, True, ("hours",)),
    "distance_matches_speed": Mistake("its distance does not fit its speed and hours", True, False, OVER_GROUND),
    "distance_matches_log": Mistake("its distance does not fit the log's", True, False, BY_LOG),
    "speed_matches_rpm": Mistake("its speed does not fit its rpm", True, False, ("rpm",)),
    "fuel_matches_rpm": Mistake("its fuel does not fit its rpm", False, True, ("fuel",)),
    "power_matches_rpm": Mistake("its power does not fit its rpm", False, False, ("power", "torque")),
    "fuel_matches_speed": Mistake("its fuel or power does not fit its speed", True, True, ("fuel", "power")),
}
# A ratio is set against its median over this many reports. That follows a change of loading or a cleaning at once.
_NEIGHBOURS, _LEAST_NEIGHBOURS = 11, 4
# However alike a crew's reports are, sound ones may scatter by this much, as logarithms: speed by the currents, and
# fuel by the soundings too. Fuel goes with the cube of a speed that has its own error.
_LEAST_SPEED_SCATTER, _LEAST_FUEL_SCATTER, _LEAST_CUBED_SCATTER = 0.03, 0.06, 0.11
# Beyond Beaufort 6 a ship may really lose a third of its speed.
_HEAVY_WEATHER_KN, _HEAVY_WEATHER_SCATTERS = 25.0, 2.5
# Shorter reports have more of their figures rounded away, and more manoeuvring in them.
_FULL_REPORT_H = 12.0
# Away from the usual rpm, the cube law is good to this share of the change.
_CUBE_LAW_SCATTER = 0.2
# An rpm that varies by less is held constant, and the pitch sets the speed.
_CONSTANT_RPM = 0.005
# A report that is sent this long after the last may still be of a whole day.
_NEXT_DAY_H = 18.0


@np.errstate(divide="ignore", invalid="ignore")
def mismatches(reports: pd.DataFrame, stated_speeds: pd.DataFrame) -> pd.DataFrame:
    """Measure how far each report's figures are from agreeing with each other.

    Parameters
    ----------
    reports
        The reports at sea that have no impossible value, in order of time: ``time``, ``hours``, ``sog_kn``,
        ``stw_kn``, ``rpm``, ``pitch``, ``fuel_heat_gj``, ``power_kw`` and ``true_wind_kn``.
    stated_speeds
        Their ``sog_kn`` and ``stw_kn`` as the crew wrote them.

    Returns
    -------
    A column for each of MISTAKES, which is blank where a report lacks the figures. ``hours_match_time`` is in hours,
    ``distance_matches_speed`` is the log of a ratio, and the others are robust z-scores.
    """
    hours = reports["hours"].to_numpy()
    log_sog = np.log(reports["sog_kn"].to_numpy())
    log_stw = np.log(reports["stw_kn"].to_numpy())
    log_speed = np.where(np.isnan(log_sog), log_stw, log_sog)
    log_rpm = np.where(_rpm_sets_speed(reports), np.log(reports["rpm"].to_numpy()), np.nan)
    log_power = np.log(reports["power_kw"].to_numpy())
    log_heat_rate = np.log(reports["fuel_heat_gj"].to_numpy()) - np.log(hours)
    log_effort = np.where(np.isnan(log_heat_rate), log_power, log_heat_rate)

    leeway = np.sqrt(_FULL_REPORT_H / np.minimum(hours, _FULL_REPORT_H))
    weather_leeway = leeway * np.where(reports["true_wind_kn"] > _HEAVY_WEATHER_KN, _HEAVY_WEATHER_SCATTERS, 1)
    min_cube_law_sd = _LEAST_FUEL_SCATTER + _CUBE_LAW_SCATTER * abs(_local_deviations(log_rpm))

    sog_error = abs(np.log(reports["sog_kn"].to_numpy() / stated_speeds["sog_kn"].to_numpy()))
    stw_error = abs(np.log(reports["stw_kn"].to_numpy() / stated_speeds["stw_kn"].to_numpy()))
    sog_for_stw = _local_deviations(log_sog - log_stw)
    speed_for_rpm = _local_deviations(log_speed - log_rpm)
    fuel_for_rpm = _local_deviations(log_heat_rate - 3 * log_rpm)
    power_for_rpm = _local_deviations(log_power - 3 * log_rpm)
    effort_for_speed = _local_deviations(log_effort - 3 * log_speed)
    # Weather only ever slows a ship.
    speed_leeway = np.where(speed_for_rpm < 0, weather_leeway, leeway)
    effort_scores = _z_scores(effort_for_speed, _LEAST_CUBED_SCATTER) / weather_leeway
    measures = {
        "hours_match_time": hours - _hours_available(reports["time"].to_numpy()),
        "distance_matches_speed": np.fmax(sog_error, stw_error) / leeway,
        "distance_matches_log": _z_scores(sog_for_stw, _LEAST_SPEED_SCATTER) / leeway,
        "speed_matches_rpm": _z_scores(speed_for_rpm, _LEAST_SPEED_SCATTER) / speed_leeway,
        "fuel_matches_rpm": _z_scores(fuel_for_rpm, min_cube_law_sd) / weather_leeway,
        "power_matches_rpm": _z_scores(power_for_rpm, min_cube_law_sd) / weather_leeway,
        # The speed judges the fuel only where the rpm cannot.
        "fuel_matches_speed": np.where(np.isnan(speed_for_rpm), effort_scores, np.nan),
    }
    return pd.DataFrame(measures, index=reports.index)


def _rpm_sets_speed(reports: pd.DataFrame) -> "pd.Series[bool]":
    """Return whether each report's speed follows from its rpm, and not from a controllable pitch."""
    log_rpm = np.log(reports["rpm"].dropna().to_numpy())
    rpm_varies = len(log_rpm) > 0 and _mad_sd(log_rpm - np.median(log_rpm)) > _CONSTANT_RPM
    log_speed = np.log(reports["sog_kn"].fillna(reports["stw_kn"]).dropna().to_numpy())
    speed_is_steady = len(log_speed) > 0 and _mad_sd(log_speed - np.median(log_speed)) < 2 * _LEAST_SPEED_SCATTER
    return reports["pitch"].isna() & (rpm_varies or speed_is_steady)


def _mad_sd(deviations: Floats) -> float:
    """Estimate a standard deviation from the median absolute deviation about zero."""
    return 1.4826 * float(np.median(abs(deviations)))


def _local_deviations(values: Floats) -> Floats:
    """Return each value less the centred rolling median of the values that are not blank."""
    is_known = ~np.isnan(values)
    deviations = values.copy()
    if is_known.any():
        window = pd.Series(values[is_known]).rolling(_NEIGHBOURS, center=True, min_periods=_LEAST_NEIGHBOURS)
        deviations[is_known] -= window.median().to_numpy()
    return deviations


def _z_scores(deviations: Floats, min_sd: Floats | float) -> Floats:
    """Return the size of each deviation in robust standard deviations, which are taken to be at least `min_sd`."""
    known = deviations[~np.isnan(deviations)]
    if not len(known):
        return deviations
    return np.abs(deviations) / np.fmax(_mad_sd(known), min_sd)


def _hours_available(times: NDArray[np.datetime64]) -> Floats:
    """Return the hours since the previous report at sea. Reports that share a time each have all of them."""
    distinct_times, positions = np.unique(times, return_inverse=True)
    elapsed = np.append(np.nan, np.diff(distinct_times) / np.timedelta64(1, "h"))[positions]
    return np.where((elapsed >= _NEXT_DAY_H) & (elapsed <= 24), 24.0, elapsed)
