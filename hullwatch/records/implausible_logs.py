"""Finding what cannot be true in a sensor log: whole days that defy physics, and channels that are mostly rejected."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch import sql
from hullwatch.channels import AT_SEA_KN
from hullwatch.config.ship import Ship
from hullwatch.expectations.runner import Rows
from hullwatch.records import shafts
from hullwatch.records.fault_wording import ColumnMap, physics_fault
from hullwatch.records.partitions import month_rows
from hullwatch.records.physics import LEAST_SPEED_KN, judge_sailing
from hullwatch.records.quality import FAULTS_IN_WORDS, LARGE_SHARE_OF_MONTH, Check, DataFault, Finding

_COLUMNS_OF = {"power": ["power_kw", "torque_knm"], "fuel": ["fuel_kg_h"], "speed": ["stw_kn", "sog_kn"]}
_DAYS_NEED = [
    *("time", "duration_s", "stw_kn", "sog_kn", "power_kw", "fuel_kg_h", "shaft_generator_power_kw", "rpm"),
    "mean_draft_m",
]
# One or two such days in a month of sailing are left out without an alert: the ship may have been under tow.
_DAYS_FOR_AN_ALERT = 3
_RECORDS_FOR_AN_ALERT = 12
# By expectation. Where there is none, the column map is the likeliest cause.
_CURES = {
    "not_sentinel": "Have the sensor and its cable checked.",
    "not_frozen": "Have the sensor checked. If the column holds a set point, map the measured value instead.",
    "in_range": None,
    "power_matches_torque": "One of power, torque and rpm has a faulty sensor, or a wrong column or unit in the map.",
}


class ImplausibleDays(NamedTuple):
    # By column, the positions of the values to blank.
    failed_rows: dict[str, Rows]
    # These two are by month.
    checks: dict[date, list[Check]]
    faults: dict[date, list[DataFault]]


def find_implausible_days(observations: pd.DataFrame, ship: Ship, columns: ColumnMap) -> ImplausibleDays:
    """Judge each day of sailing in `observations`, which are in order of time, and each month by itself."""
    needed = observations.reindex(columns=_DAYS_NEED)
    if ship.basis == "fuel":
        needed["power_kw"] = np.nan
    days = sql.select("staging/sailing_days", {"least_speed_kn": LEAST_SPEED_KN}, observations=needed)
    days = judge_sailing(days, ship)
    times = observations["time"].to_numpy()
    failed: dict[str, list[Rows]] = defaultdict(list)
    checks: dict[date, list[Check]] = defaultdict(list)
    faults: dict[date, list[DataFault]] = defaultdict(list)
    for _, judged in days.groupby(days["time"].dt.to_period("M")):
        month = judged["time"].iloc[0].date().replace(day=1)
        for quantity, names in _COLUMNS_OF.items():
            is_bad = judged[f"bad_{quantity}"]
            if not is_bad.any():
                continue
            is_reported = is_bad.sum() >= _DAYS_FOR_AN_ALERT or is_bad.mean() >= LARGE_SHARE_OF_MONTH
            rows = month_rows(times, month)
            verdict_of_day = is_bad.set_axis(judged["time"])
            # A day in port takes the verdict of the nearest day of sailing, if the fault is a lasting one.
            days_of_rows = pd.DatetimeIndex(times[rows]).floor("D")
            verdicts = verdict_of_day.reindex(days_of_rows, method="nearest" if is_reported else None, fill_value=False)
            bad_rows = rows.start + np.flatnonzero(verdicts)
            for name in names:
                failed[name].append(bad_rows)
            fault = physics_fault(quantity, judged[is_bad], columns)
            checks[month].append(Check(fault.subject, "plausible", False, len(bad_rows)))
            faults[month] += [fault] if is_reported else []
    return ImplausibleDays({name: np.concatenate(parts) for name, parts in failed.items()}, checks, faults)


def mostly_rejected(records: pd.DataFrame, findings: list[Finding], month: date, columns: ColumnMap) -> list[DataFault]:
    """Return a fault for each channel behind the penalty that lost a large share of a month's readings under way.

    `records` and `findings` are those of `validation.validate`.
    """
    decisive = columns.sources[0].decisive
    rejected = [
        finding
        for finding in findings
        if finding.channel in decisive and finding.expectation in _CURES and len(finding.times) >= _RECORDS_FOR_AN_ALERT
    ]
    if not rejected:
        return []
    of_month = records.iloc[month_rows(records["time"].to_numpy(), month)]
    speed = np.fmax(shafts.combined(of_month, "stw"), shafts.combined(of_month, "sog"))
    is_under_way = np.where(np.isnan(speed), shafts.combined(of_month, "rpm") > shafts.TURNING_RPM, speed >= AT_SEA_KN)
    under_way = of_month["time"].to_numpy()[is_under_way]
    faults = {}
    for finding in rejected:
        times = np.intersect1d(finding.times, under_way, assume_unique=True)
        if len(times) < max(_RECORDS_FOR_AN_ALERT, LARGE_SHARE_OF_MONTH * len(under_way)):
            continue
        cure = _CURES[finding.expectation] or columns.cure(finding.channel)
        message = (
            f"{len(times) / len(under_way):.0%} of the readings of {columns.headers(finding.channel)} under way in "
            f"{month:%Y-%m} are {FAULTS_IN_WORDS[finding.expectation]}, and are left out. {cure}"
        )
        first, last = times[[0, -1]].astype("datetime64[D]").tolist()
        faults[finding.channel] = DataFault(finding.channel, first, last, message)
    return list(faults.values())
