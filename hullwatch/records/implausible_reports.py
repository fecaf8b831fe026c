"""Finding lasting faults in noon reports. Single mistyped reports are found in report_mistakes.py."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from hullwatch.channels import AT_SEA_KN
from hullwatch.config.fuels import FUELS
from hullwatch.config.ship import Ship
from hullwatch.reading.fuel_columns import UNMAPPED_FUEL
from hullwatch.records.fault_wording import CHANNELS_BEHIND, ColumnMap, describe_physics_fault
from hullwatch.records.physics import MIN_SAILING_SPEED_KN, flag_implausible_periods
from hullwatch.records.quality import LARGE_SHARE_OF_MONTH, DataFault

# All the limits in this module are judgement.
# A fault is lasting if this many reports in a window of this many have it.
_MIN_FAULTS_IN_WINDOW = 3
_WINDOW_REPORTS = 5
_MIN_REPORTS_FOR_ALERT = 4
# Spells of swell can make a third of a month's reports look mistyped, as on simulated ships in the Atlantic winter.
# So mistakes that weather could explain raise an alert only from this share.
_LARGE_SHARE_WITH_WEATHER = 0.5
_MIN_FULL_REPORT_H = 20.0
_MAX_SHORT_REPORT_H = 16.0
# Two reports' speeds or amounts are similar if they are within this factor of each other.
_SIMILAR_WITHIN = 1.15
# The fuel column is a rate if this share of the short reports have as much fuel as full ones, out of this many or more.
_MIN_SHARE_FOR_RATE = 0.7
_MIN_SHORT_REPORTS_FOR_RATE = 5
# A ship whose main engine burns more than this is not at anchor.
_WORKING_KG_H = 200.0
# A file's speeds are wrong if the ship stands still in this share of the reports in which its engine works.
_MIN_SHARE_STANDING_STILL = 0.9
# An unmapped fuel that is less than this share of the total does not change a report enough to leave it out.
_NEGLIGIBLE_FUEL_SHARE = 0.02
# The usual consumption is the median over this many reports.
_CONSUMPTION_WINDOW_REPORTS = 30
_COLUMNS_USED = ["time", "source_file", "hours", "fuel_t", "power_kw", "shaft_generator_power_kw", "rpm"]


class Rejection(NamedTuple):
    """A quantity to blank in some reports."""

    # One of "power", "fuel" and "speed".
    quantity: str
    rows: "pd.Index[int]"
    # The sentence for the column `reason`, if the report cannot be used without the quantity.
    reason: str
    faults: list[DataFault]


def find_rejections(
    reports: pd.DataFrame, ship: Ship, columns: ColumnMap, unmapped_fuels: Collection[str]
) -> list[Rejection]:
    """Return the values to blank because of a lasting fault, such as a wrong unit or column.

    Parameters
    ----------
    reports
        A ship's merged reports in order of time, with their speeds and power derived.
    ship, columns
        Its settings, and the column maps of its noon reports.
    unmapped_fuels
        The headers of the main engine's fuels that the column map lacks.
    """
    # This is the mass of the ship's own type of fuel that has the same heat.
    equivalent_kg = 1000 * reports["fuel_heat_gj"] / FUELS[ship.fuel.type].heat_mj_kg
    unmapped_columns = [name for name in reports.columns if name.startswith(UNMAPPED_FUEL)]
    reports = reports[[*_COLUMNS_USED, *unmapped_columns]].assign(
        speed_kn=reports["stw_kn"].fillna(reports["sog_kn"]),
        fuel_kg_h=equivalent_kg / reports["hours"].where(reports["hours"] > 0),
        mean_draft_m=reports["mean_draft_m"].fillna((reports["forward_draft_m"] + reports["aft_draft_m"]) / 2),
    )
    sailing = reports[(reports["hours"] > 0) & (reports["speed_kn"] >= MIN_SAILING_SPEED_KN)]

    rejections = []
    for header in unmapped_fuels:
        if UNMAPPED_FUEL + header in reports:
            rejection = _reject_incomplete_fuel(sailing, header)
            rejections.append(rejection)
            sailing = sailing.assign(fuel_kg_h=sailing["fuel_kg_h"].mask(sailing.index.isin(rejection.rows)))
    rejections += _reject_unphysical(reports, sailing, ship, columns)
    rejections += _reject_fuel_given_as_rate(reports, sailing, columns)
    rejections += _reject_standing_still(reports, columns)
    return [rejection for rejection in rejections if len(rejection.rows)]


def _reject_unphysical(reports: pd.DataFrame, sailing: pd.DataFrame, ship: Ship, columns: ColumnMap) -> list[Rejection]:
    judged = flag_implausible_periods(sailing, ship)
    rejections = []
    for quantity in CHANNELS_BEHIND:
        flags = judged[f"bad_{quantity}"]
        if not flags.any():
            continue
        was_judged = judged["fuel_kw" if quantity == "fuel" else "power_kw"] > 0
        is_bad = _keep_lasting(flags[was_judged])
        if not is_bad.any():
            continue
        # A report in port takes the verdict of the nearest one at sea.
        is_rejected = is_bad.reindex(reports.index, method="nearest")
        bad_reports = judged.loc[is_bad.index[is_bad]]
        by_month = bad_reports.groupby(bad_reports["time"].dt.to_period("M"))
        faults = [describe_physics_fault(quantity, month_reports, columns) for _, month_reports in by_month]
        reason = f"Its {quantity} cannot be true: see the alert implausible_data."
        rejections.append(Rejection(quantity, reports.index[is_rejected], reason, faults))
    return rejections


def _keep_lasting(flags: "pd.Series[bool]") -> "pd.Series[bool]":
    """Return the flags without the isolated ones."""
    counts = flags.rolling(_WINDOW_REPORTS, center=True, min_periods=1).sum()
    is_centre_of_cluster = counts >= min(_MIN_FAULTS_IN_WINDOW, len(flags))
    is_in_cluster = is_centre_of_cluster.rolling(_WINDOW_REPORTS, center=True, min_periods=1).max().eq(1)
    return flags & is_in_cluster


def _reject_incomplete_fuel(sailing: pd.DataFrame, header: str) -> Rejection:
    """Reject the fuel of reports with more than a trace of an unmapped fuel, unless it is as usual without that."""
    unmapped_t = sailing[UNMAPPED_FUEL + header].fillna(0)
    mapped_t = sailing["fuel_t"].fillna(0)
    has_unmapped = unmapped_t > _NEGLIGIBLE_FUEL_SHARE * (mapped_t + unmapped_t)

    # By the cube law, the fuel is proportional to this.
    work = sailing["hours"] * sailing["speed_kn"] ** 3
    consumption = (mapped_t / work)[~has_unmapped & (mapped_t > 0)]
    usual_consumption = consumption.rolling(_CONSUMPTION_WINDOW_REPORTS, min_periods=1).median()
    expected_t = usual_consumption.reindex(sailing.index).ffill().bfill() * work

    excess_if_counted = ((mapped_t + unmapped_t) / expected_t)[has_unmapped].median()
    shortfall_if_ignored = (expected_t / mapped_t)[has_unmapped].median()
    error_if_ignored = max(shortfall_if_ignored, 1 / shortfall_if_ignored)
    is_surplus = excess_if_counted > _SIMILAR_WITHIN * error_if_ignored
    rows = sailing.index[:0] if is_surplus else sailing.index[has_unmapped]
    return Rejection("fuel", rows, f'Part of its fuel is in "{header}", which the map lacks.', [])


def _reject_fuel_given_as_rate(reports: pd.DataFrame, sailing: pd.DataFrame, columns: ColumnMap) -> list[Rejection]:
    """Reject the fuel if it is a daily rate, which shows in short reports that have as much as full ones."""
    figures = sailing[["speed_kn", "fuel_t"]]
    full = figures[(sailing["hours"] >= _MIN_FULL_REPORT_H) & sailing["fuel_t"].notna()]
    short = figures[(sailing["hours"] <= _MAX_SHORT_REPORT_H) & (sailing["fuel_t"] > 0)]
    if full.empty or len(short) < _MIN_SHORT_REPORTS_FOR_RATE:
        return []
    ratios = (short / full.reindex(short.index, method="nearest")).to_numpy()
    has_same_speed, has_same_fuel = ((ratios >= 1 / _SIMILAR_WITHIN) & (ratios <= _SIMILAR_WITHIN)).T
    if has_same_speed.sum() < _MIN_SHORT_REPORTS_FOR_RATE or has_same_fuel[has_same_speed].mean() < _MIN_SHARE_FOR_RATE:
        return []
    message = (
        f"Short reports have as much of {columns.headers('fuel')} as full days have, so it is a rate for 24 hours and "
        "not an amount. It is left out of the reports that are not of about 24 hours. Map the fuel that was burnt "
        "in each report's period instead."
    )
    fault = DataFault("fuel", sailing["time"].min().date(), sailing["time"].max().date(), message)
    rows = reports.index[(reports["hours"] > 0) & ~reports["hours"].between(23, 25)]
    return [Rejection("fuel", rows, "Its fuel is a rate for 24 hours, and it is not of 24 hours.", [fault])]


def _reject_standing_still(reports: pd.DataFrame, columns: ColumnMap) -> list[Rejection]:
    """Reject the speeds of a file in which the engine works and the ship hardly moves.

    Such a file has a speed mapped as its distance, or has wrong hours.
    """
    engine_works = (reports["fuel_kg_h"] > _WORKING_KG_H) | (reports["rpm"] > 0)
    is_working = (reports["hours"] > 0) & (reports["speed_kn"] > 0) & engine_works
    is_still = is_working & (reports["speed_kn"] < AT_SEA_KN)
    channel = columns.first_mapped(*CHANNELS_BEHIND["speed"])
    rejections = []
    for path, still_count in sorted(Counter(reports["source_file"][is_still]).items()):
        if still_count < _MIN_REPORTS_FOR_ALERT:
            continue
        working = reports[is_working & (reports["source_file"] == path)]
        if still_count / len(working) < _MIN_SHARE_STANDING_STILL:
            continue
        message = (
            f"In {path}, {columns.headers(channel)} and {columns.headers('hours')} give a speed of "
            f"{working['speed_kn'].median():.2g} kn while the engine works. It is left out. {columns.cure(channel)}"
        )
        fault = DataFault(channel, working["time"].min().date(), working["time"].max().date(), message)
        reason = "Its speed cannot be true: see the alert implausible_data."
        rejections.append(Rejection("speed", working.index[working["speed_kn"] < AT_SEA_KN], reason, [fault]))
    return rejections


def find_mostly_rejected_months(
    times: "pd.Series[pd.Timestamp]", causes: pd.DataFrame, columns: ColumnMap
) -> list[DataFault]:
    """Return a fault for each month in which a large share of the sailing is left out as mistyped or incomplete.

    Parameters
    ----------
    times
        The times of the ship's reports of sailing, except those that the user's suite or a `Rejection` has blanked.
    causes
        A row for each of those reports that is left out, under the same index: its ``cause`` in words, the
        ``channels`` that may be behind it, and whether it ``may_be_weather`` that was not reported.
    columns
        The column maps of the ship's noon reports.
    """
    months = times.dt.to_period("M")
    totals = months.value_counts()
    months_left_out = months[causes.index]
    counts = months_left_out.value_counts()
    faults = []
    for month in counts.index[counts >= _MIN_REPORTS_FOR_ALERT].sort_values():
        left_out = causes[months_left_out == month]
        is_large_without_weather = (~left_out["may_be_weather"]).sum() >= LARGE_SHARE_OF_MONTH * totals[month]
        is_large_with_weather = len(left_out) >= _LARGE_SHARE_WITH_WEATHER * totals[month]
        if not (is_large_without_weather or is_large_with_weather):
            continue
        commonest_cause = left_out["cause"].mode().iloc[0]
        suspects = left_out.loc[left_out["cause"] == commonest_cause, "channels"].iloc[0]
        channel = columns.first_mapped(*suspects)
        message = (
            f"{len(left_out)} of the {totals[month]} reports at sea in {month} are left out, most often because "
            f"{commonest_cause}. Look at {columns.headers(channel)} with `hullwatch check`. {columns.cure(channel)}"
        )
        times_left_out = times[left_out.index]
        faults.append(DataFault(channel, times_left_out.min().date(), times_left_out.max().date(), message))
    return faults
