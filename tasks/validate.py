"""Merge the exports of the months that have changed, and hold them to the suites."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from hullwatch.config.ship import LOG_ROLES, Role, Ship
from hullwatch.reading.options import ReadOptions
from hullwatch.records import validation
from hullwatch.records.accounting import Export
from hullwatch.records.fault_wording import ColumnMap
from hullwatch.records.implausible_logs import find_mostly_rejected_channels
from hullwatch.records.joining import join
from hullwatch.records.merging import sort_by_precedence
from hullwatch.records.noon_reports import check_reports
from hullwatch.records.observations import flag_days_without_power
from hullwatch.records.partitions import (
    MARGIN,
    MonthPartition,
    MonthPlan,
    batches,
    month_rows,
    plan_months,
    summarise_export,
    unpack,
)
from hullwatch.records.quality import Check, DataFault, Finding, checks_of_month
from hullwatch.records.report_uses import logbook_entries, reported_days, with_reported_work
from hullwatch.tasks.results import (
    IngestResult,
    ObservationResult,
    Reports,
    ValidatedBatch,
    ValidatedMonth,
    ValidationResult,
)
from hullwatch.tasks.stage import ShipRun, log, ship_stage
from hullwatch.units import next_month
from hullwatch.warehouse.keys import stage_key
from hullwatch.warehouse.schema import stored_observations


@ship_stage("validate")
def validate(ship: ShipRun) -> ShipRun:
    exports = ship.result(IngestResult).exports
    contents = {path: export.contents for path, export in exports.items() if export.contents}
    vanished = {path for path, export in exports.items() if export.status == "missing"}
    order = sort_by_precedence(contents, vanished)
    plans = plan_months({path: contents[path] for path in order if contents[path].role in LOG_ROLES})

    reports = _check_reports(ship, {path: exports[path] for path in order if contents[path].role == "noon_reports"})
    entries: dict[date, MonthPartition] = {}
    if reports:
        checked = ship.store.read_records(reports.file)
        ship = replace(ship, events=with_reported_work(ship.name, ship.events, checked))
        entries = summarise_export(logbook_entries(checked), "logbook", [], []).months if plans else {}

    keys = _month_keys(ship, plans, entries)
    earlier = ship.earlier(ObservationResult).months
    unchanged = [month for month, key in keys.items() if ship.reuse.find(earlier.get(month), key, [month])]
    changed = [plan for plan in plans if plan.month not in unchanged]
    in_order = {path: exports[path] for path in order}
    validated = [_validate_batch(ship, batch, in_order, keys) for batch in batches(changed)]

    checks = [check for batch in validated for month in batch.months.values() for check in month.quality]
    log(
        f"{ship.name}: validated {sum(plan.records for plan in changed):,} records in {len(changed):,} months, "
        f"with {sum(check.unexpected_count for check in checks):,} bad or missing values",
        show=bool(changed),
    )
    return ship.with_result(ValidationResult(batches=validated, unchanged=unchanged, reports=reports))


def _check_reports(ship: ShipRun, exports: dict[str, Export]) -> Reports | None:
    """`exports` are in order of precedence."""
    files = {path: export.records_file for path, export in exports.items() if export.records_file}
    if not files:
        return None
    unmapped_fuels = ship.result(IngestResult).unmapped_fuels
    sources = ReadOptions.of(ship.name, ship.settings, "noon_reports")
    key = stage_key("validate", files, sources, unmapped_fuels, _particulars(ship.settings), ship.own_suite)
    if earlier := ship.reuse.find(ship.earlier(ObservationResult).reports, key):
        return earlier
    rows_by_file = {path: ship.store.read_records(name) for path, name in files.items()}
    with ship.user_suite() as suite:
        checked = check_reports(rows_by_file, ship.name, ship.settings, suite, unmapped_fuels)
    reports = checked.reports
    log(f"{ship.name}: validated {len(reports):,} noon reports, of which {reports['mistake'].count():,} are mistyped")
    return Reports(
        key=key,
        file=ship.store.write_records("noon-reports", reports),
        days_file=ship.store.write_records("reported-days", reported_days(reports)),
        first=reports["time"].iloc[0],
        last=reports["time"].iloc[-1],
        quality=checked.quality,
        repeats=checked.repeats,
        faults=checked.faults,
    )


def _particulars(settings: Ship) -> list[object]:
    """Return the settings beside the column maps that validating depends on."""
    return [settings.fuel.type, settings.engine, settings.usual_consumption_g_kwh, settings.length, settings.cii]


def _month_keys(ship: ShipRun, plans: list[MonthPlan], entries: dict[date, MonthPartition]) -> dict[date, str]:
    """`entries` are the drafts and weather that the noon reports give each month."""
    validating = stage_key("validate", [ReadOptions.of(ship.name, ship.settings, role) for role in LOG_ROLES])
    observing = stage_key(
        "observe",
        _particulars(ship.settings),
        ship.own_suite,
        list(stored_observations().fields),
    )
    return {
        plan.month: stage_key(
            "observe",
            validating,
            observing,
            entries.get(plan.month),
            [
                (path, contents.role, contents.columns, contents.logs, contents.months[plan.month])
                for path, contents in plan.exports.items()
            ],
        )
        for plan in plans
    }


@dataclass(frozen=True)
class _ValidatedLog:
    scratch_file: str
    quality: dict[date, list[Check]]
    repeats: dict[date, Counter[str]]
    joined: dict[date, Counter[str]]
    faults: dict[date, list[DataFault]]


def _validate_batch(
    ship: ShipRun, batch: list[MonthPlan], exports: dict[str, Export], keys: dict[date, str]
) -> ValidatedBatch:
    logs = {}
    for role in LOG_ROLES:
        if validated := _validate_log(ship, batch, exports, role):
            logs[role] = validated
    months = {
        plan.month: ValidatedMonth(
            key=keys[plan.month],
            quality=[check for validated in logs.values() for check in validated.quality[plan.month]],
            repeats=_total(validated.repeats[plan.month] for validated in logs.values()),
            joined=_total(validated.joined[plan.month] for validated in logs.values()),
            faults=logs["sensors"].faults[plan.month],
        )
        for plan in batch
    }
    logbook = logs["logbook"].scratch_file if "logbook" in logs else None
    return ValidatedBatch(months=months, sensors=logs["sensors"].scratch_file, logbook=logbook)


def _validate_log(
    ship: ShipRun, batch: list[MonthPlan], exports: dict[str, Export], role: Role
) -> _ValidatedLog | None:
    """`exports` are in order of precedence. None if the batch has none of this role."""
    start = batch[0].month - MARGIN
    end = next_month(batch[-1].month) + MARGIN
    tables = {
        path: unpack(ship.store.read_span(export.records_file, start, end), export.contents.logs)
        for path, export in exports.items()
        if export.records_file and export.contents and export.role == role
        if any(path in plan.exports for plan in batch)
    }
    if not tables:
        return None
    joined = join(tables, batch[0].columns(role), role)
    del tables
    sources = ReadOptions.of(ship.name, ship.settings, role)
    records, findings = validation.validate(joined, sources)
    faults = {}
    times = records["time"].to_numpy()
    repeated = joined.repeats["time"].to_numpy()
    findings.append(Finding("time" if role == "sensors" else "logbook_time", "unique_time", ["time"], repeated))
    if role == "sensors":
        faults = {
            plan.month: find_mostly_rejected_channels(records, findings, plan.month, ColumnMap(sources))
            for plan in batch
        }
        records = records.assign(
            source_file=joined.source_files, power_unlogged=flag_days_without_power(joined.records)
        )
    return _ValidatedLog(
        ship.store.write_records(f"validated-{role}", records),
        {plan.month: checks_of_month(findings, times, plan.month) for plan in batch},
        {plan.month: _by_file(joined.repeats, plan.month) for plan in batch},
        {plan.month: _by_file(joined.taken_in, plan.month) for plan in batch},
        faults,
    )


def _total(counts: Iterable[Counter[str]]) -> dict[str, int]:
    total = sum(counts, Counter[str]())
    return dict(sorted(total.items()))


def _by_file(rows: pd.DataFrame, month: date) -> Counter[str]:
    counts = rows["source_file"].iloc[month_rows(rows["time"].to_numpy(), month)].value_counts()
    return Counter({str(path): count for path, count in counts.items() if count})
