"""Telling each `notify` URL once of each new alert, and of each ship that has fallen silent or failed."""

from datetime import date

from pydantic import TypeAdapter, ValidationError

from hullwatch.config.fleet import Fleet
from hullwatch.report.notices.sending import digest, for_each_url, send
from hullwatch.sources.folder import Folder
from hullwatch.warehouse.episodes import FAILURE, SILENCE, Episode
from hullwatch.warehouse.fleet_status import fleet_status
from hullwatch.warehouse.published import open_published, records

_LEDGER = "notified.json"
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
    found = [(Episode.of_alert(alert, last[alert["ship"]]), alert["message"]) for alert in alerts]
    for name, day in last.items():
        if silence := ships[name]["silence"]:
            found.append(
                (Episode(ship=name, kind=SILENCE, start=day, end=day), f"{silence} Check its logger and uploads.")
            )
    for name, ship in ships.items():
        if ship["failure"]:
            # While it fails its last record stays the same, so this is one episode.
            day = last.get(name, date(1900, 1, 1))
            message = f"The run failed on this ship, which keeps its last figures: {ship['failure']}"
            found.append((Episode(ship=name, kind=FAILURE, start=day, end=day), message))
    return found


def _tell(url: str, episodes: list[tuple[Episode, str]], told: list[Episode]) -> None:
    """Brings `told` up to date as it goes. Each of its entries stands for one episode at most."""
    unclaimed = list(told)
    for episode, message in episodes:
        if old := episode.take_match(unclaimed):
            told.remove(old)
        else:
            send(
                url,
                f"hullwatch: {episode.ship}: {episode.kind}" + ", now over" * episode.over,
                f"{episode.ship}: {message}",
            )
        told.append(episode)
    still_failing = {episode.ship for episode, _ in episodes if episode.kind == FAILURE}
    for old in (old for old in unclaimed if old.kind == FAILURE):
        if old.ship not in still_failing:
            send(url, f"hullwatch: {old.ship}: recovered", f"{old.ship}: The run no longer fails on it.", "success")
        told.remove(old)
