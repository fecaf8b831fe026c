"""Telling whether tonight's alert is one that was known before. New records move an alert's dates a little."""

from datetime import date, timedelta

from pydantic import BaseModel

from hullwatch.warehouse.published import Record

# These two are notified like alerts, and their dates do not move.
SILENCE, FAILURE = "silence", "not_updated"
_SLACK = timedelta(days=21)


class Episode(BaseModel):
    ship: str
    kind: str
    start: date
    end: date
    over: bool = False
    # The channels or files of an alert of implausible data.
    subjects: list[str] = []

    @classmethod
    def of_alert(cls, alert: Record, last_day: date) -> "Episode":
        """`alert` is a row of the table `alerts`. If it is open, it lasts until `last_day`."""
        end = alert["date"] if alert["kind"] == "unlogged_cleaning" else alert["ended"] or last_day
        return cls(
            ship=alert["ship"],
            kind=alert["kind"],
            start=alert["date"],
            end=end,
            over=bool(alert["ended"]),
            subjects=(alert.get("subject") or "").splitlines(),
        )

    def take_match(self, known: "list[Episode]") -> "Episode | None":
        """Remove from `known` the episode that this one continues, and return it. Each stands for one at most."""
        match = min(filter(self._continues, known), key=lambda earlier: abs(earlier.start - self.start), default=None)
        if match:
            known.remove(match)
        return match

    def _continues(self, earlier: "Episode") -> bool:
        slack = timedelta() if self.kind in (SILENCE, FAILURE) else _SLACK
        do_overlap = self.start - slack <= earlier.end and earlier.start - slack <= self.end
        is_same_matter = (self.ship, self.kind) == (earlier.ship, earlier.kind)
        return is_same_matter and do_overlap and set(self.subjects) <= set(earlier.subjects)
