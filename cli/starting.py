"""Getting ready to run a flow."""

from typing import TYPE_CHECKING

from hullwatch.errors import UsageError, unknown
from hullwatch.text import tell

if TYPE_CHECKING:
    from hullwatch.config.fleet import Fleet


def known_ships(fleet: "Fleet", wanted: str | None = None) -> list[str]:
    """By their names of today. The exports are not listed if fleet.toml or the published tables have `wanted`."""
    from hullwatch.warehouse.published import published_ships

    ships = {*fleet.settings.ships, *map(fleet.current_name, published_ships(fleet.warehouse))}
    if wanted not in ships:
        from hullwatch.archive.folder import ARCHIVE, Archive
        from hullwatch.archive.ownership import reassign, ships_of
        from hullwatch.sources.places import open_source

        indexes = reassign(fleet, open_source(fleet).entries(), Archive(fleet.warehouse / ARCHIVE).indexes())
        ships.update(ships_of(fleet, indexes))
    return sorted(ships)


def require_ship(fleet: "Fleet", ship: str) -> None:
    if ship not in (ships := known_ships(fleet, ship)):
        raise UsageError(f"{unknown('ship', ship, ships)}.")


def fail_early(fleet: "Fleet") -> None:
    """Tell what would stop a run at once, to spare the wait for Prefect."""
    from hullwatch.reading.events import read_events
    from hullwatch.sources.places import open_source
    from hullwatch.warehouse.runs import hold_lock

    open_source(fleet)
    try:
        read_events(fleet)
    except UsageError:
        # The run ends here, so the listing is spent on telling of unknown ships together with the mistakes.
        read_events(fleet, known_ships(fleet))
    if fleet.warehouse.exists():
        with hold_lock(fleet.warehouse):
            pass


def warn_of_settings(fleet: "Fleet") -> None:
    from hullwatch.report.notices.sending import clear_text_warnings

    for warning in clear_text_warnings(fleet.settings.notify):
        tell(warning)
