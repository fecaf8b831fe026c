"""The monthly table and the daily one: figures, a status, and no number without evidence."""

from datetime import date
from typing import Any

import pandas as pd

from hullwatch import sql
from hullwatch.config.events import Event
from hullwatch.pipeline import caveats
from hullwatch.pipeline.calibrate import Period
from hullwatch.pipeline.job import Job, next_month
from hullwatch.pipeline.performance import Performance
from hullwatch.pipeline.state import ShipState

LEAST_HOURS_AT_SEA = 1.0
LEAST_USABLE_HOURS = 2.0
_LEAST_HOURS_A_DAY = 0.5


def monthly_and_daily(
    job: Job, state: ShipState, periods: list[Period], performance: Performance
) -> dict[str, pd.DataFrame]:
    days = pd.DataFrame([dict(day) for month in state.months.values() for day in month.days])
    days["date"] = pd.to_datetime(days["date"])
    events = pd.DataFrame(job.events, columns=Event._fields).astype({"date": "datetime64[us]", "event": "str"})
    by_month, by_day = (sql.select("kpis", {"grain": grain}, blocks=performance.blocks) for grain in ("month", "day"))
    monthly = (
        sql.select("month_context", days=days, events=events[["date", "event"]])
        .merge(by_month.rename(columns={"date": "month"}), how="left", on="month")
        .merge(_network_penalty(performance.means), how="left", on="month")
        .fillna({"usable_hours": 0.0})
    )
    words = pd.DataFrame([_judge(job, state, periods, row) for row in monthly.to_dict("records")])
    monthly = pd.concat([monthly, words], axis="columns")
    ok = monthly["status"] == "ok"
    monthly["power_penalty_pct"] = monthly["baseline_penalty_pct"].where(ok)
    monthly["extra_power_kw"] = monthly["extra_power_kw"].where(ok)
    daily = days[days["hours_at_sea"] > 0].merge(by_day, how="left", on="date")
    shown = _month_of(daily["date"]).isin(monthly.loc[ok, "month"]) & (daily["usable_hours"] >= _LEAST_HOURS_A_DAY)
    daily["power_penalty_pct"] = daily["baseline_penalty_pct"].where(shown)
    return {"monthly_power_penalty": monthly, "daily_performance": daily}


def _month_of(times: "pd.Series[pd.Timestamp]") -> "pd.Series[pd.Timestamp]":
    return pd.Series(times.to_numpy().astype("datetime64[M]").astype("datetime64[us]"), times.index, name="month")


def _network_penalty(means: pd.DataFrame) -> pd.DataFrame:
    known = means.dropna(subset="network_power_kw")
    totals = known[["power_kw", "network_power_kw"]].groupby(_month_of(known["time"])).sum()
    return (100 * (totals["power_kw"] / totals["network_power_kw"] - 1)).rename("network_penalty_pct").reset_index()


def _judge(job: Job, state: ShipState, periods: list[Period], row: dict[Any, Any]) -> dict[str, object]:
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
        enough = row["usable_hours"] >= LEAST_USABLE_HOURS - 1e-6
        status = "ok" if enough else "too_few_records"
        notes = [] if enough else [caveats.too_few(row["usable_hours"], summary.funnel)]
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
