"""From validated records to observations: shafts combined, the logbook joined, and what follows from them."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch import sql
from hullwatch.channels import AT_SEA_KN, CHANNELS
from hullwatch.config.ship import Ship
from hullwatch.expectations.runner import Rows, Suite
from hullwatch.papers import charchalis
from hullwatch.reading.options import ReadOptions
from hullwatch.records import shafts
from hullwatch.records.fault_wording import ColumnMap
from hullwatch.records.faults import ENTRY_STANDS
from hullwatch.records.implausible_logs import find_implausible_days
from hullwatch.records.quality import Check, DataFault
from hullwatch.records.shafts import Floats
from hullwatch.records.user_suite import apply_user_suite, for_observations
from hullwatch.records.validation import blank

_MOTION_NEEDS = [
    *("stw_kn", "sog_kn", "rpm", "heading_deg", "wind_speed_kn", "wind_angle_deg"),
    *("true_wind_kn", "true_wind_direction_deg", "true_wind_angle_deg"),
    *("forward_draft_m", "aft_draft_m", "mean_draft_m", "trim_m"),
]
# Two ways to give one thing. Where the sensors give it one way, the logbook's other way is not asked.
_SAME_THING = [
    (["forward_draft_m", "aft_draft_m"], ["mean_draft_m"]),
    (["forward_draft_m", "aft_draft_m"], ["trim_m"]),
    (["wind_speed_kn", "wind_angle_deg"], ["true_wind_kn"]),
]
_TOTALS_NEED = ["time", "duration_s", "is_at_sea", "fuel_kg_h", "power_kw", "sog_kn", "stw_kn"]
# A logger that is slower than this still says nothing about the hours in between.
_LONGEST_INTERVAL_S = 6 * 3600.0
_DEFAULT_INTERVAL_S = 60.0
# A day has its own interval if this many steps under way show one that is this many times longer or shorter.
_STEPS_TO_TELL, _ANOTHER_INTERVAL = 20, 1.5


@dataclass(frozen=True)
class Day:
    """A row of marts/days.sql, or of marts/reported_days.sql."""

    date: date
    records: int
    hours_at_sea: float
    # Of the day, the hours in port or with the fuel known; and of those at sea, the ones with fuel and with distance.
    known_hours: float
    hours_with_fuel: float
    hours_with_distance: float
    distance_nm: float
    # Fuel by the meter, and the part of it whose work is known; the shaft's work with the meter, and without it.
    metered_t: float
    metered_for_work_t: float
    metered_kwh: float
    unmetered_kwh: float
    # Only noon reports tell which fuel it was, and what the generators and boilers burnt.
    is_reported: bool = False
    co2_per_t: float | None = None
    auxiliary_fuel_t: float | None = None
    auxiliary_co2_t: float | None = None


def days_without_power(records: pd.DataFrame) -> NDArray[np.bool_]:
    """The records of days on which no power was logged. A value that is missing among others is a fault, not that."""
    days = records["time"].to_numpy().astype("datetime64[D]").view("int64")
    days = days - days[0] if len(days) else days
    return np.asarray(np.bincount(days, ~np.isnan(shafts.combined(records, "power")))[days] == 0)


class Observed(NamedTuple):
    observations: pd.DataFrame
    # By month: what the user's own suite and the test of plausibility found.
    checks: dict[date, list[Check]]
    faults: dict[date, list[DataFault]]


def observe(
    records: pd.DataFrame,
    logbooks: list[pd.DataFrame],
    power_unlogged: NDArray[np.bool_],
    name: str,
    ship: Ship,
    user_suite: Suite,
) -> Observed:
    """Turn validated records into observations, and blank what the user's suite or physics rules out.

    Parameters
    ----------
    records
        In order of time, each time once, with a column for each channel and shaft.
    logbooks
        Each gives what the sensors and the logbooks before it leave blank.
    power_unlogged
        The records whose power has to be worked out, from `days_without_power`.
    """
    channels = _one_value_a_channel(records, power_unlogged)
    if fuel_g_kwh := ship.power_from_fuel_g_kwh:
        fuel = shafts.combined(records, "fuel")
        shaft_generator = np.nan_to_num(shafts.combined(records, "shaft_generator_power"))
        channels["power_kw"] = 1000 * fuel / fuel_g_kwh - shaft_generator
    for logbook in logbooks:
        _join_logbook(channels, logbook)
    observations = _with_motion(channels)
    sources_of_power = {"fuel_kg_h"} if fuel_g_kwh else {"torque_knm", "rpm"}
    failed_so_far: list[dict[str, Rows]] = []

    def without(failed: dict[str, Rows]) -> pd.DataFrame:
        """What was worked out from a value that failed goes with it."""
        failed_so_far.append(failed)
        blank(channels, failed)
        for column in sources_of_power & failed.keys():
            blank(channels, {"power_kw": failed[column][power_unlogged[failed[column]]]})
        remaining = _with_motion(channels)
        for rows_by_column in failed_so_far:
            blank(remaining, rows_by_column)
        return remaining

    checks: dict[date, list[Check]] = {}
    if suite := for_observations(user_suite):
        failed_rows, checks = apply_user_suite(suite, observations)
        observations = without(failed_rows) if failed_rows else observations
    implausible = find_implausible_days(observations, ship, ColumnMap(ReadOptions.of(name, ship, "sensors")))
    observations = without(implausible.failed_rows) if implausible.failed_rows else observations
    for month, found in implausible.checks.items():
        checks.setdefault(month, []).extend(found)
    return Observed(observations, checks, dict(implausible.faults))


def _one_value_a_channel(records: pd.DataFrame, power_unlogged: NDArray[np.bool_]) -> pd.DataFrame:
    logged = [channel for channel in CHANNELS.values() if shafts.columns_of(records, channel.name)]
    values = {channel.column: shafts.combined(records, channel.name) for channel in logged}
    if power_unlogged.any():
        values["power_kw"] = np.where(power_unlogged, shafts.power_from_torque(records), values.get("power_kw", np.nan))
    values |= {f"{name}_difference": shafts.difference(records, name) for name in ("pitch", "rpm")}
    return pd.DataFrame({"time": records["time"], **values}, copy=False)


def _join_logbook(channels: pd.DataFrame, logbook: pd.DataFrame) -> None:
    """In place, and each channel by itself. Where a sensor and the logbook both give a value, the sensor's stands."""
    relevant = set(logbook.columns[1:]).union(*(way for ways in _SAME_THING for way in ways))
    measured = channels[[name for name in channels if name in relevant]].notna()
    overruled: dict[str, NDArray[np.bool_]] = {}
    for ways in _SAME_THING:
        for given, other in (ways, ways[::-1]):
            if set(given) <= set(measured):
                overruled |= {name: measured[given].all(axis="columns").to_numpy() for name in other}
    times = channels["time"].to_numpy()
    # Channels that are always written together are joined together.
    together = defaultdict(list)
    for name in logbook.columns[1:]:
        together[logbook[name].notna().to_numpy().tobytes()].append(name)
    for names in together.values():
        entries = logbook.loc[logbook[names[0]].notna(), ["time", *names]]
        joined = sql.select_table(
            "staging/join_logbook", {"stands": ENTRY_STANDS}, records=channels[["time"]], logbook=entries
        )
        rows = times.searchsorted(joined["record_time"].to_numpy())
        for name in names:
            entered = np.full(len(channels), np.nan)
            entered[rows] = joined[name].to_numpy()
            if name in overruled:
                entered[overruled[name]] = np.nan
            channels[name] = np.where(measured[name], channels[name], entered) if name in measured else entered


