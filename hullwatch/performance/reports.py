"""What is particular to noon reports in the headline: the calibration's window, and what became of each report."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from hullwatch.config.events import Event
from hullwatch.config.ship import Ship
from hullwatch.models.calibration import LEAST_HOURS, Calibration, Period, clean_until, find_periods
from hullwatch.models.means import between
from hullwatch.performance.hull import HullPerformance
from hullwatch.performance.residuals import SLIP_SLOPE, is_mild
from hullwatch.records.report_uses import unfit_reasons
from hullwatch.units import KNOT_M_S

# Ten reports set the clean ship's level to about two points, as six hours of a logger's do.
_LEAST_REPORTED_HOURS = 240.0


def periods_of_both(
    ship: Ship, blocks: pd.DataFrame, means: pd.DataFrame, days: pd.DataFrame, events: list[Event]
) -> list[Period]:
    """The periods of the headline, where reports may calibrate it too. They have none of Logan's lines.

    `blocks` are the logger's, `means` the reports', and `days` the totals of both.
    """
    reported = means[["time"]].assign(hours=means["hours"] * LEAST_HOURS / _LEAST_REPORTED_HOURS)
    steady = pd.concat([blocks[["time", "hours"]], reported] if len(blocks) else [reported]).sort_values("time")

    def calibrate_between(start: date, end: date) -> Calibration:
        shortfall = (
            f"The window from {start} has {between(means, start, end)['hours'].sum():.0f} hours in usable noon "
            f"reports, and a calibration needs {_LEAST_REPORTED_HOURS:g}."
        )
        return Calibration(start, [], [], clean_until(between(steady, start, end), start, end, ship), shortfall)

    hours_at_sea = dict(zip(days["date"].dt.date, days["hours_at_sea"], strict=True))
    return find_periods(
        hours_at_sea, events, ship.calibration_days, calibrate_between, has_sea_trial=bool(ship.reference)
    )


def noon_reports_table(
    ship: Ship, reports: pd.DataFrame, means: pd.DataFrame, min_speed_kn: float, performances: list[HullPerformance]
) -> pd.DataFrame:
    """`reports` are the checked ones, and `means` those of them that could tell of the hull."""
    is_used = reports.index.isin([row for own in performances for row in own.reports_used()["report"]])
    reasons = unfit_reasons(reports, min_speed_kn).fillna(_why_not_used(means, performances))
    speed = reports["stw_kn"].fillna(reports["sog_kn"]).where(reports["is_at_sea"] & reports["mistake"].isna())
    slip = 100 * (1 - speed * KNOT_M_S * 60 / reports["rpm"] / (ship.propeller.pitch or np.nan))
    return reports.assign(
        is_used=is_used, reason=reasons.mask(is_used), slip_pct=slip, added_slip_pct=_added(performances)
    )


def _why_not_used(means: pd.DataFrame, performances: list[HullPerformance]) -> "pd.Series[Any]":
    """By report, for those that are fit to use: what would be the reason if it was not."""
    reasons = pd.Series("The ship is not calibrated for that time.", means.index)
    for performance in performances:
        interval, days = performance.interval, performance.line.residuals.days
        reasons[between(means, interval.start, interval.end).index] = (
            "It lacks a figure that the other report of its day has."
            if days["is_reported"].all()
            else "The logger covers it."
        )
    return pd.Series(np.where(is_mild(means), reasons, "The weather was too heavy to correct for."), means["report"])


def _added(performances: list[HullPerformance]) -> "pd.Series[float]":
    """By report: the distance lost for each revolution against the clean ship's, in a calm and at one loading."""
    parts = [pd.Series(dtype=float)]
    for performance in performances:
        used, line = performance.reports_used(), performance.line
        rows = line.days["date"].searchsorted(used["time"].dt.floor("D"))
        lost = -np.expm1(-performance.delta_power.readings[rows] / SLIP_SLOPE)
        parts.append(pd.Series(100 * lost, used["report"]).where(used["rpm"].notna().to_numpy()))
    slips: pd.Series[float] = pd.concat(parts)
    return slips
