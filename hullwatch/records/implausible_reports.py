"""Finding lasting faults in noon reports. A single mistyped report is the business of mistakes.py."""

from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from hullwatch.channels import AT_SEA_KN
from hullwatch.config.fuels import FUELS
from hullwatch.config.ship import Ship
from hullwatch.reading.fuel_columns import UNMAPPED_FUEL
from hullwatch.records.fault_wording import CHANNELS_BEHIND, ColumnMap, physics_fault
from hullwatch.records.physics import LEAST_SPEED_KN, judge_sailing
from hullwatch.records.quality import LARGE_SHARE_OF_MONTH, DataFault

# All the limits here are judgement.
# A fault lasts if this many of the reports around a report have it.
_LASTING, _AROUND = 3, 5
_REPORTS_FOR_AN_ALERT = 4
# Spells of swell can make a third of a month's reports look mistyped, as on simulated ships in the Atlantic winter.
_SHARE_WITH_WEATHER = 0.5
# A full report has at least the first of these hours, and a short one at most the second.
_FULL_H, _SHORT_H = 20.0, 16.0
# Two reports' speeds or amounts are alike within this factor.
_ALIKE = 1.15
# An amount is a rate if this share of the short reports have as much of it as the full ones. That takes this many.
_SHARE_FOR_A_RATE, _SHORT_REPORTS_FOR_A_RATE = 0.7, 5
# With more of the main engine's fuel than this, a ship is not at anchor.
_WORKING_KG_H = 200.0
_SHARE_STANDING_STILL = 0.9
# An unmapped fuel that is less than this share of the whole does not change a report enough to leave it out.
_SMALL_SHARE_OF_FUEL = 0.02
_USUAL_OVER_REPORTS = 30
_COLUMNS_USED = ["time", "source_file", "hours", "fuel_t", "power_kw", "shaft_generator_power_kw", "rpm"]


class Rejection(NamedTuple):
    """Values to leave out of some reports."""

    # "power", "fuel" or "speed".
    quantity: str
    rows: "pd.Index[int]"
    # For the column `reason`, if the report cannot be used without them.
    reason: str
    faults: list[DataFault]


def find_rejections(
    reports: pd.DataFrame, ship: Ship, columns: ColumnMap, unmapped_fuels: Collection[str]
) -> list[Rejection]:
    """Return what to leave out of `reports`, which are in order of time and have their means worked out."""
    heat_kg = 1000 * reports["fuel_heat_gj"] / FUELS[ship.fuel.type].heat_mj_kg
    unmapped_columns = [name for name in reports.columns if name.startswith(UNMAPPED_FUEL)]
    reports = reports[[*_COLUMNS_USED, *unmapped_columns]].assign(
        speed_kn=reports["stw_kn"].fillna(reports["sog_kn"]),
        fuel_kg_h=heat_kg / reports["hours"].where(reports["hours"] > 0),
        mean_draft_m=reports["mean_draft_m"].fillna((reports["forward_draft_m"] + reports["aft_draft_m"]) / 2),
    )
    sailing = reports[(reports["hours"] > 0) & (reports["speed_kn"] >= LEAST_SPEED_KN)]
    incomplete = [
        _with_unmapped_fuel(sailing, header) for header in unmapped_fuels if UNMAPPED_FUEL + header in reports
    ]
    for rejection in incomplete:
        sailing = sailing.assign(fuel_kg_h=sailing["fuel_kg_h"].mask(sailing.index.isin(rejection.rows)))
    rejections = [
        *incomplete,
        *_against_physics(reports, sailing, ship, columns),
        *_fuel_that_is_a_rate(reports, sailing, columns),
        *_standing_still(reports, columns),
    ]
    return [rejection for rejection in rejections if len(rejection.rows)]


def _against_physics(reports: pd.DataFrame, sailing: pd.DataFrame, ship: Ship, columns: ColumnMap) -> list[Rejection]:
    judged = judge_sailing(sailing, ship)
    rejections = []
    for quantity in CHANNELS_BEHIND:
        if not judged[f"bad_{quantity}"].any():
            continue
        flags = judged[f"bad_{quantity}"][judged["fuel_kw" if quantity == "fuel" else "power_kw"] > 0]
        nearby = flags.rolling(_AROUND, center=True, min_periods=1).sum()
        is_bad = flags & (nearby >= min(_LASTING, len(flags))).rolling(_AROUND, center=True, min_periods=1).max().eq(1)
        if not is_bad.any():
            continue
        # A report in port takes the verdict of the nearest one at sea.
        is_rejected = is_bad.reindex(reports.index, method="nearest")
        bad = judged.loc[is_bad.index[is_bad]]
        faults = [physics_fault(quantity, month, columns) for _, month in bad.groupby(bad["time"].dt.to_period("M"))]
        reason = f"Its {quantity} cannot be true: see the alert implausible_data."
        rejections.append(Rejection(quantity, reports.index[is_rejected], reason, faults))
    return rejections