def _with_motion(channels: pd.DataFrame) -> pd.DataFrame:
    times, missing = channels["time"].to_numpy(), np.full(len(channels), np.nan)
    needed = {name: channels[name].to_numpy() if name in channels else missing for name in _MOTION_NEEDS}
    speed = np.where(np.isnan(needed["stw_kn"]), needed["sog_kn"], needed["stw_kn"])
    at_sea = np.where(np.isnan(speed), needed["rpm"] > shafts.TURNING_RPM, speed >= AT_SEA_KN)
    interval_s, duration_s = _intervals_and_durations(times, at_sea)
    steps_a_minute = np.maximum(1, np.round(60 / interval_s)).astype(int)
    given, derived = sql.arrow({"time": times, **needed, "interval_s": interval_s}), dict[str, Floats]()
    # The query takes one number of steps, and a ship may have changed its logger.
    for steps in pd.unique(steps_a_minute).tolist():
        motion = sql.select_table("staging/motion", {"steps": steps}, records=given)
        for name in motion.column_names:
            column = motion[name].to_numpy()
            derived[name] = np.where(steps_a_minute == steps, column, derived[name]) if name in derived else column
    return pd.DataFrame({**channels, **derived, "duration_s": duration_s, "is_at_sea": at_sea}, copy=False)


