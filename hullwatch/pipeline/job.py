"""One ship's part in one run."""

import logging
from dataclasses import dataclass, field
from datetime import date, timedelta

from hullwatch.config.events import Event
from hullwatch.config.ship import Ship
from hullwatch.exports.assign import Assigned
from hullwatch.exports.sources import Source
from hullwatch.months import next_month
from hullwatch.warehouse.store import Store

progress = logging.getLogger("hullwatch.progress")

# All that validating and joining a record looks at lies within this of it, so a month can be built alone.
MARGIN = timedelta(days=1)


@dataclass(frozen=True)
class Request:
    """What a backfill asks beyond the nightly job."""

    ship: str
    start: date | None = None
    end: date | None = None
    # An export that is gone, whose records are to go too.
    forget: str | None = None

    @property
    def reread(self) -> bool:
        return not self.forget

    def covers(self, month: date) -> bool:
        return self.reread and (self.start or date.min) < next_month(month) and month <= (self.end or date.max)


@dataclass(frozen=True)
class Job:
    name: str
    ship: Ship
    events: list[Event]
    source: Source
    files: Assigned
    # Files that it has had, and that are now another ship's or nobody's.
    disowned: frozenset[str]
    store: Store
    state_file: str | None = None
    request: Request | None = None

    def redoes(self, month: date) -> bool:
        return bool(self.request and self.request.covers(month))


@dataclass(frozen=True)
class Outcome:
    """How one ship's job ended. A ship that failed keeps the state that it had."""

    ship: str
    state_file: str | None
    files_read: int = 0
    set_aside: list[str] = field(default_factory=list)
    failure: str | None = None
