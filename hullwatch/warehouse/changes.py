"""Finding the monthly figures that differ between two databases."""

import math

from hullwatch.warehouse.published import Record

COLUMNS = ("ship", "month", "status_before", "status", "before_pct", "after_pct", "changed")
_TOLERANCE = 0.005


def changed_months(before: list[Record], after: list[Record]) -> list[Record]:
    """Return a row with COLUMNS for each month that is new, removed or different.

    The arguments are rows of `monthly_power_penalty`. The column `changed` names the columns that differ.
    """
    old_rows = {(row["ship"], row["month"]): row for row in before}
    new_rows = {(row["ship"], row["month"]): row for row in after}
    changes = []
    for ship, month in sorted(old_rows.keys() | new_rows.keys()):
        old = old_rows.get((ship, month), {})
        new = new_rows.get((ship, month), {})
        if changed := _describe_change(old, new):
            changes.append(
                {
                    "ship": ship,
                    "month": month,
                    "status_before": old.get("status"),
                    "status": new.get("status"),
                    "before_pct": old.get("power_penalty_pct"),
                    "after_pct": new.get("power_penalty_pct"),
                    "changed": changed,
                }
            )
    return changes


def _describe_change(old: Record, new: Record) -> str:
    if not old:
        return "new month"
    if not new:
        return "month removed"
    return ", ".join(column for column in new if column in old and not _are_equal(old[column], new[column]))


def _are_equal(old: object, new: object) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, abs_tol=_TOLERANCE)
    return old == new
