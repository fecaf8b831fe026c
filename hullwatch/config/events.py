"""The kinds of event in a ship's history, and one row of events.csv."""

import datetime as dt
from typing import NamedTuple

KINDS = ("dry_dock", "hull_cleaning", "propeller_polish", "inspection", "sensor_change", "recalibration")
# These events start a new calibration. A hull cleaning does not, because that would hide the fouling that it left.
RESETS = ("dry_dock", "recalibration")
CLEANS = ("hull_cleaning", *RESETS)
MAINTENANCE = ("dry_dock", "hull_cleaning", "propeller_polish")
# The effect of maintenance is provisional until the ship has been at sea for this many days. A noon report scatters
# by 5 % and a logged day by 1.5 %, and errors persist for days, so each then gives the level to about two points.
SEA_DAYS_TO_JUDGE = {"logger": 4, "noon_reports": 15}


class Event(NamedTuple):
    """Something that was done to a ship on one day. `event` is one of `KINDS`."""

    ship: str
    date: dt.date
    event: str
    note: str | None = None
    coating: str | None = None
    channel: str | None = None

    @property
    def identity(self) -> tuple[str, dt.date, str, str]:
        """Return the event's key. Two rows with the same key describe the same event."""
        return self.ship, self.date, self.event, self.channel or ""
