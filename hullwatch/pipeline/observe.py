"""From the exports' records to each month's observations: one row a time, validated, and joined to the logbook."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from hullwatch.config.ship import ROLES, Role
from hullwatch.expectations.suites import MOSTLY
from hullwatch.months import next_month
from hullwatch.papers import charchalis
from hullwatch.pipeline import validate
from hullwatch.pipeline.ingest import Intake
from hullwatch.pipeline.job import MARGIN, Job
from hullwatch.pipeline.plans import Plan, batches, plan_months, precedence
from hullwatch.pipeline.state import Check, Day, Month, key_of
from hullwatch.reading.recipe import Recipe
from hullwatch.records.observations import days_without_power, derive
from hullwatch.records.totals import daily_totals
from hullwatch.warehouse.catalog import stored_observations
from hullwatch.warehouse.typed import typed


@dataclass(frozen=True)
class _Log:
    """The validated records of one role, for a batch of months."""

    records: pd.DataFrame
    sources: "pd.Categorical[str]"
    findings: list[validate.Finding]
    # The time and the export of each row that another displaced.
    repeats: "pd.Series[str]"
    unlogged_power: NDArray[np.bool_]


def observe(job: Job, intake: Intake, before: dict[date, Month]) -> dict[date, Month]:
    plans = plan_months(intake.exports)
    settings = key_of([Recipe.of(job.name, job.ship, role) for role in ROLES], job.ship.engine)
    keys = {plan.month: _key(plan, settings) for plan in plans}
    months = {
        month: old
        for month, old in before.items()
        if old.key == keys.get(month) and job.store.has(old.parquet) and not job.redoes(month)
    }
    for batch in batches([plan for plan in plans if plan.month not in months]):
        sensors = _gather(job, batch, "sensors", intake.at_hand)
        logbook = (
            _gather(job, batch, "logbook", intake.at_hand)
            if any(role == "logbook" for role, _ in batch[0].columns)
            else None
        )
        observations = derive(sensors.records, logbook.records if logbook else None, sensors.unlogged_power)
        observations["source_file"] = sensors.sources
        if job.ship.engine == "gas_turbine":
            _reduce_to_standard_air(observations)
        for plan in batch:
            months[plan.month] = _store(
                job, plan.month, keys[plan.month], observations, [sensors, *filter(None, [logbook])]
            )
    return dict(sorted(months.items()))


def _reduce_to_standard_air(observations: pd.DataFrame) -> None:
    names = ["brake_power_kw", "engine_rpm", "air_pressure_hpa", "air_temperature_c"]
    power, rpm, pressure, temperature = observations.reindex(columns=names).to_numpy().T
    observations["reduced_brake_power_kw"] = charchalis.reduced_power(power, pressure, temperature)
    observations["reduced_engine_rpm"] = charchalis.reduced_rpm(rpm, temperature)


def _key(plan: Plan, settings: str) -> str:
    return key_of(
        [(path, e.role, e.columns, e.months[plan.month].digest) for path, e in plan.exports.items()], settings
    )


def _gather(job: Job, batch: list[Plan], role: Role, at_hand: dict[str, pa.Table]) -> _Log:
    exports = {path: export for plan in batch for path, export in plan.exports.items() if export.role == role}
    paths = sorted(exports, key=precedence, reverse=True)
    start, end = batch[0].month - MARGIN, next_month(batch[-1].month) + MARGIN
    read = []
    for file, name in enumerate(str(exports[path].parquet) for path in paths):
        for table in [at_hand[name]] if name in at_hand else job.store.read_groups(name, start, end):
            times = table["time"].to_numpy()
            if (inside := (times >= np.datetime64(start)) & (times < np.datetime64(end))).any():
                rows = slice(None) if inside.all() else inside
                read.append((file, {column: table[column].to_numpy()[rows] for column in table.column_names}))
    # In order of time, pieces that do not overlap need no sorting. Where they do, the one that was read first wins.
    ranks = sorted(range(len(read)), key=lambda rank: read[rank][1]["time"][0])
    pieces, sizes = [read[rank][1] for rank in ranks], [len(read[rank][1]["time"]) for rank in ranks]

    def whole(name: str) -> NDArray[Any]:
        parts = (
            piece.pop(name) if name in piece else np.full(size, np.nan)
            for piece, size in zip(pieces, sizes, strict=True)
        )
        return np.concatenate(list(parts))

    times = whole("time")
    order = slice(None) if (times[1:] > times[:-1]).all() else np.lexsort((np.repeat(ranks, sizes), times))
    times, sources = times[order], np.repeat([read[rank][0] for rank in ranks], sizes)[order]
    repeats = validate.repeated(times)
    kept = ~repeats if repeats.any() else slice(None)
    names = sorted({column for export in exports.values() for column in export.columns})
    records = pd.DataFrame({"time": times[kept]} | {name: whole(name)[order][kept] for name in names}, copy=False)
    unlogged_power = days_without_power(records)
    findings = [validate.Finding("time" if role == "sensors" else "logbook_time", "unique_time", times[repeats])]
    findings += validate.blank_bad_values(records, Recipe.of(job.name, job.ship, role))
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
    table = typed(stored_observations(), own, ship=job.name, pitch_unit=job.ship.pitch_unit)
    return Month(
        key=key,
        parquet=job.store.write_table(f"observations-{month:%Y-%m}", table),
        first=own["time"].iloc[0],
        last=own["time"].iloc[-1],
        days=[Day.model_validate(day) for day in daily_totals(own)],
        quality=[checks[name] for name in sorted(checks)],
        repeats=dict(sorted(repeats.items())),
    )
