"""How each ship stands today, and the published figures in words."""

from datetime import date, datetime, timedelta

from hullwatch import sql
from hullwatch.environment import utc_now
from hullwatch.text import INCONCLUSIVE, as_range, grade, with_interval
from hullwatch.warehouse.published import Record, records, selected

# Logs normally come ashore every day or two.
_SILENT_AFTER = timedelta(days=7)
STATUSES = {
    "ok": "Measured",
    "no_data": "No data",
    "in_port": "In port",
    "uncalibrated": "Not calibrated",
    "too_few_records": "Too few records",
    "suspect_sensor": "Suspect sensor",
}


def fleet_status(connection: sql.Connection) -> list[Record]:
    """The rows of fleet_status.sql, with `silence` and `warnings` in words. Only those depend on today's date."""
    ships = selected(connection, "queries/fleet_status")
    # This column is not in a warehouse of format 1 or 2, so the query cannot name it.
    retired_dates = {row["ship"]: row.get("retired_date") for row in records(connection, "ships")}
    for ship in ships:
        ship["retired_date"] = retired_dates[ship["ship"]]
        ship["is_retired"] = bool(ship["retired_date"] and ship["retired_date"] <= utc_now().date())
        last, aside = ship["last_record_at"], ship["files_set_aside"]
        age = utc_now() - last if last and not ship["is_retired"] else timedelta()
        ship["silence"] = f"No records since {last:%Y-%m-%d}, {age.days:,} days ago." if age > _SILENT_AFTER else None
        ship["grade"] = grade_of(ship)
        # These columns are not in a warehouse of format 1, so the query cannot name them.
        for table, name in (("monthly_power_penalty", "to_settle"), ("monthly_cost", "extra_carbon_cost")):
            rows = records(connection, table, ship=ship["ship"], month=ship["month"]) if ship["month"] else []
            ship[name] = rows[0].get(name) if rows else None
        failure = ship["failure"] and f"The last run failed on it: {ship['failure'].rstrip('.')}."
        warnings = [
            ship["to_settle"],
            failure,
            not last and "No records: see the table `files`, or its `files` pattern.",
            ship["silence"],
            last
            and ship["latest_status"] != "ok"
            and f"{STATUSES[ship['latest_status']]} in {ship['latest_month']:%Y-%m}.",
            aside and f"{aside} {'file is' if aside == 1 else 'files are'} set aside.",
        ]
        if ship["is_retired"]:
            warnings = [failure, _retirement_in_words(ship["retired_date"], last)]
        ship["warnings"] = " ".join(str(warning) for warning in warnings if warning) or None
    return ships


def _retirement_in_words(retired: date, last_record_at: datetime | None) -> str:
    if last_record_at and last_record_at.date() > retired + _SILENT_AFTER:
        return (
            f"Retired on {retired}, but it has records until {last_record_at:%Y-%m-%d}. If those are another hull's, "
            "give that ship a name and a folder of its own."
        )
    return f"Retired on {retired}."


def in_words(row: Record, name: str = "power_penalty") -> str:
    """A figure in percent with its interval."""
    return with_interval(*(row[f"{name}{end}_pct"] for end in ("", "_low", "_high")))


def grade_of(row: Record) -> str | None:
    """From its interval, since a warehouse of format 1 has no grades."""
    low, high = row["power_penalty_low_pct"], row["power_penalty_high_pct"]
    return None if low is None else grade(low, high)


def range_of(row: Record) -> str:
    return as_range(row["power_penalty_low_pct"], row["power_penalty_high_pct"])


def headline_in_words(row: Record) -> str:
    """A figure that is inconclusive is not shown, lest it be quoted."""
    return f"cannot tell ({range_of(row)})" if grade_of(row) == INCONCLUSIVE else in_words(row)
