"""What to know before using a month's figure, in words."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from hullwatch.channels import CHANNELS
from hullwatch.clock import next_month
from hullwatch.config.ship import Ship
from hullwatch.models.baseline import LOGANS_SPEED_KN, FunnelStep, chief_obstacle
from hullwatch.models.calibration import Period
from hullwatch.percents import INCONCLUSIVE
from hullwatch.performance.coverage import OPTIONAL
from hullwatch.performance.drifts import FUEL_METER
from hullwatch.performance.hull import HullPerformance
from hullwatch.records.quality import FAULTS_IN_WORDS, Check

# Of the month's records, the share of bad ones that is told of; and of its hours, the share that lack a channel.
_WORTH_TELLING, _MOSTLY_LACKING = 0.05, 1 / 3


def caveats(
    ship: Ship,
    month: dict[Any, Any],
    periods: list[Period],
    performances: list[HullPerformance],
    funnel: list[FunnelStep],
    quality: list[Check],
) -> str | None:
    """For a row of marts/months.sql, with that month's funnel and quality. The reason for its status comes first."""
    status, first = month["status"], month["month"].date()
    if status == "no_data":
        return "No sensor records."
    if status == "in_port":
        return "Under an hour at sea."
    sailed = [periods[place] for place in month["periods"]]
    if status == "uncalibrated":
        calibration = sailed[-1].calibration
        why = "" if calibration.clean_until else calibration.shortfall
        return f"Not calibrated. {why or f'Too little steady sailing before {calibration.start}.'}"
    notes = []
    if status == "too_few_records":
        hours = month["usable_hours"] + 1e-6
        notes.append(f"The month has {hours:.1f} usable hours, and a figure needs two.{chief_obstacle(funnel)}")
    if status == "suspect_sensor":
        notes.append("No sound sensor is left to correct the faulty ones by.")
    if month["grade"] == INCONCLUSIVE:
        notes.append(f"Cannot tell: the range is too wide. {month['to_settle']}")
    for performance in performances:
        notes += _of_performance(ship, performance, first)
    calibrated = [periods[place] for place in month["calibrated_periods"]]
    notes += [note for period in calibrated for note in _of_period(ship, period)]
    if len(sailed) > 1 and not sailed[0].is_before_its_calibration:
        covered = "spans both calibrations" if len(calibrated) > 1 else "covers only the calibrated part"
        notes.append(f"A new calibration begins on {sailed[-1].start}, and the figure {covered}.")
    return " ".join(dict.fromkeys([*notes, *_of_quality(quality, month["records"])])) or None


def _of_performance(ship: Ship, performance: HullPerformance, month: date) -> Iterator[str]:
    line, interval = performance.line, performance.interval
    rows = line.rows[line.during(month, next_month(month))]
    if not len(rows):
        return
    for drift in (drift for drift in performance.drifts if any(row in drift.rows for row in rows)):
        first, last = (line.date_of(drift.rows[end]) for end in (0, -1))
        until = "on" if drift.rows.stop == len(line.days) else f"to {last}"
        outcome = (
            "The fuel of those days is worked out from power."
            if drift.sensor == FUEL_METER
            else "The headline is corrected for that, and Logan's figures are not."
        )
        yield f"The {drift.sensor.name} read {drift} from {first} {until}. {outcome}"
    if ship.basis == "fuel":
        yield "Power is worked out from fuel, so the engine's wear and the fuel meter's error are in the figures."
    if performance.has_new_meter[rows].any():
        yield "A sensor has been changed since the calibration, which widens the interval."
    hours = line.days["steady_hours"].to_numpy()[rows]
    for key, channel in OPTIONAL.items():
        if np.average(line.days[f"no_{key}"].to_numpy()[rows], weights=hours) > _MOSTLY_LACKING:
            yield channel.caveat
    by_log = line.days.iloc[rows].query("hours > 0 and not no_log")
    if len(by_log) and by_log["gps"].isna().all():
        yield "No GPS speed: currents are not filtered out, and only the propeller checks the speed log."
    if interval.reference_kind == "sea_trial":
        yield "Measured against the yard's curves, so the sensors' own errors count in the interval."
    elif not interval.known_clean:
        if ship.reference:
            yield "The yard's curves are not used: the ship has hardly sailed within them, or they cannot be its own."
        yield (
            f"The hull was not known to be clean when it was calibrated: no dry dock is logged just before "
            f"{interval.clean_from}, so the penalty is the change since then."
        )
    elif not interval.begins_clean:
        yield f"Measured against the clean hull after the later docking on {interval.clean_from}."


def _of_period(ship: Ship, period: Period) -> Iterator[str]:
    calibration = period.calibration
    least = calibration.limits[0]["min_speed_kn"]
    if ship.baseline.min_speed is None and least < LOGANS_SPEED_KN:
        yield f"The ship mostly sails under {LOGANS_SPEED_KN:g} kn, so all steady sailing from {least:g} kn counts."
    if period.reference_kind == "sea_trial":
        yield f"Logan's and the network's figures are the change since {calibration.start}."
    modelled = {calibrated.loading for calibrated in calibration.models}
    if not modelled:
        yield f"There are no figures by Logan's method. {calibration.shortfall}"
    elif others := [row["loading"] for row in calibration.limits if row["loading"] not in modelled]:
        yield f"Not calibrated, and so left out of Logan's figures: the loading {' and '.join(others)}."


def _of_quality(quality: list[Check], records: int) -> Iterator[str]:
    for check in quality:
        matters = check.channel in ("rpm", "pitch") or (check.channel in CHANNELS and CHANNELS[check.channel].flickers)
        if matters and check.unexpected_count > _WORTH_TELLING * records:
            fault = FAULTS_IN_WORDS.get(check.expectation, f"refused by your suite ({check.expectation})")
            yield f"{check.unexpected_count / records:.0%} of the {check.channel} readings are {fault}."
