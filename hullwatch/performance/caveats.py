"""What to know before using a month's figure, in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from hullwatch.channels import CHANNELS
from hullwatch.config.ship import Ship
from hullwatch.models.baseline import LOGANS_SPEED_KN, FunnelStep, chief_obstacle
from hullwatch.models.calibration import Period
from hullwatch.performance.alerts import Alert
from hullwatch.performance.coverage import OPTIONAL
from hullwatch.performance.data_alerts import BELOW_CLEAN, IMPLAUSIBLE
from hullwatch.performance.drifts import FUEL_METER
from hullwatch.performance.hull import HullPerformance
from hullwatch.records.noon_reports import QUALITY_CHANNEL
from hullwatch.records.quality import FAULTS_IN_WORDS, Check
from hullwatch.text import INCONCLUSIVE
from hullwatch.units import next_month

# Of the month's records, the share of bad ones that is told of; and of its hours, the share that lack a channel.
_WORTH_TELLING, _MOSTLY_LACKING = 0.05, 1 / 3
# One or two a month are usual.
_MANY_MISTYPED = 3


@dataclass(frozen=True)
class Caveats:
    ship: Ship
    # The headline's, and those of the logger alone, which Logan's method has. With no noon reports they are the same.
    periods: list[Period]
    logged_periods: list[Period]
    performances: list[HullPerformance]
    alerts: list[Alert]

    def of(self, month: dict[Any, Any], funnel: list[FunnelStep], quality: list[Check]) -> str | None:
        """For a row of marts/months.sql, with its funnel and quality. The reason for its status comes first."""
        first = month["month"].date()
        kinds = {
            alert.kind for alert in self.alerts if alert.date < next_month(first) and first < (alert.ended or date.max)
        }
        notes = [self._of_figures(month, funnel, quality)]
        if IMPLAUSIBLE in kinds and month["status"] != "no_data":
            notes.append("Some of its data is implausible or was left out: see the alert implausible_data.")
        if month["power_penalty_high_pct"] < 0 or (BELOW_CLEAN in kinds and month["power_penalty_low_pct"] < 0):
            notes.append(
                "No hull is cleaner than clean, so the data or the reference is wrong. No saving is published."
            )
        return " ".join(filter(None, notes)) or None

    def _of_figures(self, month: dict[Any, Any], funnel: list[FunnelStep], quality: list[Check]) -> str | None:
        status, first = month["status"], month["month"].date()
        is_reported = month["basis"] == "noon_reports"
        if status == "no_data":
            return "No noon reports." if is_reported else "No sensor records."
        if status == "in_port":
            return "Under an hour at sea."
        sailed = [self.periods[place] for place in month["periods"]]
        if status == "uncalibrated":
            calibration = sailed[-1].calibration
            why = "" if calibration.clean_until else calibration.shortfall
            return f"Not calibrated. {why or f'Too little steady sailing before {calibration.start}.'}"
        notes = []
        if status == "too_few_records":
            obstacle = " The table noon_reports says why each report was left out." if is_reported else ""
            obstacle = obstacle or (chief_obstacle(funnel) if funnel else "")
            notes.append(
                f"The month has {month['usable_hours'] + 1e-6:.1f} usable hours, and a figure needs two.{obstacle}"
            )
        if status == "suspect_sensor":
            notes.append("No sound sensor is left to correct the faulty ones by.")
        if month["grade"] == INCONCLUSIVE:
            notes.append(f"Cannot tell: the range is too wide. {month['to_settle']}")
        for performance in self.performances:
            notes += _of_performance(self.ship, performance, first)
        calibrated = [self.periods[place] for place in month["calibrated_periods"]]
        for period in [] if is_reported else calibrated:
            notes += [
                note for own in self.logged_periods if own.end == period.end for note in self._of_logan(own, period)
            ]
        if len(sailed) > 1 and not sailed[0].is_before_its_calibration:
            covered = "spans both calibrations" if len(calibrated) > 1 else "covers only the calibrated part"
            notes.append(f"A new calibration begins on {sailed[-1].start}, and the figure {covered}.")
        notes += _of_reports(quality) if is_reported else _of_quality(quality, month["records"])
        return " ".join(dict.fromkeys(notes)) or None

    def _of_logan(self, logged: Period, headline: Period) -> Iterator[str]:
        calibration = logged.calibration
        least = calibration.limits[0]["min_speed_kn"]
        if self.ship.baseline.min_speed is None and least < LOGANS_SPEED_KN:
            yield f"The ship mostly sails under {LOGANS_SPEED_KN:g} kn, so all steady sailing from {least:g} kn counts."
        if logged.reference_kind == "sea_trial" or calibration.start != headline.calibration.start:
            yield f"Logan's and the network's figures are the change since {calibration.start}."
        modelled = {calibrated.loading for calibrated in calibration.models}
        if not modelled:
            yield f"There are no figures by Logan's method. {calibration.shortfall}"
        elif others := [row["loading"] for row in calibration.limits if row["loading"] not in modelled]:
            yield f"Not calibrated, and so left out of Logan's figures: the loading {' and '.join(others)}."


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
    hours = line.days["steady_hours"].to_numpy()[rows]
    is_reported = line.days["is_reported"].to_numpy()[rows]
    if is_reported.any():
        yield (
            f"{'From' if is_reported.all() else 'Partly from'} noon reports, so the engine's wear and the crew's "
            "errors are in the figures."
        )
        if line.days["rpm"].iloc[rows[is_reported]].isna().mean() > _MOSTLY_LACKING * 2:
            yield "No rpm: slip cannot confirm the penalty, and a change of speed widens its interval."
    if ship.basis == "fuel" and not is_reported.all():
        yield "Power is worked out from fuel, so the engine's wear and the fuel meter's error are in the figures."
    if performance.has_new_meter[rows].any():
        yield "A sensor has been changed since the calibration, which widens the interval."
    for key, channel in OPTIONAL.items():
        if np.average(line.days[f"no_{key}"].to_numpy()[rows], weights=hours) > _MOSTLY_LACKING:
            yield channel.caveat
    by_log = line.days.iloc[rows].query("hours > 0 and not no_log")
    if len(by_log) and by_log["gps"].isna().all():
        checked = "nothing checks" if is_reported.all() else "only the propeller checks"
        yield f"No GPS speed: currents are not filtered out, and {checked} the speed log."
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


def _of_reports(quality: list[Check]) -> Iterator[str]:
    if (
        count := sum(check.unexpected_count for check in quality if check.channel == QUALITY_CHANNEL)
    ) >= _MANY_MISTYPED:
        yield f"{count} reports have a mistyped figure: see the table noon_reports."


def _of_quality(quality: list[Check], records: int) -> Iterator[str]:
    for check in quality:
        matters = check.channel in ("rpm", "pitch") or (check.channel in CHANNELS and CHANNELS[check.channel].flickers)
        if matters and check.unexpected_count > _WORTH_TELLING * records:
            fault = FAULTS_IN_WORDS.get(check.expectation, f"refused by your suite ({check.expectation})")
            yield f"{check.unexpected_count / records:.0%} of the {check.channel} readings are {fault}."
