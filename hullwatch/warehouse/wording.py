"""The published figures in words, so that every command and page says the same.

Several of the columns that are read here are optional (see migrations.py).
"""

from hullwatch.text import INCONCLUSIVE, as_range, grade, with_interval
from hullwatch.warehouse.published import Record

# The wording of each value of monthly_power_penalty.status.
STATUSES = {
    "ok": "Measured",
    "no_data": "No data",
    "in_port": "In port",
    "uncalibrated": "Not calibrated",
    "too_few_records": "Too few records",
    "suspect_sensor": "Suspect sensor",
}
# The wording of each value of monthly_power_penalty.reference_kind whose hull was not known to be clean.
_UNPROVEN_REFERENCES = {
    "first_records": "its first records, from {}, when the hull was not known to be clean",
    "best_seen": "its best days on record, from {}, when the hull was cleaner than at first but not known to be clean",
}


def in_words(row: Record, name: str = "power_penalty") -> str:
    """Return a percentage with its interval, from the columns `name`_pct, `name`_low_pct and `name`_high_pct."""
    return with_interval(row[f"{name}_pct"], row[f"{name}_low_pct"], row[f"{name}_high_pct"])


def grade_of(row: Record) -> str | None:
    """Return the grade of a row's power penalty, or None if it has no penalty.

    A row without a `grade` is graded by its interval. A penalty against a hull that was not known to be clean is never
    firm, whatever the row says.
    """
    low, high = row["power_penalty_low_pct"], row["power_penalty_high_pct"]
    if low is None:
        return None
    if row.get("reference_kind") in _UNPROVEN_REFERENCES:
        return grade(low, high, is_against_clean_hull=False)
    return row.get("grade") or grade(low, high)


def range_of(row: Record) -> str:
    """Return the 95 % interval of a row's power penalty in words."""
    return as_range(row["power_penalty_low_pct"], row["power_penalty_high_pct"])


def headline_in_words(row: Record) -> str:
    """Return a row's power penalty in words. An inconclusive one gives only its range, so that nobody quotes it."""
    if grade_of(row) == INCONCLUSIVE:
        return f"cannot tell ({range_of(row)})"
    return in_words(row)


def reference_in_words(month: Record) -> str:
    """Return what a row of monthly_power_penalty is measured against, as words that can follow "against"."""
    if not month["reference_date"]:
        return "the yard's curves"
    template = _UNPROVEN_REFERENCES.get(month.get("reference_kind", ""), "its state on {}")
    return template.format(month["reference_date"])


def payback_in_words(status: Record) -> str | None:
    """Return the payback of a cleaning now, as in "31 days (24 to 45)", from a ship's row of `fleet_status`.

    It is None if there is no payback, or if the advice is that the figure or the cure is in doubt.
    """
    if status["payback_days"] is None or status["advice"] not in ("clean_now", "wait"):
        return None
    days = f"{status['payback_days']:,.0f} days"
    if status["payback_low_days"] is None:
        return days
    latest = "never" if status["payback_high_days"] is None else f"{status['payback_high_days']:,.0f}"
    return f"{days} ({status['payback_low_days']:,.0f} to {latest})"
