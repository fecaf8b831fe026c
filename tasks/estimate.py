"""Estimate the headline, and all that follows from it: alerts, cost and advice."""

from dataclasses import replace
from datetime import date

import pandas as pd

from hullwatch import sql
from hullwatch.decisions.tables import all_alerts, following_tables
from hullwatch.models.baseline import least_reported_speed_kn
from hullwatch.performance import headline
from hullwatch.performance.caveats import Caveats
from hullwatch.performance.data_alerts import BELOW_CLEAN, IMPLAUSIBLE
from hullwatch.performance.reports import noon_reports_table, periods_of_both
from hullwatch.records.file_faults import of_stray_files
from hullwatch.records.quality import DataFault
from hullwatch.records.report_uses import report_means
from hullwatch.tasks.results import CalibrationResult, EstimateResult, IngestResult, ObservationResult
from hullwatch.tasks.stage import ShipRun, log, ship_stage
from hullwatch.warehouse.episodes import Episode
from hullwatch.warehouse.keys import stage_key
from hullwatch.warehouse.schema import column_types
from hullwatch.warehouse.state import load_state


@ship_stage("estimate")
def estimate(ship: ShipRun) -> ShipRun:
    inputs = [ship.results[kind.stage] for kind in (ObservationResult, CalibrationResult)]
    faults = _faults(ship)
    key = stage_key("estimate", ship.name, ship.settings, ship.events, ship.sea_trial, inputs, faults, column_types())
    if result := ship.reuse.find(ship.earlier(EstimateResult), key):
        log(f"{ship.name}: the estimate still holds", show=False)
    else:
        result = _estimate(ship, key, faults)
    problems = ship.problems + tuple(_new_data_alerts(ship, result))
    return replace(ship.with_result(result), problems=problems)


def _faults(ship: ShipRun) -> list[DataFault]:
    ingested, observed = ship.result(IngestResult), ship.result(ObservationResult)
    in_the_records = [fault for part in observed.parts for fault in part.faults]
    return [*ingested.faults, *of_stray_files(ingested.exports, observed.months), *in_the_records]


def _new_data_alerts(ship: ShipRun, result: EstimateResult) -> list[str]:
    """Return a problem for each alert of implausible data or a hull below clean that was not published before."""
    files = result.tables.get("alerts"), load_state(ship.store.root, ship.published_state).tables.get("alerts")
    if files[0] == files[1]:
        return []
    now, before = (
        [row for row in ship.store.read_rows(file) if row["kind"] in (IMPLAUSIBLE, BELOW_CLEAN)]
        if file and ship.store.has(file)
        else []
        for file in files
    )
    known = [Episode.of_alert(row | {"ship": ship.name}, date.max) for row in before]
    return [
        f"{ship.name}: {row['kind']}: {row['message']}"
        for row in now
        if not Episode.of_alert(row, date.max).take_match(known)
    ]


def _estimate(ship: ShipRun, key: str, faults: list[DataFault]) -> EstimateResult:
    observed, calibrated = ship.result(ObservationResult), ship.result(CalibrationResult)
    if not observed.parts:
        log(f"{ship.name}: has no records", show=False)
        advice = pd.DataFrame([{"advice": "unknown", "reason": "It has no records yet."}])
        return EstimateResult(key=key, tables=ship.write_tables({"cleaning_advice": advice}))

    days, periods = observed.days(), calibrated.periods
    events = headline.work_done(ship.events, days["date"].iloc[-1].date())
    blocks = ship.store.read_frame(*calibrated.files) if observed.months else pd.DataFrame()
    means = pd.DataFrame()
    if observed.reports:
        reports = ship.store.read_records(observed.reports.file)
        min_speed_kn = least_reported_speed_kn(ship.settings, days)
        means = report_means(reports, min_speed_kn)
        periods = periods_of_both(ship.settings, blocks, means, days, events)
    performances = headline.hull_performances(ship.settings, blocks, means, periods, events, ship.sea_trial)
    months = headline.monthly_headline(ship.settings, performances, periods, days, events)
    alerts = all_alerts(ship.name, ship.settings, performances, faults, days)
    caveats = Caveats(ship.settings, periods, calibrated.periods, performances, alerts)
    funnels, quality = {first: month.funnel for first, month in calibrated.months.items()}, observed.quality()
    months["caveats"] = [
        caveats.of(month, funnels.get(first, []), quality.get(first, []))
        for first, month in zip(months["month"].dt.date, months.to_dict("records"), strict=True)
    ]
    following = following_tables(ship.name, ship.settings, events, performances, days, months, alerts)
    if observed.reports:
        following["noon_reports"] = noon_reports_table(ship.settings, reports, means, min_speed_kn, performances)

    log(f"{ship.name}: estimated {len(months):,} months, {(months['status'] == 'ok').sum():,} with a figure")
    return EstimateResult(
        key=key,
        tables=ship.write_tables(following),
        months=ship.store.write_table("headline-months", sql.arrow(months)),
        days=ship.store.write_table("headline-days", sql.arrow(headline.daily_headline(performances))),
        corrections=ship.store.write_table("corrections", sql.arrow(headline.sensor_corrections(performances))),
    )
