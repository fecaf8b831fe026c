"""Copies of the files that fleet.toml names, so that the archive, fleet.toml and events.csv are a complete backup."""

from collections.abc import Collection

from hullwatch.config.fleet import Fleet
from hullwatch.durable import write_durably


def keep_settings_files(fleet: Fleet, ships: Collection[str]) -> list[str]:
    """Copy these ships' suites and sea-trial curves into the archive, and return a message for each missing one."""
    settings = [fleet.ship(name) for name in ships]
    suites = {ship.expectations for ship in settings if ship.expectations}
    curves = {ship.reference.curves for ship in settings if ship.reference}
    messages = []
    for path in sorted(suites | curves):
        original = fleet.beside(path)
        copy = fleet.archived_copy(path)
        if not original.is_file():
            messages.append(f"{original} is missing, so its copy in the archive is used: {copy}")
            continue
        content = original.read_bytes()
        if not copy.is_file() or copy.read_bytes() != content:
            write_durably(copy, content)
    return messages