def _with_unmapped_fuel(sailing: pd.DataFrame, header: str) -> Rejection:
    """The reports in which it is more than a trace, unless their mapped fuel is as much as usual without it."""
    unmapped = sailing[UNMAPPED_FUEL + header].fillna(0)
    mapped = sailing["fuel_t"].fillna(0)
    has_it = unmapped > _SMALL_SHARE_OF_FUEL * (mapped + unmapped)
    work = sailing["hours"] * sailing["speed_kn"] ** 3
    usual = (mapped / work)[~has_it & (mapped > 0)].rolling(_USUAL_OVER_REPORTS, min_periods=1).median()
    expected = usual.reindex(sailing.index).ffill().bfill() * work
    times_over_with_it = ((mapped + unmapped) / expected)[has_it].median()
    times_under_without_it = (expected / mapped)[has_it].median()
    is_surplus = times_over_with_it > _ALIKE * max(times_under_without_it, 1 / times_under_without_it)
    rows = sailing.index[has_it & (not is_surplus)]
    return Rejection("fuel", rows, f'Part of its fuel is in "{header}", which the map lacks.', [])


def _fuel_that_is_a_rate(reports: pd.DataFrame, sailing: pd.DataFrame, columns: ColumnMap) -> list[Rejection]:
    """Amounts go with hours. If a short report has as much fuel as a full one at its speed, the column is a rate."""
    figures = sailing[["speed_kn", "fuel_t"]]
    full = figures[(sailing["hours"] >= _FULL_H) & sailing["fuel_t"].notna()]
    short = figures[(sailing["hours"] <= _SHORT_H) & (sailing["fuel_t"] > 0)]
    if full.empty or len(short) < _SHORT_REPORTS_FOR_A_RATE:
        return []
    ratios = (short / full.reindex(short.index, method="nearest")).to_numpy()
    has_same_speed, has_same_fuel = ((ratios >= 1 / _ALIKE) & (ratios <= _ALIKE)).T
    if has_same_speed.sum() < _SHORT_REPORTS_FOR_A_RATE or has_same_fuel[has_same_speed].mean() < _SHARE_FOR_A_RATE:
        return []
    message = (
        f"Short reports have as much of {columns.headers('fuel')} as full days have, so it is a rate for 24 hours and "
        "not an amount. It is left out of the reports that are not of about 24 hours. Map the fuel that was burnt "
        "in each report's period instead."
    )
    fault = DataFault("fuel", sailing["time"].min().date(), sailing["time"].max().date(), message)
    rows = reports.index[(reports["hours"] > 0) & ~reports["hours"].between(23, 25)]
    return [Rejection("fuel", rows, "Its fuel is a rate for 24 hours, and it is not of 24 hours.", [fault])]


def _standing_still(reports: pd.DataFrame, columns: ColumnMap) -> list[Rejection]:
    """Reject the speeds of a file in which the engine works and the ship hardly moves.

    Such a file has a speed mapped as its distance, or has wrong hours.
    """
    engine_works = (reports["fuel_kg_h"] > _WORKING_KG_H) | (reports["rpm"] > 0)
    is_working = (reports["hours"] > 0) & (reports["speed_kn"] > 0) & engine_works
    is_still = is_working & (reports["speed_kn"] < AT_SEA_KN)
    channel = columns.first_mapped(*CHANNELS_BEHIND["speed"])
    rejections = []
    for path, still_count in sorted(Counter(reports["source_file"][is_still]).items()):
        if still_count < _REPORTS_FOR_AN_ALERT:
            continue
        working = reports[is_working & (reports["source_file"] == path)]
        if still_count / len(working) < _SHARE_STANDING_STILL:
            continue
        message = (
            f"In {path}, {columns.headers(channel)} and {columns.headers('hours')} give a speed of "
            f"{working['speed_kn'].median():.2g} kn while the engine works. It is left out. {columns.cure(channel)}"
        )
        fault = DataFault(channel, working["time"].min().date(), working["time"].max().date(), message)
        reason = "Its speed cannot be true: see the alert implausible_data."
        rejections.append(Rejection("speed", working.index[working["speed_kn"] < AT_SEA_KN], reason, [fault]))
    return rejections


def mostly_rejected(reports: pd.DataFrame, causes: pd.DataFrame, columns: ColumnMap) -> list[DataFault]:
    """Return a fault for each month in which a large share of the sailing is left out as mistyped or incomplete.

    Parameters
    ----------
    reports
        Those of the ship's sailing, less the ones that the user's suite or a `Rejection` has blanked.
    causes
        For each of those that is left out: ``cause`` in words, the ``channels`` that may be behind it, and whether it
        ``may_be_weather`` that was not reported.
    """
    months = reports["time"].dt.to_period("M")
    totals = months.value_counts()
    months_left_out = months[causes.index]
    counts = months_left_out.value_counts()
    faults = []
    for month in counts.index[counts >= _REPORTS_FOR_AN_ALERT].sort_values():
        left_out = causes[months_left_out == month]
        is_large_share = (~left_out["may_be_weather"]).sum() >= LARGE_SHARE_OF_MONTH * totals[month]
        is_large_share |= len(left_out) >= _SHARE_WITH_WEATHER * totals[month]
        if not is_large_share:
            continue
        commonest = left_out[left_out["cause"] == left_out["cause"].mode().iloc[0]].iloc[0]
        channel = columns.first_mapped(*commonest["channels"])
        message = (
            f"{len(left_out)} of the {totals[month]} reports at sea in {month} are left out, most often because "
            f"{commonest['cause']}. Look at {columns.headers(channel)} with `hullwatch check`. {columns.cure(channel)}"
        )
        times = reports.loc[left_out.index, "time"]
        faults.append(DataFault(channel, times.min().date(), times.max().date(), message))
    return faults
