"""Which monthly figures differ between two catalogs."""

import math

from hullwatch.warehouse.published import Record

MONTHLY = "monthly_power_penalty"
COLUMNS = ("ship", "month", "status_before", "status", "before_pct", "after_pct", "changed")


def changed_months(before: list[Record], after: list[Record]) -> list[Record]:
    """A row of COLUMNS for each month that is new, gone or different. `changed` names the columns that differ."""
    old, new = ({(row["ship"], row["month"]): row for row in rows} for rows in (before, after))
    changes = []
    for key in sorted(old.keys() | new.keys()):
        was, now = old.get(key, {}), new.get(key, {})
        differing = [name for name in now if name in was and not _same(was[name], now[name])]
        if what := ", ".join(differing) if was and now else "new month" if now else "month removed":
            figures = was.get("status"), now.get("status"), was.get("power_penalty_pct"), now.get("power_penalty_pct")
            changes.append(dict(zip(COLUMNS, (*key, *figures, what), strict=True)))
    return changes


def _same(one: object, other: object) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, abs_tol=0.005)
    return one == other
