"""Telling each `notify` URL of each new alert or silence, once."""

import hashlib
import logging
from datetime import date, timedelta

from pydantic import BaseModel, TypeAdapter, ValidationError

from hullwatch.config.fleet import Fleet
from hullwatch.errors import HullwatchError
from hullwatch.sources.folder import Folder
from hullwatch.warehouse.fleet_status import fleet_status
from hullwatch.warehouse.published import open_published, records

_LEDGER = "notified.json"
_SILENCE = "silence"
# New records move an episode's dates a little, and it is still the same episode.
_SLACK = timedelta(days=21)


class Episode(BaseModel):
    ship: str
    kind: str
    start: date
    end: date
    over: bool = False

    def is_like(self, other: "Episode") -> bool:
        slack = timedelta() if self.kind == _SILENCE else _SLACK
        overlap = self.start <= other.end + slack and other.start <= self.end + slack
        return (self.ship, self.kind) == (other.ship, other.kind) and overlap


# Under a digest of each URL, since a URL may hold a password.
_Told = TypeAdapter(dict[str, list[Episode]])


def notify(fleet: Fleet) -> list[str]:
    """Returns what went wrong. What could not be sent is tried again by the next run."""
    if not fleet.settings.notify:
        return []
    try:
        ledger = _Told.validate_json((fleet.warehouse / _LEDGER).read_bytes())
    except (OSError, ValidationError):
        ledger = {}
    episodes, problems = _episodes(fleet), []
    for number, url in enumerate(fleet.settings.notify, 1):
        told = ledger.setdefault(hashlib.sha256(url.encode()).hexdigest()[:16], [])
        for episode in told:
            episode.ship = fleet.current_name(episode.ship)
        try:
            try:
                _tell(url, episodes, told)
            finally:
                Folder(fleet.warehouse).write(_LEDGER, _Told.dump_json(ledger))
        except HullwatchError as error:
            problems.append(f"URL {number} of `notify` ({url.partition('://')[0]}): {error}")
    return problems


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
            _send(
                url,
                f"hullwatch: {episode.ship}: {episode.kind}" + ", now over" * episode.over,
                f"{episode.ship}: {message}",
            )
        told.append(episode)


def _send(url: str, title: str, body: str) -> None:
    import apprise

    # Its log would repeat the URL.
    logging.getLogger("apprise").disabled = True
    sender = apprise.Apprise()
    if not sender.add(url):
        raise HullwatchError("Apprise cannot make sense of it. Correct it in fleet.toml.")
    if not sender.notify(body, title, apprise.NotifyType.WARNING, body_format=apprise.NotifyFormat.TEXT):
        raise HullwatchError("the message was not delivered. Check the URL and its service; the next run tries again.")
