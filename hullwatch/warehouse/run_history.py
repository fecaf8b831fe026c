"""The rows of the table `runs`."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path

from pydantic import BaseModel, ValidationError

import hullwatch
from hullwatch.durable import write_durably
from hullwatch.environment import utc_now
from hullwatch.warehouse.published import Record, published_rows

_LATE_PROBLEMS = "late_problems.json"
_WITH_PROBLEMS = "published_with_problems"
# The clocks of two machines that share a warehouse may differ by this much.
_CLOCK_SLACK = timedelta(minutes=5)


class _LateProblems(BaseModel):
    started_at: datetime
    problems: list[str]


def new_row(started_at: datetime, files_read: int, problems: Sequence[str], *, is_idle: bool) -> Record:
    return {
        "started_at": started_at,
        "finished_at": utc_now(),
        "files_read": files_read,
        "outcome": _WITH_PROBLEMS if problems else "idle" if is_idle else "published",
        "problems": "\n".join(problems) or None,
        "product_version": hullwatch.__version__,
    }


def note_late_problems(root: Path, started_at: datetime, problems: list[str]) -> None:
    """What failed after a run's publish. A published database never changes, so the next publish adds it to its row."""
    write_durably(
        root / _LATE_PROBLEMS, _LateProblems(started_at=started_at, problems=problems).model_dump_json().encode()
    )


def earlier_rows(root: Path) -> list[Record]:
    rows = published_rows(root, "runs")
    try:
        late = _LateProblems.model_validate_json((root / _LATE_PROBLEMS).read_bytes())
    except (OSError, ValidationError):
        return rows
    text = "\n".join(late.problems)
    for row in rows:
        if row["started_at"] == late.started_at and text not in (row["problems"] or ""):
            row.update(problems="\n".join(filter(None, (row["problems"], text))), outcome=_WITH_PROBLEMS)
    return rows


def last_run_at(root: Path) -> datetime | None:
    """Return when the last run that published began. A run from a time when the clock was ahead does not count."""
    latest_credible = utc_now() + _CLOCK_SLACK
    starts = (row["started_at"] for row in published_rows(root, "runs"))
    return max((start for start in starts if start <= latest_credible), default=None)
