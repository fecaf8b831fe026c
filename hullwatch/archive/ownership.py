"""Which ship reads each export, by today's listing and fleet.toml, and by which ship read it before.

A file that is listed goes by today's patterns. One that has vanished stays with the source that last read it.
"""

from collections import defaultdict
from collections.abc import Collection

from hullwatch.archive.index import NO_SHIP, ArchivedExport, Index, Indexes, LastLoad, versions_by_path
from hullwatch.config.fleet import Fleet
from hullwatch.config.ship import Role
from hullwatch.sources.assign import Assigned, assign, may_be_export
from hullwatch.sources.folder import Entry

# For one path: its entry under each ship that has it, and the role in which each ship's patterns claim it.
Holders = dict[str, ArchivedExport]
Claims = dict[str, Role | None]


def reassign(fleet: Fleet, listing: list[Entry], before: Indexes) -> Indexes:
    """An index for each ship of today's fleet. No path of `before` is left out: at worst it belongs to no ship."""
    stamps = {entry.path: entry.stamp for entry in listing}
    versions = versions_by_path(before)
    vanished = versions.keys() - stamps.keys()
    assigned = assign(fleet, stamps)
    claims = _by_path(assigned)
    if vanished:
        as_if_listed = _by_path(assign(fleet, [*stamps, *vanished]))
        claims |= {path: as_if_listed[path] for path in vanished}
    holders = _holders(fleet, before)

    after = {ship: Index(ship=ship) for ship in (NO_SHIP, *assigned)}
    for path in sorted({*versions, *(path for path in stamps if path in claims or may_be_export(path))}):
        decide = _readers_of_vanished if path in vanished else _readers_of_listed
        readers = decide(holders[path], claims[path], assigned.keys()) or {NO_SHIP: ArchivedExport()}
        for ship, export in readers.items():
            today = {"versions": versions.get(path, []), "listed_stamp": stamps.get(path)}
            after.setdefault(ship, Index(ship=ship)).exports[path] = export.model_copy(update=today)
    for index in before.values():
        ship = fleet.current_name(index.ship)
        after.setdefault(ship, Index(ship=ship)).forgotten += index.forgotten
    return after


def with_published_files(indexes: Indexes, published: list[tuple[str, str, Role]]) -> Indexes:
    """`published` has the ship, path and role of each export that the published tables have records from.

    One that the indexes have lost is put back, so that its ship is not published without it in silence.
    """
    indexes = {ship: index.model_copy(update={"exports": dict(index.exports)}) for ship, index in indexes.items()}
    paths = {path for _, path, _ in published}
    accounted_for = set[str]()
    for index in indexes.values():
        # A note that a path was forgotten has done its work once the tables lack it, or it has loaded again.
        loads = {path for path, export in index.exports.items() if export.last_load}
        index.forgotten = [path for path in index.forgotten if path in paths and path not in loads]
        accounted_for.update(index.forgotten, index.exports if index.ship != NO_SHIP else ())
    for ship, path, role in published:
        if path not in accounted_for:
            export = ArchivedExport(role=role, last_load=LastLoad(role=role, file="", channels=[]))
            indexes.setdefault(ship, Index(ship=ship)).exports[path] = export
    return indexes


def ships_of(fleet: Fleet, indexes: Indexes) -> list[str]:
    return sorted({*fleet.settings.ships, *(ship for ship, index in indexes.items() if index.exports)} - {NO_SHIP})


def _by_path(assigned: dict[str, Assigned]) -> defaultdict[str, Claims]:
    claims: defaultdict[str, Claims] = defaultdict(dict)
    for ship, roles in assigned.items():
        for path, role in roles.items():
            claims[path][ship] = role
    return claims


def _holders(fleet: Fleet, indexes: Indexes) -> defaultdict[str, Holders]:
    """Under the ships' names of today."""
    holders: defaultdict[str, Holders] = defaultdict(dict)
    for index in indexes.values():
        ship = fleet.current_name(index.ship)
        for path, export in index.exports.items():
            if ship != NO_SHIP and (export.last_load or ship not in holders[path]):
                holders[path][ship] = export
    return holders


def _with_role(export: ArchivedExport, role: Role | None) -> ArchivedExport:
    return export.model_copy(update={"role": role})


def _readers_of_listed(holders: Holders, claims: Claims, in_service: Collection[str]) -> Holders:
    """`in_service` are the ships that fleet.toml names or that have listed files."""
    readers = {ship: _with_role(holders.get(ship, ArchivedExport()), role) for ship, role in claims.items()}
    heirs = [ship for ship, role in claims.items() if role]
    for ship, export in holders.items():
        if ship in claims or not export.last_load:
            continue
        if ship in in_service or not heirs:
            # It stays on the ship's list with no role, so that the ship's run notices the loss.
            readers[ship] = _with_role(export, None)
        else:
            # The ship's section of fleet.toml has another name now.
            readers |= {heir: _with_role(export, claims[heir]) for heir in heirs if heir not in holders}
    return readers


def _readers_of_vanished(holders: Holders, claims: Claims, in_service: Collection[str]) -> Holders:
    last_readers = {
        ship: _with_role(export, export.last_load.role if export.last_load else export.role)
        for ship, export in holders.items()
        if export.last_load or export.role
    }
    if not last_readers:
        return {ship: ArchivedExport(role=role) for ship, role in claims.items() if role}
    heirs = [ship for ship, role in claims.items() if role and ship in in_service]
    if heirs and not any(ship in in_service for ship in last_readers):
        # The ship's section of fleet.toml has another name now.
        export = next(iter(last_readers.values()))
        return {heir: _with_role(export, export.role) for heir in heirs}
    return last_readers
