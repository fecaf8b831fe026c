"""The mistakes that a single noon report can have, and measures of how far its figures are from agreeing.

The limits on the measures are in expectations/noon_reports.py.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Mistake(NamedTuple):
    """A reason to leave a report out as mistyped."""

    # A clause for messages.
    description: str
    # The channels that may be at fault, the likeliest first.
    channels: tuple[str, ...]
    # Whether the report's distance, and its fuel, must be left out of the totals too.
    spoils_distance: bool = False
    spoils_fuel: bool = False


GROUND_SPEED_CHANNELS = ("distance", "sog", "log_distance", "stw")
_WATER_SPEED_CHANNELS = ("log_distance", "stw")
_IMPOSSIBLE_SOG = Mistake("its distance or speed is impossible", GROUND_SPEED_CHANNELS, spoils_distance=True)
_IMPOSSIBLE_STW = Mistake("its log's distance or speed is impossible", _WATER_SPEED_CHANNELS, spoils_distance=True)

# An impossible value in one of these columns leaves the report out. In any other column, it is only blanked.
IMPOSSIBLE_VALUES = {
    "hours": Mistake("its hours are impossible", ("hours",), spoils_distance=True, spoils_fuel=True),
    "distance_nm": _IMPOSSIBLE_SOG,
    "sog_kn": _IMPOSSIBLE_SOG,
    "log_distance_nm": _IMPOSSIBLE_STW,
    "stw_kn": _IMPOSSIBLE_STW,
    "fuel_t": Mistake("its fuel is impossible", ("fuel",), spoils_fuel=True),
    "power_kw": Mistake("its power is impossible", ("power", "torque")),
    "rpm": Mistake("its rpm is impossible", ("rpm",)),
}
# The mistake that each check of agreement finds, under the check's name in the table `quality`.
DISAGREEMENTS = {
    "hours_match_time": Mistake(
        "its hours are more than the time since the last report", ("hours",), spoils_distance=True, spoils_fuel=True
    ),
    "distance_matches_speed": Mistake(
        "its distance does not fit its speed and hours", GROUND_SPEED_CHANNELS, spoils_distance=True
    ),
    "distance_matches_log": Mistake("its distance does not fit the log's", _WATER_SPEED_CHANNELS, spoils_distance=True),
    "speed_matches_rpm": Mistake("its speed does not fit its rpm", ("rpm",), spoils_distance=True),
    "fuel_matches_rpm": Mistake("its fuel does not fit its rpm", ("fuel",), spoils_fuel=True),
    "power_matches_rpm": Mistake("its power does not fit its rpm", ("power", "torque")),
    "fuel_matches_speed": Mistake(
        "its fuel or power does not fit its speed", ("fuel", "power"), spoils_distance=True, spoils_fuel=True
    ),
}
MISTAKES = IMPOSSIBLE_VALUES | DISAGREEMENTS

# A ratio is compared with its median over this many reports, which follows a change of loading or a cleaning at once.
_WINDOW_REPORTS = 11
_MIN_WINDOW_REPORTS = 4
# However alike a crew's reports are, correct ones may have these standard deviations, as logarithms. Speed scatters
# with the currents, and fuel with the tank soundings too. Fuel for speed also has the speed's error, cubed.
_MIN_SPEED_SD = 0.03
_MIN_FUEL_SD = 0.06
_MIN_FUEL_FOR_SPEED_SD = 0.11
# Above Beaufort 6 a ship may really lose a third of its speed, so the limits are wider by this factor.
_HEAVY_WEATHER_KN = 25.0
_HEAVY_WEATHER_TOLERANCE = 2.5
# Shorter reports get wider limits, because they have more rounding error and more manoeuvring in them.
_FULL_REPORT_H = 12.0
# Away from the usual rpm, the cube law is accurate to this share of the change in rpm.
_CUBE_LAW_ERROR = 0.2
# If the log of the rpm has a smaller standard deviation than this, the rpm is held constant and the pitch sets speed.
_CONSTANT_RPM_SD = 0.005
# A report that is sent this long after the previous one may still cover a whole day.
_NEXT_DAY_H = 18.0


@np.errstate(divide="ignore", invalid="ignore")
def measure_mismatches(reports: pd.DataFrame, stated_speeds: pd.DataFrame) -> pd.DataFrame:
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
    A column for each of DISAGREEMENTS, which is blank where a report lacks the figures. ``hours_match_time`` is in
    hours, ``distance_matches_speed`` is the log of a ratio, and the others are robust z-scores.
    """
    hours = reports["hours"].to_numpy()
    log_sog = np.log(reports["sog_kn"].to_numpy())
    log_stw = np.log(reports["stw_kn"].to_numpy())
    log_speed = np.where(np.isnan(log_sog), log_stw, log_sog)
    log_rpm = np.where(_rpm_sets_speed(reports), np.log(reports["rpm"].to_numpy()), np.nan)
    log_power = np.log(reports["power_kw"].to_numpy())
    log_heat_rate = np.log(reports["fuel_heat_gj"].to_numpy()) - np.log(hours)
    log_load = np.where(np.isnan(log_heat_rate), log_power, log_heat_rate)

    tolerance = np.sqrt(_FULL_REPORT_H / np.minimum(hours, _FULL_REPORT_H))
    weather_tolerance = tolerance * np.where(reports["true_wind_kn"] > _HEAVY_WEATHER_KN, _HEAVY_WEATHER_TOLERANCE, 1)
    min_cube_law_sd = _MIN_FUEL_SD + _CUBE_LAW_ERROR * abs(_local_deviations(log_rpm))

    sog_error = abs(np.log(reports["sog_kn"].to_numpy() / stated_speeds["sog_kn"].to_numpy()))
    stw_error = abs(np.log(reports["stw_kn"].to_numpy() / stated_speeds["stw_kn"].to_numpy()))
    sog_for_stw = _local_deviations(log_sog - log_stw)
    speed_for_rpm = _local_deviations(log_speed - log_rpm)
    fuel_for_rpm = _local_deviations(log_heat_rate - 3 * log_rpm)
    power_for_rpm = _local_deviations(log_power - 3 * log_rpm)
    load_for_speed = _local_deviations(log_load - 3 * log_speed)
    # Weather only ever slows a ship.
    speed_tolerance = np.where(speed_for_rpm < 0, weather_tolerance, tolerance)
    load_scores = _z_scores(load_for_speed, _MIN_FUEL_FOR_SPEED_SD) / weather_tolerance
    measures = {
        "hours_match_time": hours - _hours_available(reports["time"].to_numpy()),
        "distance_matches_speed": np.fmax(sog_error, stw_error) / tolerance,
        "distance_matches_log": _z_scores(sog_for_stw, _MIN_SPEED_SD) / tolerance,
        "speed_matches_rpm": _z_scores(speed_for_rpm, _MIN_SPEED_SD) / speed_tolerance,
        "fuel_matches_rpm": _z_scores(fuel_for_rpm, min_cube_law_sd) / weather_tolerance,
        "power_matches_rpm": _z_scores(power_for_rpm, min_cube_law_sd) / weather_tolerance,
        # The speed judges the fuel only where the rpm cannot.
        "fuel_matches_speed": np.where(np.isnan(speed_for_rpm), load_scores, np.nan),
    }
    return pd.DataFrame(measures, index=reports.index)


