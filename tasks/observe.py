"""From validated records to each month's file of `observations`."""

from datetime import date

from hullwatch.records import observations
from hullwatch.records.partitions import month_rows
from hullwatch.records.quality import pooled
from hullwatch.records.report_uses import logbook_entries
from hullwatch.tasks.results import Month, ObservationResult, Reports, ValidatedBatch, ValidationResult
from hullwatch.tasks.stage import ShipRun, log, ship_stage
from hullwatch.warehouse.schema import stored_observations
from hullwatch.warehouse.typed import typed


@ship_stage("observe")
def observe(ship: ShipRun) -> ShipRun:
    validated = ship.result(ValidationResult)
    earlier = ship.earlier(ObservationResult).months
    reports = validated.reports
    built: dict[date, Month] = {}
    for batch in validated.batches:
        built |= _observe_batch(ship, batch, reports)
    records = sum(day.records for month in built.values() for day in month.days)
    log(
        f"{ship.name}: stored {records:,} records in {len(built):,} months, kept {len(validated.unchanged):,}",
        show=False,
    )
    months = built | {first: earlier[first] for first in validated.unchanged}
    return ship.with_result(ObservationResult(months=dict(sorted(months.items())), reports=reports))


def _observe_batch(ship: ShipRun, batch: ValidatedBatch, reports: Reports | None) -> dict[date, Month]:
    records = ship.store.read_records(batch.sensors)
    source_file = records.pop("source_file")
    power_unlogged = records.pop("power_unlogged").to_numpy()
    logbooks = [ship.store.read_records(batch.logbook)] if batch.logbook else []
    if reports:
        logbooks.append(logbook_entries(ship.store.read_records(reports.file)))
    with ship.user_suite() as suite:
        observed, checks, faults = observations.observe(
            records, logbooks, power_unlogged, ship.name, ship.settings, suite
        )
    observed["source_file"] = source_file
    if ship.settings.engine == "gas_turbine":
        observed = observations.reduce_to_standard_air(observed)
    days = observations.daily_totals(observed)
    months = {}
    for first, validated in batch.months.items():
        rows = observed.iloc[month_rows(observed["time"].to_numpy(), first)]
        table = typed(stored_observations(), rows, ship=ship.name, pitch_unit=ship.settings.pitch_unit)
        months[first] = Month(
            key=validated.key,
            parquet=ship.store.write_table(f"observations-{first:%Y-%m}", table),
            first=rows["time"].iloc[0],
            last=rows["time"].iloc[-1],
            days=[day for day in days if day.date.replace(day=1) == first],
            quality=pooled(validated.quality + checks.get(first, [])),
            faults=validated.faults + faults.get(first, []),
            repeats=validated.repeats,
            joined=validated.joined,
        )
    return months
