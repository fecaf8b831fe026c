"""How each ship stands today, and the published figures in words."""

from datetime import date, datetime, timedelta

from hullwatch import sql
from hullwatch.environment import utc_now
from hullwatch.text import INCONCLUSIVE, as_range, grade, with_interval
from hullwatch.warehouse.published import Record, records, selected

# Logs normally come ashore every day or two.
_SILENT_AFTER = timedelta(days=7)
_LATEST_MEASURED_MONTHS = (
    "(select ship, max(month) as month from monthly_power_penalty where status = 'ok' group by ship)"
)

# The wording of each value of monthly_power_penalty.status.
STATUSES = {
    "ok": "Measured",
    "no_data": "No data",
    "in_port": "In port",
    "uncalibrated": "Not calibrated",
    "too_few_records": "Too few records",
    "suspect_sensor": "Suspect sensor",
}


def fleet_status(connection: sql.Connection) -> list[Record]:
    """Return a row for each ship of the published warehouse, in order of name.

    Returns
    -------
    The columns of sql/queries/fleet_status.sql; ``retired_date``; the ``grade``, ``to_settle`` and
    ``extra_carbon_cost`` of the latest measured month; and three that depend on today's date: ``is_retired``, and
    ``silence`` and ``warnings``, which are sentences or None.
    """
    ships = selected(connection, "queries/fleet_status")
    # These three columns are optional (see migrations.py), so the query cannot name them.
    retired_dates = {row["ship"]: row.get("retired_date") for row in records(connection, "ships")}
    to_settle = _latest_measured_values(connection, "monthly_power_penalty", "to_settle")
    carbon_costs = _latest_measured_values(connection, "monthly_cost", "extra_carbon_cost")

    now = utc_now()
    for ship in ships:
        retired_date = retired_dates[ship["ship"]]
        ship["retired_date"] = retired_date
        ship["is_retired"] = retired_date is not None and retired_date <= now.date()
        ship["silence"] = _silence_in_words(ship, now)
        ship["grade"] = grade_of(ship)
        ship["to_settle"] = to_settle.get(ship["ship"])
        ship["extra_carbon_cost"] = carbon_costs.get(ship["ship"])
        ship["warnings"] = " ".join(_warnings(ship)) or None
    return ships


def _latest_measured_values(connection: sql.Connection, table: str, column: str) -> dict[str, object]:
    """Return each ship's value in its latest month with a figure. The values are None if the table lacks the column."""
    rows = records(connection, f"(from {table} semi join {_LATEST_MEASURED_MONTHS} using (ship, month))")
    return {row["ship"]: row.get(column) for row in rows}


def _silence_in_words(ship: Record, now: datetime) -> str | None:
    last_record_at = ship["last_record_at"]
    if not last_record_at or ship["is_retired"]:
        return None
    age = now - last_record_at
    if age <= _SILENT_AFTER:
        return None
    return f"No records since {last_record_at:%Y-%m-%d}, {age.days:,} days ago."


def _warnings(ship: Record) -> list[str]:
    warnings = []
    if ship["to_settle"] and not ship["is_retired"]:
        warnings.append(ship["to_settle"])
    if ship["failure"]:
        warnings.append(f"The last run failed on it: {ship['failure'].rstrip('.')}.")
    if ship["is_retired"]:
        return [*warnings, _retirement_in_words(ship["retired_date"], ship["last_record_at"])]

    if ship["silence"]:
        warnings.append(ship["silence"])
    if not ship["last_record_at"]:
        warnings.append("No records: see the table `files`, or its `files` pattern.")
    elif ship["latest_status"] != "ok":
        warnings.append(f"{STATUSES[ship['latest_status']]} in {ship['latest_month']:%Y-%m}.")
    if count := ship["files_set_aside"]:
        warnings.append(f"{count} {'file is' if count == 1 else 'files are'} set aside.")
    return warnings


def _retirement_in_words(retired: date, last_record_at: datetime | None) -> str:
    if last_record_at and last_record_at.date() > retired + _SILENT_AFTER:
        return (
            f"Retired on {retired}, but it has records until {last_record_at:%Y-%m-%d}. If those are another hull's, "
            "give that ship a name and a folder of its own."
        )
    return f"Retired on {retired}."


def in_words(row: Record, name: str = "power_penalty") -> str:
    """Return a percentage with its interval, from the columns `name`_pct, `name`_low_pct and `name`_high_pct."""
    return with_interval(row[f"{name}_pct"], row[f"{name}_low_pct"], row[f"{name}_high_pct"])


def grade_of(row: Record) -> str | None:
    """Return the grade of a row's power penalty, or None if it has no penalty.

    The grade is worked out from the interval, because the column `grade` is optional (see migrations.py).
    """
    if row["power_penalty_low_pct"] is None:
        return None
    return grade(row["power_penalty_low_pct"], row["power_penalty_high_pct"])


def range_of(row: Record) -> str:
    """Return the 95 % interval of a row's power penalty in words."""
    return as_range(row["power_penalty_low_pct"], row["power_penalty_high_pct"])


def headline_in_words(row: Record) -> str:
    """Return a row's power penalty in words. An inconclusive one gives only its range, so that nobody quotes it."""
    if grade_of(row) == INCONCLUSIVE:
        return f"cannot tell ({range_of(row)})"
    return in_words(row)
