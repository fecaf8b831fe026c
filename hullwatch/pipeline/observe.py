"""From the exports' records to each month's observations: one row a time, validated, and joined to the logbook."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch import sql
from hullwatch.config.ship import FUEL_DENSITY_KG_L, Role
from hullwatch.expectations.suites import MOSTLY
from hullwatch.pipeline import validate
from hullwatch.pipeline.job import MARGIN, Job, next_month
from hullwatch.pipeline.months import Plan, batches, plan_months, precedence
from hullwatch.pipeline.state import Check, Day, Export, Month, key_of
from hullwatch.records.observations import days_without_power, derive
from hullwatch.warehouse.catalog import stored_observations


@dataclass(frozen=True)
class _Log:
    """The validated records of one role, for a batch of months."""

    records: pd.DataFrame
    sources: "pd.Categorical[str]"
    findings: list[validate.Finding]
    # The time and the export of each row that another displaced.
    repeats: "pd.Series[str]"
    unlogged_power: NDArray[np.bool_]


def observe(job: Job, exports: dict[str, Export], before: dict[date, Month]) -> dict[date, Month]:
    plans = plan_months(exports)
    keys = {plan.month: _key(job, plan) for plan in plans}
    months = {
        month: old
        for month, old in before.items()
        if old.key == keys.get(month) and job.store.has(old.parquet) and not job.redoes(month)
    }
    for batch in batches([plan for plan in plans if plan.month not in months]):
        sensors = _gather(job, batch, "sensors")
        logbook = _gather(job, batch, "logbook") if any(role == "logbook" for role, _ in batch[0].columns) else None
        observations = derive(sensors.records, logbook.records if logbook else None, sensors.unlogged_power)
        observations["source_file"] = sensors.sources
        for plan in batch:
            months[plan.month] = _store(
                job, plan.month, keys[plan.month], observations, [sensors, *filter(None, [logbook])]
            )
    return dict(sorted(months.items()))


def _key(job: Job, plan: Plan) -> str:
    sources = [(path, e.role, e.columns, e.months[plan.month].digest) for path, e in plan.exports.items()]
    return key_of(sources, job.ship.pitch_unit, job.ship.fuel.type)


def _gather(job: Job, batch: list[Plan], role: Role) -> _Log:
    exports = {path: export for plan in batch for path, export in plan.exports.items() if export.role == role}
    paths = sorted(exports, key=precedence, reverse=True)
    span = f"time >= '{batch[0].month - MARGIN}' and time < '{next_month(batch[-1].month) + MARGIN}'"
    files = sql.parquet((job.store.root / str(exports[path].parquet) for path in paths), by_name=True)
    with sql.scratch() as connection:
        read = connection.execute(f"select *, file_index::int as source from {files} where {span}").fetchnumpy()
    # The rows come file by file, in each file's order, so a stable sort puts the winner of each time first.
    order = np.argsort(read["time"], kind="stable")
    times, sources = np.asarray(read.pop("time"))[order], np.asarray(read.pop("source"))[order]
    repeats = validate.repeated(times)
    kept = order[~repeats]
    columns = {name: np.ma.filled(read.pop(name), np.nan)[kept] for name in sorted(read)}
    records = pd.DataFrame({"time": times[~repeats], **columns}, copy=False)
    unlogged_power = days_without_power(records)
    findings = [validate.Finding("time" if role == "sensors" else "logbook_time", "unique_time", times[repeats])]
    findings += validate.blank_bad_values(records, FUEL_DENSITY_KG_L[job.ship.fuel.type])
    displaced = pd.Series(np.array(paths, dtype=object)[sources[repeats]], index=times[repeats])
    return _Log(
        records, pd.Categorical.from_codes(sources[~repeats], pd.Index(paths)), findings, displaced, unlogged_power
    )


def _store(job: Job, month: date, key: str, observations: pd.DataFrame, logs: list[_Log]) -> Month:
    edges = np.array([month, next_month(month)], dtype="datetime64[us]")

    def within(times: "NDArray[np.datetime64] | pd.Series[pd.Timestamp] | pd.Index[pd.Timestamp]") -> slice:
        return slice(*np.asarray(times).searchsorted(edges))

    own = observations.iloc[within(observations["time"])]
    checks: dict[tuple[str, str], Check] = {}
    repeats = Counter[str]()
    for log in logs:
        repeats.update(log.repeats.iloc[within(log.repeats.index)])
        rows = len(log.records.iloc[within(log.records["time"])])
        for finding in log.findings:
            count = len(finding.times[within(finding.times)])
            success = count <= (1 - MOSTLY) * rows if finding.expectation == "complete" else not count
            if other := checks.get((finding.channel, finding.expectation)):
                count, success = count + other.unexpected_count, success and other.success
            checks[finding.channel, finding.expectation] = Check(
                channel=finding.channel, expectation=finding.expectation, success=success, unexpected_count=count
            )
    constants = {"ship": sql.literal(job.name)} | (
        {"pitch_unit": sql.literal(unit)} if (unit := job.ship.pitch_unit) else {}
    )
    return Month(
        key=key,
        parquet=job.store.write_frame(f"observations-{month:%Y-%m}", own, stored_observations().casts(own, constants)),
        first=own["time"].iloc[0],
        last=own["time"].iloc[-1],
        days=_days(own),
        quality=[checks[name] for name in sorted(checks)],
        repeats=dict(sorted(repeats.items())),
    )


def _days(observations: pd.DataFrame) -> list[Day]:
    days, first, counts = np.unique(
        observations["time"].to_numpy().astype("datetime64[D]"), return_index=True, return_counts=True
    )
    seconds = np.add.reduceat((observations["duration_s"] * observations["is_at_sea"]).to_numpy(), first)
    return [
        Day(date=day, records=count, hours_at_sea=at_sea / 3600)
        for day, count, at_sea in zip(days.tolist(), counts.tolist(), seconds.tolist(), strict=True)
    ]
