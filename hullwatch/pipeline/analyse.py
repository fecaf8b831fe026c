"""From a ship's months of observations to its rows of each published table."""

from dataclasses import replace
from datetime import timedelta

import pandas as pd

from hullwatch.config.events import Event
from hullwatch.pipeline import listings
from hullwatch.pipeline.calibrate import calibrate
from hullwatch.pipeline.findings import findings
from hullwatch.pipeline.job import Job
from hullwatch.pipeline.monthly import monthly_and_daily
from hullwatch.pipeline.performance import measure
from hullwatch.pipeline.state import ShipState, key_of
from hullwatch.pipeline.summarise import summarise
from hullwatch.warehouse.dictionary import tables
from hullwatch.warehouse.typed import typed

# Records come ashore late, so work just after the last of them has been done. Later work may only be planned.
_LOGGED_AHEAD = timedelta(days=14)


def analyse(job: Job, state: ShipState) -> ShipState:
    """`state` has this run's exports and months, and the last run's results of all that follows."""
    periods, calibrations = calibrate(job, state.months, state.calibrations)
    summaries = summarise(job, state.months, periods, state.summaries)
    state = state.model_copy(update={"calibrations": calibrations, "summaries": summaries})
    files = listings.files(state)
    key = key_of(job.ship, job.events, files.to_csv(), [summary.blocks for summary in summaries.values()])
    if key == state.tables_key and all(map(job.store.has, state.tables.values())):
        return state
    frames = {"files": files, "events": pd.DataFrame(job.events, columns=Event._fields)}
    frames["cleaning_advice"] = pd.DataFrame([{"advice": "unknown", "reason": "It has no records yet."}])
    trainings = {}
    if state.months:
        last = max(month.last for month in state.months.values()).date()
        job = replace(job, events=[event for event in job.events if event.date <= last + _LOGGED_AHEAD])
        performance = measure(job, periods, summaries, state.trainings)
        trainings = performance.trainings
        days = pd.DataFrame([vars(day) for month in state.months.values() for day in month.days])
        days["date"] = days["date"].astype("datetime64[us]")
        monthly, daily = monthly_and_daily(job, state, periods, performance, days)
        frames |= findings(job, performance.conditions, days, monthly) | {
            "monthly_power_penalty": monthly,
            "daily_performance": daily,
            "calibration_points": listings.calibration_points(periods, performance),
            "quality": listings.quality(state),
            "filter_funnel": listings.filter_funnel(state),
            "baseline_limits": pd.DataFrame([row for period in periods for row in period.limits(job.name)]),
            "propeller_models": listings.propeller_models(job, periods, performance),
            "model_comparison": listings.model_comparison(performance),
        }
    written = {
        name: job.store.write_table(name, typed(tables()[name], frame, ship=job.name))
        for name, frame in frames.items()
        if len(frame)
    }
    return state.model_copy(update={"trainings": trainings, "tables": written, "tables_key": key})
