"""A ship's penalty against its months out of dock, for the comparison of coatings."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from hullwatch.analysis.hull import HullHistory, Penalty
from hullwatch.config.ship import Ship
from hullwatch.records.means import between, month_of


def coating_history(
    ship: Ship, histories: list[HullHistory], days: pd.DataFrame, months: pd.DataFrame
) -> Iterator[dict[str, Any]]:
    """Yield a row of the table `coating_history` for each month that has a figure against a dry dock.

    `days` are the ship's daily totals, and `months` the rows of sql/marts/months.sql.
    """
    months_with_figure = months.loc[months["status"] == "ok", "month"]
    for history in histories:
        docking = history.docking
        if not docking or not (docking.coating or ship.coating):
            continue
        timeline = history.timeline
        idle_days = _idle_days_by_month(between(days, docking.date, history.period.end, "date"))
        cleaning_days = [event.date for event in timeline.events if event.event == "hull_cleaning"]
        for month in months_with_figure[months_with_figure.isin(timeline.months[history.is_trusted])]:
            chosen = (timeline.months == month.to_datetime64()) & ~history.sensors.is_suspect
            last_day = timeline.date_of(timeline.rows[chosen][-1])
            yield {
                "month": month,
                "dry_dock": docking.date,
                "coating": docking.coating or ship.coating,
                "months_since_dry_dock": 12 * (month.year - docking.date.year) + month.month - docking.date.month,
                "power_penalty_pct": Penalty.of(history.level_on(chosen)).value,
                "idle_days": idle_days[:month].iloc[-1],
                "cleanings": sum(docking.date < day <= last_day for day in cleaning_days),
            }


def _idle_days_by_month(days: pd.DataFrame) -> "pd.Series[int]":
    """Return the days in port from the first of these days to the end of each month."""
    # Many crews send no report in port. A logger that is silent may have been at sea.
    days_skipped = days["date"].diff().dt.days - 1
    unreported = days_skipped.where(days["is_reported"]).fillna(0).astype(int)
    idle = (days["hours_at_sea"] < 1) + unreported
    by_month: pd.Series[int] = idle.groupby(month_of(days["date"])).sum()
    return by_month.cumsum()