def _rpm_sets_speed(reports: pd.DataFrame) -> "pd.Series[bool]":
    """Return whether each report's speed follows from its rpm, and not from a controllable pitch."""
    log_rpm = np.log(reports["rpm"].dropna().to_numpy())
    rpm_varies = len(log_rpm) > 0 and _mad_sd(log_rpm - np.median(log_rpm)) > _CONSTANT_RPM_SD
    log_speed = np.log(reports["sog_kn"].fillna(reports["stw_kn"]).dropna().to_numpy())
    speed_is_steady = len(log_speed) > 0 and _mad_sd(log_speed - np.median(log_speed)) < 2 * _MIN_SPEED_SD
    return reports["pitch"].isna() & (rpm_varies or speed_is_steady)


def _mad_sd(deviations: Floats) -> float:
    """Estimate a standard deviation from the median absolute deviation about zero."""
    return 1.4826 * float(np.median(abs(deviations)))


def _local_deviations(values: Floats) -> Floats:
    """Return each value less the centred rolling median of the values that are not blank."""
    is_known = ~np.isnan(values)
    deviations = values.copy()
    if is_known.any():
        window = pd.Series(values[is_known]).rolling(_WINDOW_REPORTS, center=True, min_periods=_MIN_WINDOW_REPORTS)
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