def _intervals_and_durations(times: NDArray[np.datetime64], at_sea: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Each record's sampling interval and duration: by its month, or by its day if that had another logger."""
    intervals, durations = np.empty(len(times)), np.empty(len(times))
    for month in _periods(times, "M"):
        intervals[month], durations[month] = sampling_interval(times[month], at_sea[month])
    for day in _periods(times, "D"):
        steps = np.diff(times[day])[at_sea[day][1:] & at_sea[day][:-1]]
        if len(steps) < _STEPS_TO_TELL:
            continue
        ratio = np.median(steps.view(np.int64)) / 1e6 / intervals[day.start]
        if not 1 / _ANOTHER_INTERVAL < ratio < _ANOTHER_INTERVAL:
            intervals[day], durations[day] = sampling_interval(times[day], at_sea[day])
    return intervals, durations


def _periods(times: NDArray[np.datetime64], unit: str) -> list[slice]:
    """Where each month ("M") or day ("D") lies among sorted times."""
    first, last = times[[0, -1]].astype(f"datetime64[{unit}]")
    edges = np.unique(times.searchsorted(np.arange(first, last + 2).astype(times.dtype)))
    return [slice(start, end) for start, end in pairwise(edges)]


def sampling_interval(times: NDArray[np.datetime64], at_sea: NDArray[np.bool_]) -> tuple[float, Floats]:
    """For sorted records: the usual seconds between those under way, and each record's duration.

    A record lasts until the next one, unless the logger was off. Loggers slow down in port, so port has no say in what
    is usual.
    """
    steps = np.diff(times) / np.timedelta64(1, "s")
    under_way = steps[at_sea[1:] & at_sea[:-1]]
    usual = under_way if len(under_way) else steps
    interval = long = _DEFAULT_INTERVAL_S
    if len(usual):
        interval, long = np.minimum(np.quantile(usual, [0.5, 0.9]), _LONGEST_INTERVAL_S)
    return float(interval), np.append(np.where(steps <= 3 * long, steps, interval), interval)


def in_standard_air(observations: pd.DataFrame) -> pd.DataFrame:
    """With a gas turbine's readings as they would be in the standard atmosphere."""
    names = ["brake_power_kw", "engine_rpm", "air_pressure_hpa", "air_temperature_c"]
    power, rpm, pressure, temperature = observations.reindex(columns=names).to_numpy().T
    return observations.assign(
        reduced_brake_power_kw=charchalis.reduced_power(power, pressure, temperature),
        reduced_engine_rpm=charchalis.reduced_rpm(rpm, temperature),
    )


def daily_totals(observations: pd.DataFrame) -> list[Day]:
    days = sql.select_table("marts/days", observations=observations.reindex(columns=_TOTALS_NEED))
    return [Day(**row) for row in days.to_pylist()]
