"""Measures of how far a report's figures are from agreeing. expectations/noon_reports.py holds them to their limits."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch.models.fixed_effects import spread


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


def mismatches(reports: pd.DataFrame, stated_speeds: pd.DataFrame) -> pd.DataFrame:
    """A column for each of MISTAKES, blank where a report lacks the figures.

    `reports` are those at sea, in order. `stated_speeds` has their sog_kn and stw_kn as the crew wrote them.
    """
    logs = reports[["sog_kn", "stw_kn", "rpm", "fuel_heat_gj", "hours", "power_kw"]].apply(np.log)
    speed, heat = logs["sog_kn"].fillna(logs["stw_kn"]), logs["fuel_heat_gj"] - logs["hours"]
    rpm = logs["rpm"].where(_sets_the_speed(reports))
    leeway = np.sqrt(_FULL_REPORT_H / reports["hours"].clip(upper=_FULL_REPORT_H))
    in_weather = leeway * np.where(reports["true_wind_kn"] > _HEAVY_WEATHER_KN, _HEAVY_WEATHER_SCATTERS, 1)
    off_cube_law = _CUBE_LAW_SCATTER * _from_neighbours(rpm.fillna(speed).where(rpm.notna())).abs()
    by_speed = _from_neighbours(heat.fillna(logs["power_kw"]) - 3 * speed)
    slip = _from_neighbours(speed - rpm)
    stated = (reports[["sog_kn", "stw_kn"]] / stated_speeds).apply(np.log).abs().max(axis="columns")
    return pd.DataFrame(
        {
            "hours_match_time": reports["hours"] - _hours_available(reports),
            "distance_matches_speed": stated / leeway,
            "distance_matches_log": _in_scatters(
                _from_neighbours(logs["sog_kn"] - logs["stw_kn"]), _LEAST_SPEED_SCATTER, leeway
            ),
            # Weather only ever slows a ship.
            "speed_matches_rpm": _in_scatters(slip, _LEAST_SPEED_SCATTER, in_weather.where(slip < 0, leeway)),
            "fuel_matches_rpm": _in_scatters(
                _from_neighbours(heat - 3 * rpm), _LEAST_FUEL_SCATTER + off_cube_law, in_weather
            ),
            "power_matches_rpm": _in_scatters(
                _from_neighbours(logs["power_kw"] - 3 * rpm), _LEAST_FUEL_SCATTER + off_cube_law, in_weather
            ),
            "fuel_matches_speed": _in_scatters(by_speed, _LEAST_CUBED_SCATTER, in_weather).where(slip.isna()),
        }
    )


def _sets_the_speed(reports: pd.DataFrame) -> "pd.Series[bool]":
    """Whether each report's rpm does."""
    rpm = np.log(reports["rpm"].dropna().to_numpy())
    varies = len(rpm) > 0 and spread(rpm - np.median(rpm)) > _CONSTANT_RPM
    speed = np.log(reports["sog_kn"].fillna(reports["stw_kn"]).dropna().to_numpy())
    is_steady = len(speed) > 0 and spread(speed - np.median(speed)) < 2 * _LEAST_SPEED_SCATTER
    return reports["pitch"].isna() & (varies or is_steady)


def _from_neighbours(values: "pd.Series[float]") -> "pd.Series[float]":
    known = values.dropna()
    return values - known.rolling(_NEIGHBOURS, center=True, min_periods=_LEAST_NEIGHBOURS).median()


def _in_scatters(
    deviations: "pd.Series[float]", least: "pd.Series[float] | float", leeway: "pd.Series[float]"
) -> "pd.Series[float]":
    if deviations.isna().all():
        return deviations
    scatter = pd.Series(spread(np.asarray(deviations.dropna(), dtype=float)), deviations.index).clip(lower=least)
    return deviations.abs() / scatter / leeway


def _hours_available(reports: pd.DataFrame) -> "pd.Series[float]":
    """Since the last earlier report at sea. Reports that share a time each have all of it."""
    times = reports["time"].drop_duplicates()
    elapsed = reports["time"].map(pd.Series(times.diff().to_numpy() / np.timedelta64(1, "h"), times))
    return elapsed.mask(elapsed.between(_NEXT_DAY_H, 24), 24.0)
