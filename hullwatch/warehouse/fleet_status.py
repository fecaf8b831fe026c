"""How each ship stands today, and the published figures in words."""

from datetime import timedelta

from hullwatch import sql
from hullwatch.clock import utc_now
from hullwatch.config.ship import Ship
from hullwatch.percents import INCONCLUSIVE, as_range, grade, with_interval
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
    for ship in ships:
        last, aside = ship["last_record_at"], ship["files_set_aside"]
        age = utc_now() - last if last else timedelta()
        ship["silence"] = f"No records since {last:%Y-%m-%d}, {age.days:,} days ago." if age > _SILENT_AFTER else None
        ship["grade"], ship["to_settle"] = grade_of(ship), None
        if ship["grade"] == INCONCLUSIVE:
            (month,) = records(connection, "monthly_power_penalty", ship=ship["ship"], month=ship["month"])
            ship["to_settle"] = month.get("to_settle")
        warnings = [
            ship["to_settle"],
            ship["failure"] and f"The last run failed on it: {ship['failure'].rstrip('.')}.",
            not last and "No records: see the table `files`, or its `files` pattern.",
            ship["silence"],
            last
            and ship["latest_status"] != "ok"
            and f"{STATUSES[ship['latest_status']]} in {ship['latest_month']:%Y-%m}.",
            aside and f"{aside} {'file is' if aside == 1 else 'files are'} set aside.",
        ]
        ship["warnings"] = " ".join(str(warning) for warning in warnings if warning) or None
    return ships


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


def effect_in_words(ship: Ship, effect: Record) -> str:
    """A row of maintenance_effect."""
    sides = [f"{in_words(effect, side)} {side}" for side in ("before", "after") if effect[f"{side}_pct"] is not None]
    sentences = [f"The penalty was {' and '.join(sides)}."] if sides else []
    if effect["gain_pct"] is not None and effect["gain_low_pct"] <= 0:
        sentences.append("That is no measurable gain.")
    elif effect["saving_per_day"] is not None and effect["saved_cost"] is not None:
        saving, saved = ship.money(effect["saving_per_day"]), ship.money(effect["saved_cost"])
        sentences.append(
            f"The gain is worth {saving} a day at its usual sailing, and {saved} on what it has sailed since."
        )
    return " ".join([*sentences, *filter(None, [effect["caveats"]])])
