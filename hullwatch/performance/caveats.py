"""What to know before using a month's figure, in words."""

from datetime import date
from typing import Any

from hullwatch.channels import CHANNELS
from hullwatch.clock import next_month
from hullwatch.models.baseline import FunnelStep, chief_obstacle
from hullwatch.models.calibration import Period
from hullwatch.performance.hull import HullPerformance
from hullwatch.performance.sensors import SENSORS, in_words
from hullwatch.records.quality import FAULTS_IN_WORDS, Check

_LACKING = {
    "has_stw": "No speed log: GPS speed is used, so currents are in the figures.",
    "has_sog": "No GPS speed: currents are not filtered out, and the speed log has no check.",
    "has_draft": "No draft: a change of loading looks like a change of fouling.",
    "has_wind": "No wind: the weather is in the figures.",
    "has_sea_state": "No sea state: only the wind tells the weather.",
}
# Of the month's records.
_WORTH_TELLING = 0.05


def caveats(
    month: dict[Any, Any],
    periods: list[Period],
    performances: list[HullPerformance],
    funnel: list[FunnelStep],
    quality: list[Check],
) -> str | None:
    """For a row of marts/months.sql, with that month's funnel and quality. The reason for its status comes first."""
    status = month["status"]
    if status == "no_data":
        return "No sensor records."
    if status == "in_port":
        return "Under an hour at sea."
    sailed = [periods[place] for place in month["periods"]]
    if status == "uncalibrated":
        calibration = sailed[-1].calibration
        why = calibration.shortfall or f"Too few baseline records before {calibration.start}."
        return " ".join([f"Not calibrated. {why}", *_of_period(sailed[-1])])
    calibrated = [periods[place] for place in month["calibrated_periods"]]
    if status == "too_few_records":
        hours = month["usable_hours"] + 1e-6
        notes = [f"The month has {hours:.1f} usable hours, and a figure needs two.{chief_obstacle(funnel)}"]
    else:
        notes = _of_sensors(performances, month["month"].date(), left_out=status == "ok")
    notes += [note for period in calibrated for note in _of_period(period)]
    if len(sailed) > 1:
        covered = "spans both calibrations" if len(calibrated) > 1 else "covers only the calibrated part"
        notes.append(f"A new calibration begins on {sailed[-1].start}, and the figure {covered}.")
    return " ".join(dict.fromkeys([*notes, *_of_quality(quality, month["records"])])) or None


def _of_sensors(performances: list[HullPerformance], month: date, *, left_out: bool) -> list[str]:
    notes = []
    for performance in performances:
        rows = performance.line.rows[performance.line.during(month, next_month(month))]
        for drift in (drift for drift in performance.drifts if any(row in drift.rows for row in rows)):
            first, last = (performance.line.date_of(drift.rows[end]) for end in (0, -1))
            until = "on" if drift.rows.stop == len(performance.suspect) else f"to {last}"
            outcome = (
                "Those days are left out of the headline" if left_out else "The other figures here share its error"
            )
            notes.append(
                f"The {SENSORS[drift.kind]} read {in_words(100 * drift.size)} from {first} {until}. {outcome}."
            )
        if performance.meter_sd[rows].any():
            notes.append("A sensor has been changed since the calibration, which widens the interval.")
    return notes


def _of_period(period: Period) -> list[str]:
    calibration = period.calibration
    has = calibration.limits[0]
    notes = [note for flag, note in _LACKING.items() if not has[flag] and (flag != "has_sea_state" or has["has_wind"])]
    if calibration.models and not period.known_clean:
        notes.append(
            f"The hull was not known to be clean when it was calibrated: no dry dock is logged just before "
            f"{calibration.start}, so the penalty is the change since then."
        )
    modelled = {calibrated.loading for calibrated in calibration.models}
    if modelled and (others := [row["loading"] for row in calibration.limits if row["loading"] not in modelled]):
        notes.append(f"Not calibrated, and so left out of the paper's figures: the loading {' and '.join(others)}.")
    return notes


def _of_quality(quality: list[Check], records: int) -> list[str]:
    notes = []
    for check in quality:
        matters = check.channel in ("rpm", "pitch") or (check.channel in CHANNELS and CHANNELS[check.channel].flickers)
        if matters and check.unexpected_count > _WORTH_TELLING * records:
            fault = FAULTS_IN_WORDS.get(check.expectation, f"refused by your suite ({check.expectation})")
            notes.append(f"{check.unexpected_count / records:.0%} of the {check.channel} readings are {fault}.")
    return notes
