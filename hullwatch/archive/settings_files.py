"""Copies of the files that fleet.toml names, so that the archive and the two settings files are a whole backup."""

from collections.abc import Collection

from hullwatch.config.fleet import Fleet
from hullwatch.durable import write_durably


def keep_settings_files(fleet: Fleet, ships: Collection[str]) -> list[str]:
    """Copy these ships' suites and sea-trial curves into the archive. Return a line on each that is missing."""
    settings = [fleet.ship(name) for name in ships]
    places = {ship.expectations for ship in settings if ship.expectations}
    places |= {ship.reference.curves for ship in settings if ship.reference}
    lines = []
    for place in sorted(places):
        original = fleet.beside(place)
        copy = fleet.archived_copy(place)
        if not original.is_file():
            lines.append(f"{original} is missing, so its copy in the archive is used: {copy}")
        elif not copy.is_file() or copy.read_bytes() != original.read_bytes():
            write_durably(copy, original.read_bytes())
    return lines
