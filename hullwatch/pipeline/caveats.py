"""What to know before using a month's figure, in words."""

from datetime import date
from typing import Any

from hullwatch.channels import CHANNELS
from hullwatch.condition.hull import Condition
from hullwatch.condition.sensors import SENSORS, in_words
from hullwatch.months import next_month
from hullwatch.pipeline.calibrate import Period
from hullwatch.pipeline.filtering import chief_obstacle
from hullwatch.pipeline.state import Month

_LACKING = {
    "has_stw": "No speed log: GPS speed is used, so currents are in the figures.",
    "has_sog": "No GPS speed: currents are not filtered out, and the speed log has no check.",
    "has_draft": "No draft: a change of loading looks like a change of fouling.",
    "has_wind": "No wind: the weather is in the figures.",
    "has_sea_state": "No sea state: only the wind tells the weather.",
}
_FAULTS = {
    "complete": "missing",
    "not_sentinel": "a logger's code for no reading",
    "in_range": "impossible",
    "not_frozen": "frozen",
    "power_matches_torque": "at odds with torque × rpm",
}
# Of the month's records.
_WORTH_TELLING = 0.05


def uncalibrated(period: Period) -> str:
    calibration = period.calibration
    return f"Not calibrated. {calibration.shortfall or f'Too few baseline records before {calibration.start}.'}"


def too_few(usable_hours: float, funnel: list[dict[str, Any]]) -> str:
    return f"The month has {usable_hours:.1f} usable hours, and a figure needs two.{chief_obstacle(funnel)}"


def of_sensors(conditions: list[Condition], month: date, *, left_out: bool) -> list[str]:
    notes = []
    for condition in conditions:
        rows = condition.line.rows[condition.line.during(month, next_month(month))]
        for drift in (drift for drift in condition.drifts if any(row in drift.rows for row in rows)):
            first, last = (condition.line.date_of(drift.rows[end]) for end in (0, -1))
            until = "on" if drift.rows.stop == len(condition.suspect) else f"to {last}"
            outcome = (
                "Those days are left out of the headline" if left_out else "The other figures here share its error"
            )
            notes.append(
                f"The {SENSORS[drift.kind]} read {in_words(100 * drift.size)} from {first} {until}. {outcome}."
            )
        if condition.meter_sd[rows].any():
            notes.append("A sensor has been changed since the calibration, which widens the interval.")
    return notes


def of_period(period: Period) -> list[str]:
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


def of_month(month: Month, sailed: list[Period], calibrated: list[Period]) -> list[str]:
    notes = []
    if len(sailed) > 1:
        covered = "spans both calibrations" if len(calibrated) > 1 else "covers only the calibrated part"
        notes.append(f"A new calibration begins on {sailed[-1].start}, and the figure {covered}.")
    records = sum(day.records for day in month.days)
    for check in month.quality:
        matters = check.channel in ("rpm", "pitch") or (check.channel in CHANNELS and CHANNELS[check.channel].flickers)
        if matters and check.unexpected_count > _WORTH_TELLING * records:
            share = check.unexpected_count / records
            notes.append(f"{share:.0%} of the {check.channel} readings are {_FAULTS[check.expectation]}.")
    return notes
