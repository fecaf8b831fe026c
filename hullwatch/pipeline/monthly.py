"""The monthly table and the daily one: figures, a status, and no number without evidence."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from hullwatch import sql
from hullwatch.condition.hull import Condition
from hullwatch.config.events import Event
from hullwatch.models.means import month_of
from hullwatch.months import next_month
from hullwatch.pipeline import caveats
from hullwatch.pipeline.calibrate import Period
from hullwatch.pipeline.headline import HEADLINE, headline_by_month
from hullwatch.pipeline.job import Job
from hullwatch.pipeline.performance import Performance
from hullwatch.pipeline.state import ShipState

LEAST_HOURS_AT_SEA = 1.0
LEAST_USABLE_HOURS = 2.0
# With more of its usable hours than this by a suspect sensor, the rest does not stand for the month.
_MOST_SUSPECT = 1 / 3


def monthly_and_daily(
    job: Job, state: ShipState, periods: list[Period], performance: Performance, days: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    events = pd.DataFrame(job.events, columns=Event._fields).astype({"date": "datetime64[us]", "event": "str"})
    baseline = sql.arrow(performance.baseline)
    by_month, by_day = (sql.select("kpis", {"grain": grain}, baseline=baseline) for grain in ("month", "day"))
    monthly = (
        sql.select("month_context", days=days, events=events[["date", "event"]])
        .merge(by_month.rename(columns={"date": "month"}), how="left", on="month")
        .merge(_network_penalty(performance.means), how="left", on="month")
        .merge(headline_by_month(job.ship, performance.conditions), how="left", on="month")
        .fillna({"usable_hours": 0.0, "suspect_hours": 0.0})
    )
    words = [_judge(job, state, periods, performance.conditions, row) for row in monthly.to_dict("records")]
    monthly = pd.concat([monthly, pd.DataFrame(words)], axis="columns")
    ok = monthly["status"] == "ok"
    monthly.loc[~ok, HEADLINE] = np.nan
    daily = days[days["hours_at_sea"] > 0].merge(by_day, how="left", on="date")
    if performance.conditions:
        figures = pd.concat([condition.daily() for condition in performance.conditions])
        daily = daily.merge(
            figures[month_of(figures["date"]).isin(monthly.loc[ok, "month"]).to_numpy()], "left", "date"
        )
    return monthly, daily


def _network_penalty(means: pd.DataFrame) -> pd.DataFrame:
    known = means.dropna(subset="network_power_kw")
    totals = known[["power_kw", "network_power_kw"]].groupby(month_of(known["time"])).sum()
    return (100 * (totals["power_kw"] / totals["network_power_kw"] - 1)).rename("network_penalty_pct").reset_index()


def _judge(
    job: Job, state: ShipState, periods: list[Period], conditions: list[Condition], row: dict[Any, Any]
) -> dict[str, object]:
    first: date = row["month"].date()
    month, summary = state.months.get(first), state.summaries.get(first)
    sea_days = [day.date for day in month.days if day.hours_at_sea] if month else []
    sailed = [period for period in periods if any(period.start <= day < period.end for day in sea_days)]
    current = [period for period in periods if period.start < next_month(first) and first < period.end]
    calibrated = [
        period
        for period in sailed or current
        if period.calibration.models and period.calibration.start <= max(sea_days, default=first)
    ]
    baseline_records = summary.funnel[-1]["records_left"] if summary else 0
    if not month or not summary:
        status, notes = "no_data", ["No sensor records."]
    elif row["hours_at_sea"] < LEAST_HOURS_AT_SEA:
        status, notes = "in_port", ["Under an hour at sea."]
    elif not calibrated:
        status, notes = "uncalibrated", [caveats.uncalibrated(sailed[-1]), *caveats.of_period(sailed[-1])]
    else:
        usable, suspect = row["usable_hours"] + 1e-6, row["suspect_hours"]
        if usable < LEAST_USABLE_HOURS:
            status, notes = "too_few_records", [caveats.too_few(usable, summary.funnel)]
        else:
            sound = usable - suspect >= LEAST_USABLE_HOURS and suspect <= _MOST_SUSPECT * usable
            status, notes = "ok" if sound else "suspect_sensor", caveats.of_sensors(conditions, first, left_out=sound)
        notes += [note for period in calibrated for note in caveats.of_period(period)]
        notes += caveats.of_month(month, sailed, calibrated)
    happened = [event for event in job.events if event.date.replace(day=1) == first]
    return {
        "status": status,
        "reference_date": calibrated[-1].calibration.start if calibrated else None,
        "baseline_records": baseline_records,
        "events": "; ".join(f"{event.event.replace('_', ' ')} on {event.date}" for event in happened) or None,
        "caveats": " ".join(dict.fromkeys(notes)) or None,
    }
