"""Which ship each file belongs to, and whether it is a sensor log or a logbook."""

import re
from collections import defaultdict
from fnmatch import translate
from functools import cache
from pathlib import PurePosixPath

from hullwatch.config.fleet import Fleet
from hullwatch.config.ship import ROLES, Role, Ship
from hullwatch.exports.sources import Entry
from hullwatch.reading.containers import TABLE_SUFFIXES, is_litter

DEFAULT_FOLDERS: dict[Role, str] = {"sensors": "dexter", "logbook": "samm"}

# A role of None is a table in a ship's folder that no `files` pattern covers.
Assigned = dict[Entry, Role | None]


def assign(fleet: Fleet, entries: list[Entry]) -> dict[str, Assigned]:
    """The files of each ship: those named in fleet.toml, then each folder that none of those has a file in."""
    entries = [entry for entry in entries if not is_litter(entry.path)]
    folders: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        if "/" in entry.path:
            folders[entry.path.partition("/")[0]].append(entry)

    def files_of(name: str) -> Assigned:
        ship = fleet.ship(name)
        pool = entries if ship.sensors.files or ship.logbook.files else folders.get(name, [])
        own: Assigned = {entry: role for entry in pool if (role := role_of(entry.path, name, ship))}
        return own

    ships = {name: files_of(name) for name in fleet.settings.ships}
    claimed = {entry for own in ships.values() for entry in own}
    ships |= {name: files_of(name) for name in folders if name not in ships and claimed.isdisjoint(folders[name])}
    for name, own in ships.items():
        if "sensors" not in own.values():
            tables = (e for e in folders.get(name, []) if PurePosixPath(e.path.lower()).suffix in TABLE_SUFFIXES)
            own |= {entry: None for entry in tables if entry not in claimed and entry not in own}
    return {name: ships[name] for name in sorted(ships) if ships[name] or name in fleet.settings.ships}


def role_of(path: str, name: str, ship: Ship) -> Role | None:
    """The logbook's pattern is asked first, so that the sensors' may be a wide one."""
    for role in reversed(ROLES):
        patterns = getattr(ship, role).files
        if any(_compiled(pattern, name).fullmatch(path) for pattern in patterns):
            return role
        if (
            not patterns
            and path.startswith(f"{name}/")
            and path[len(name) + 1 :].lower().startswith(f"{DEFAULT_FOLDERS[role]}/")
        ):
            return role
    return None


@cache
def _compiled(pattern: str, ship: str) -> re.Pattern[str]:
    """A glob in which `*` stays within a folder, `**` does not, and a folder stands for all that is under it."""
    pieces = []
    for part in PurePosixPath(pattern).parts:
        if part == "**":
            pieces.append("(?:[^/]+/)*")
            continue
        tokens = re.findall(r"\{ship\}|\[!?\]?[^\]]*\]|.", part, re.DOTALL)
        wild = {"*": "[^/]*", "?": "[^/]", "{ship}": re.escape(ship)}
        glob = "".join(wild.get(token) or translate(token)[:-2] for token in tokens)
        # "logs [old]" is more likely a folder's name than a set of letters.
        pieces.append(f"(?:{glob}|{re.escape(part)})/")
    whole = "".join(pieces)
    # Loggers and Windows write .CSV as readily as .csv.
    whole = whole[:-1] + "(?:/.+)?" if whole.endswith("/") else whole + ".+"
    return re.compile(whole, re.DOTALL | re.IGNORECASE)
