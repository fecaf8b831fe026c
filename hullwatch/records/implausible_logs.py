"""Finding what cannot be true in a sensor log: whole days that defy physics, and channels that are mostly rejected."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch import sql
from hullwatch.channels import AT_SEA_KN
from hullwatch.config.ship import Ship
from hullwatch.expectations.runner import Rows
from hullwatch.records import shafts
from hullwatch.records.fault_wording import ColumnMap, describe_physics_fault
from hullwatch.records.partitions import month_rows
from hullwatch.records.physics import MIN_SAILING_SPEED_KN, flag_implausible_periods
from hullwatch.records.quality import FAULT_DESCRIPTIONS, LARGE_SHARE_OF_MONTH, Check, DataFault, Finding

# These columns are blanked when `flag_implausible_periods` finds that a quantity is wrong.
_COLUMNS_OF_QUANTITY = {"power": ["power_kw", "torque_knm"], "fuel": ["fuel_kg_h"], "speed": ["stw_kn", "sog_kn"]}
# sql/staging/sailing_days.sql reads these columns.
_SAILING_DAY_COLUMNS = [
    "time",
    "duration_s",
    "stw_kn",
    "sog_kn",
    "power_kw",
    "fuel_kg_h",
    "shaft_generator_power_kw",
    "rpm",
    "mean_draft_m",
]
# One or two implausible days in a month of sailing are left out without an alert: the ship may have been under tow.
_MIN_DAYS_FOR_ALERT = 3
_MIN_RECORDS_FOR_ALERT = 12
# These expectations can raise an alert. Where the cure is None, the column map is the likeliest cause.
_CURE_BY_EXPECTATION = {
    "not_sentinel": "Have the sensor and its cable checked.",
    "not_frozen": "Have the sensor checked. If the column holds a set point, map the measured value instead.",
    "in_range": None,
    "power_matches_torque": "One of power, torque and rpm has a faulty sensor, or a wrong column or unit in the map.",
}


class ImplausibleDays(NamedTuple):
    """The rows to blank, by column, and the checks and faults that report them, by month."""

    failed_rows: dict[str, Rows]
    checks: dict[date, list[Check]]
    faults: dict[date, list[DataFault]]


def find_implausible_days(observations: pd.DataFrame, ship: Ship, columns: ColumnMap) -> ImplausibleDays:
    """Find the days of sailing on which power, fuel or speed cannot be right. Each month is judged by itself.

    Parameters
    ----------
    observations
        Sorted by `time`, with `duration_s` and whichever other columns of sql/staging/sailing_days.sql the ship logs.
    ship
        The ship's settings.
    columns
        The column map, with which the faults name the user's own headers.
    """
    inputs = observations.reindex(columns=_SAILING_DAY_COLUMNS)
    if ship.basis == "fuel":
        # Power that was derived from the fuel is no independent evidence.
        inputs["power_kw"] = np.nan
    sailing_days = sql.select("staging/sailing_days", {"least_speed_kn": MIN_SAILING_SPEED_KN}, observations=inputs)
    sailing_days = flag_implausible_periods(sailing_days, ship)

    times = observations["time"].to_numpy()
    failed_rows: dict[str, list[Rows]] = defaultdict(list)
    checks: dict[date, list[Check]] = defaultdict(list)
    faults: dict[date, list[DataFault]] = defaultdict(list)
    for _, days in sailing_days.groupby(sailing_days["time"].dt.to_period("M")):
        month = days["time"].iloc[0].date().replace(day=1)
        for quantity, quantity_columns in _COLUMNS_OF_QUANTITY.items():
            is_bad = days[f"bad_{quantity}"]
            if not is_bad.any():
                continue
            is_lasting = is_bad.sum() >= _MIN_DAYS_FOR_ALERT or is_bad.mean() >= LARGE_SHARE_OF_MONTH
            rows = _rows_of_bad_days(times, month, is_bad.set_axis(days["time"]), is_lasting=is_lasting)
            for column in quantity_columns:
                failed_rows[column].append(rows)
            fault = describe_physics_fault(quantity, days[is_bad], columns)
            checks[month].append(Check(fault.subject, "plausible", success=False, unexpected_count=len(rows)))
            if is_lasting:
                faults[month].append(fault)
    return ImplausibleDays({column: np.concatenate(rows) for column, rows in failed_rows.items()}, checks, faults)


def _rows_of_bad_days(
    times: NDArray[np.datetime64], month: date, is_bad_by_day: "pd.Series[bool]", *, is_lasting: bool
) -> Rows:
    """Return a month's bad rows. If the fault is lasting, a day in port counts as the nearest day of sailing does."""
    rows = month_rows(times, month)
    day_of_row = pd.DatetimeIndex(times[rows]).floor("D")
    is_bad_row = is_bad_by_day.reindex(day_of_row, method="nearest" if is_lasting else None, fill_value=False)
    return np.asarray(rows.start + np.flatnonzero(is_bad_row))


def find_mostly_rejected_channels(
    records: pd.DataFrame, findings: list[Finding], month: date, columns: ColumnMap
) -> list[DataFault]:
    """Return a fault for each channel that the penalty depends on and that lost many of a month's readings under way.

    Parameters
    ----------
    records, findings
        The results of `validation.validate` for a sensor log. They may cover other months too.
    month
        The first day of the month.
    columns
        The column map, with which the faults name the user's own headers.
    """
    decisive_channels = columns.sources[0].decisive
    candidates = [
        finding
        for finding in findings
        if finding.channel in decisive_channels
        and finding.expectation in _CURE_BY_EXPECTATION
        and len(finding.times) >= _MIN_RECORDS_FOR_ALERT
    ]
    if not candidates:
        return []

    times_under_way = _times_under_way(records.iloc[month_rows(records["time"].to_numpy(), month)])
    min_rejected = max(_MIN_RECORDS_FOR_ALERT, LARGE_SHARE_OF_MONTH * len(times_under_way))
    fault_by_channel = {}
    for finding in candidates:
        rejected_times = np.intersect1d(finding.times, times_under_way, assume_unique=True)
        if len(rejected_times) < min_rejected:
            continue
        share = len(rejected_times) / len(times_under_way)
        cure = _CURE_BY_EXPECTATION[finding.expectation] or columns.cure(finding.channel)
        message = (
            f"{share:.0%} of the readings of {columns.headers(finding.channel)} under way in "
            f"{month:%Y-%m} are {FAULT_DESCRIPTIONS[finding.expectation]}, and are left out. {cure}"
        )
        first, last = rejected_times[[0, -1]].astype("datetime64[D]").tolist()
        fault_by_channel[finding.channel] = DataFault(finding.channel, first, last, message)
    return list(fault_by_channel.values())


def _times_under_way(records: pd.DataFrame) -> NDArray[np.datetime64]:
    speed_kn = np.fmax(shafts.combined(records, "stw"), shafts.combined(records, "sog"))
    is_shaft_turning = shafts.combined(records, "rpm") > shafts.TURNING_RPM
    is_under_way = np.where(np.isnan(speed_kn), is_shaft_turning, speed_kn >= AT_SEA_KN)
    return np.asarray(records["time"].to_numpy()[is_under_way])
