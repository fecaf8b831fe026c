"""Telling each `notify` URL once of each new alert, and of each ship that has fallen silent or failed."""

from datetime import date, timedelta

from pydantic import BaseModel, TypeAdapter, ValidationError

from hullwatch.config.fleet import Fleet
from hullwatch.notices.sending import digest, for_each_url, send
from hullwatch.sources.folder import Folder
from hullwatch.warehouse.fleet_status import fleet_status
from hullwatch.warehouse.published import open_published, records

_LEDGER = "notified.json"
_SILENCE, _FAILURE = "silence", "not_updated"
# New records move an episode's dates a little, and it is still the same episode.
_SLACK = timedelta(days=21)


class Episode(BaseModel):
    ship: str
    kind: str
    start: date
    end: date
    over: bool = False

    def is_like(self, other: "Episode") -> bool:
        slack = timedelta() if self.kind in (_SILENCE, _FAILURE) else _SLACK
        overlap = self.start <= other.end + slack and other.start <= self.end + slack
        return (self.ship, self.kind) == (other.ship, other.kind) and overlap


# Under the digest of each URL.
_Told = TypeAdapter(dict[str, list[Episode]])


def tell_of_alerts(fleet: Fleet) -> list[str]:
    """Returns what went wrong. What could not be sent is tried again by the next run."""
    if not fleet.settings.notify:
        return []
    try:
        ledger = _Told.validate_json((fleet.warehouse / _LEDGER).read_bytes())
    except (OSError, ValidationError):
        ledger = {}
    episodes = _episodes(fleet)

    def tell(url: str) -> None:
        told = ledger.setdefault(digest(url), [])
        for episode in told:
            episode.ship = fleet.current_name(episode.ship)
        try:
            _tell(url, episodes, told)
        finally:
            Folder(fleet.warehouse).write(_LEDGER, _Told.dump_json(ledger))

    return for_each_url(fleet.settings.notify, tell)


def _episodes(fleet: Fleet) -> list[tuple[Episode, str]]:
    with open_published(fleet.warehouse) as connection:
        ships, alerts = {row["ship"]: row for row in fleet_status(connection)}, records(connection, "alerts")
    last = {name: ship["last_record_at"].date() for name, ship in ships.items() if ship["last_record_at"]}
    found = []
    for alert in alerts:
        end = alert["date"] if alert["kind"] == "unlogged_cleaning" else alert["ended"] or last[alert["ship"]]
        found.append(
            (
                Episode(
                    ship=alert["ship"], kind=alert["kind"], start=alert["date"], end=end, over=bool(alert["ended"])
                ),
                alert["message"],
            )
        )
    for name, day in last.items():
        if silence := ships[name]["silence"]:
            found.append(
                (Episode(ship=name, kind=_SILENCE, start=day, end=day), f"{silence} Check its logger and uploads.")
            )
    for name, ship in ships.items():
        if ship["failure"]:
            # While it fails its last record stays the same, so this is one episode.
            day = last.get(name, date(1900, 1, 1))
            message = f"The run failed on this ship, which keeps its last figures: {ship['failure']}"
            found.append((Episode(ship=name, kind=_FAILURE, start=day, end=day), message))
    return found


def _tell(url: str, episodes: list[tuple[Episode, str]], told: list[Episode]) -> None:
    """Brings `told` up to date as it goes. Each of its entries stands for one episode at most."""
    unclaimed = list(told)
    for episode, message in episodes:
        if like := [old for old in unclaimed if old.is_like(episode)]:
            old = min(like, key=lambda old: abs(old.start - episode.start))
            unclaimed.remove(old)
            told.remove(old)
        else:
            send(
                url,
                f"hullwatch: {episode.ship}: {episode.kind}" + ", now over" * episode.over,
                f"{episode.ship}: {message}",
            )
        told.append(episode)
    still_failing = {episode.ship for episode, _ in episodes if episode.kind == _FAILURE}
    for old in (old for old in unclaimed if old.kind == _FAILURE):
        if old.ship not in still_failing:
            send(url, f"hullwatch: {old.ship}: recovered", f"{old.ship}: The run no longer fails on it.", "success")
        told.remove(old)
