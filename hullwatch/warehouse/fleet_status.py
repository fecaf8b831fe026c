"""How each ship stands today."""

from datetime import date, datetime, timedelta

from hullwatch import sql
from hullwatch.config.events import CLEANS
from hullwatch.environment import utc_now
from hullwatch.text import INCONCLUSIVE
from hullwatch.warehouse.published import Record, records, selected
from hullwatch.warehouse.wording import STATUSES, grade_of

# Logs normally come ashore every day or two.
_SILENT_AFTER = timedelta(days=7)
_LATEST_MEASURED_MONTHS = (
    "(select ship, max(month) as month from monthly_power_penalty where status = 'ok' group by ship)"
)


def fleet_status(connection: sql.Connection) -> list[Record]:
    """Return a row for each ship of the published warehouse, in order of name.

    Returns
    -------
    The columns of sql/queries/fleet_status.sql, in which ``power_penalty_pct`` is the current penalty, and these:

    - ``grade``, ``penalty_date`` and ``to_settle``, of the current penalty;
    - ``why_no_penalty``, a few words if there is no current penalty, and otherwise None;
    - ``payback_low_days`` and ``payback_high_days``;
    - ``retired_date``, and the ``extra_carbon_cost`` of the latest measured month;
    - ``is_retired``, and the sentences ``silence`` and ``warnings``, which depend on today's date.
    """
    ships = selected(connection, "queries/fleet_status")
    # The columns that are taken from these rows are optional (see migrations.py), so the query cannot name them.
    retired_dates = {row["ship"]: row.get("retired_date") for row in records(connection, "ships")}
    advice = {row["ship"]: row for row in records(connection, "cleaning_advice")}
    months = _latest_measured_rows(connection, "monthly_power_penalty")
    costs = _latest_measured_rows(connection, "monthly_cost")
    events = records(connection, "(from events order by date)")
    last_cleanings = {event["ship"]: event for event in events if event["event"] in CLEANS}

    now = utc_now()
    for ship in ships:
        name = ship["ship"]
        retired_date = retired_dates[name]
        ship["retired_date"] = retired_date
        ship["is_retired"] = retired_date is not None and retired_date <= now.date()
        ship["silence"] = _silence_in_words(ship, now)
        ship.update(_current_columns(ship, advice.get(name, {}), months.get(name, {})))
        ship["why_no_penalty"] = _why_no_penalty(ship, last_cleanings.get(name))
        ship["extra_carbon_cost"] = costs.get(name, {}).get("extra_carbon_cost")
        ship["warnings"] = " ".join(_warnings(ship)) or None
    return ships


def _latest_measured_rows(connection: sql.Connection, table: str) -> dict[str, Record]:
    """Return each ship's row for its latest month with a figure."""
    rows = records(connection, f"(from {table} semi join {_LATEST_MEASURED_MONTHS} using (ship, month))")
    return {row["ship"]: row for row in rows}


def _current_columns(ship: Record, advice: Record, month: Record) -> Record:
    """Return what goes with the current penalty. What the advice lacks is taken from the latest day and month."""
    grade = advice.get("penalty_grade") or grade_of(ship | {"reference_kind": month.get("reference_kind")})
    penalty_date = advice.get("penalty_date") or ship["last_measured_date"] or advice.get("as_of")
    return {
        "grade": grade,
        "penalty_date": penalty_date if grade else None,
        "to_settle": month.get("to_settle") if grade == INCONCLUSIVE else None,
        "payback_low_days": advice.get("payback_low_days"),
        "payback_high_days": advice.get("payback_high_days"),
    }


def _why_no_penalty(ship: Record, last_cleaning: Record | None) -> str | None:
    if ship["power_penalty_pct"] is not None:
        return None
    if ship["retired_date"]:
        return "retired"
    if not ship["month"]:
        return "no figure yet"
    if last_cleaning and last_cleaning["date"] >= ship["month"]:
        return f"no figure since the {last_cleaning['event'].replace('_', ' ')} on {last_cleaning['date']}"
    return f"no figure since {ship['month']:%Y-%m}"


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
