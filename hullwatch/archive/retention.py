"""The only two ways out of the archive: `forget`, and a week after newer versions have all that a version had."""

from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta

from hullwatch.archive.index import NO_SHIP, ArchivedExport, Index, Indexes, Version, versions_by_path
from hullwatch.errors import UsageError, unknown
from hullwatch.sources.assign import matches

KEEP_REPLACED_VERSIONS = timedelta(days=7)
_MAX_SUGGESTIONS = 20


def without_spare_versions(indexes: Indexes, now: datetime, is_sound: Callable[[str], bool]) -> Indexes:
    """Return the indexes without the versions that no ship needs any more.

    Parameters
    ----------
    now
        The time in UTC.
    is_sound
        Says whether an archived file is undamaged. A replaced version is kept unless all the newer ones are.
    """
    entries: dict[str, list[ArchivedExport]] = defaultdict(list)
    for index in indexes.values():
        for path, export in index.exports.items():
            entries[path].append(export)
    spare: set[str] = set()
    for path, versions in versions_by_path(indexes).items():
        if len(versions) > 1:
            spare |= _spare_versions(versions, entries[path], now - KEEP_REPLACED_VERSIONS, is_sound)

    pruned = {}
    for ship, index in indexes.items():
        exports = {path: _without_versions(export, spare) for path, export in index.exports.items()}
        pruned[ship] = index.model_copy(update={"exports": exports})
    return pruned


def _spare_versions(
    versions: list[Version], entries: list[ArchivedExport], cutoff: datetime, is_sound: Callable[[str], bool]
) -> set[str]:
    """Return the files of one path that can be deleted. `entries` are the path's, from each index that has it."""
    files = [version.file for version in versions]
    extended = {version.extends for version in versions if version.extends and version.archived_at <= cutoff}
    # The newest version is never deleted.
    given_up = set(files[:-1])
    unneeded = set(files[:-1])
    for export in entries:
        given_up_by_ship = {*export.forgotten_versions, *export.without_rows}
        replaced = {file for file, time in export.replaced_at.items() if time <= cutoff}
        # A file that a ship cannot read may grow too. The ship loses nothing with a version that starts the next one.
        unread_prefixes = extended.difference(export.loads)
        given_up &= given_up_by_ship
        unneeded &= given_up_by_ship | replaced | unread_prefixes
    # That a version has no rows of these ships is no reason in itself to delete it.
    forgotten = {file for export in entries for file in export.forgotten_versions}
    superseded = extended.union(*(export.replaced_at for export in entries))
    spare = given_up & forgotten
    candidates = (unneeded & (superseded | forgotten)) - spare

    # The rows of the candidates live on in newer versions, so those that are older than a damaged version stay.
    for file in reversed(files):
        if not candidates:
            break
        if file in candidates:
            candidates.remove(file)
            spare.add(file)
        elif file not in spare and not is_sound(file):
            break
    return spare


def _without_versions(export: ArchivedExport, files: set[str]) -> ArchivedExport:
    if files.isdisjoint(export.version_files):
        return export
    return export.model_copy(
        update={
            "versions": [version for version in export.versions if version.file not in files],
            "earlier_loads": [load for load in export.earlier_loads if load.file not in files],
            "replaced_at": {file: time for file, time in export.replaced_at.items() if file not in files},
            "without_rows": [file for file in export.without_rows if file not in files],
            "forgotten_versions": [file for file in export.forgotten_versions if file not in files],
        }
    )


def exact_path(indexes: Indexes, names: tuple[str, ...], given: str) -> str:
    """Return the path of the export that `forget --earlier-versions` was given, or raise UsageError.

    Parameters
    ----------
    names
        The ship's names, the current one first.
    given
        A path from `exports` or from the ship's folder.
    """
    ship = names[0]
    exports = indexes.get(ship, Index(ship=ship)).exports
    for path in (given, *(f"{name}/{given}" for name in names)):
        if path in exports:
            return path
    overwritten = sorted(path for path, export in exports.items() if len(export.versions) > 1)
    if not overwritten:
        raise UsageError(f"None of {ship}'s exports has earlier versions, so there is nothing to forget.")
    mistake = unknown("export", given, overwritten[:_MAX_SUGGESTIONS])
    raise UsageError(f"--earlier-versions takes an exact path: {mistake}.")


def paths_to_forget(indexes: Indexes, names: tuple[str, ...], pattern: str) -> tuple[list[str], list[str]]:
    """Return the paths that the ship forgets (see `without`), and those that match but are still in use.

    Raises UsageError if there is nothing to drop.

    Parameters
    ----------
    names
        The ship's names, the current one first.
    pattern
        A path from `exports` or from the ship's folder. It is a glob only if no export has exactly that path.
    """
    ship = names[0]
    folders = tuple(f"{name}/" for name in names)
    unclaimed = indexes[NO_SHIP].exports
    exports = {path: export for path, export in unclaimed.items() if path.startswith(folders) or path == pattern}
    exports |= indexes.get(ship, Index(ship=ship)).exports

    matching = _matching_paths(exports, pattern, ship, folders)
    dropped = [path for path in matching if _can_be_forgotten(exports[path])]
    in_use = [path for path in matching if not _can_be_forgotten(exports[path])]
    if dropped:
        return dropped, in_use
    if in_use:
        subject = in_use[0] if len(in_use) == 1 else pattern
        raise UsageError(
            f"{subject} is still among the exports. Remove it there first, "
            "or add --earlier-versions to drop only what it held before it was overwritten."
        )
    missing = sorted(path for path, export in exports.items() if _can_be_forgotten(export))
    if not missing:
        raise UsageError(f"None of {ship}'s exports is missing, so there is nothing to forget.")
    raise UsageError(f"{unknown('missing export', pattern, missing[:_MAX_SUGGESTIONS])}.")


def _matching_paths(exports: dict[str, ArchivedExport], pattern: str, ship: str, folders: tuple[str, ...]) -> list[str]:
    prefixes = ("", *folders)
    for prefix in prefixes:
        if prefix + pattern in exports:
            return [prefix + pattern]
    return [
        path
        for path in sorted(exports)
        if any(path.startswith(prefix) and matches(pattern, path.removeprefix(prefix), ship) for prefix in prefixes)
    ]


def _can_be_forgotten(export: ArchivedExport) -> bool:
    """Return whether the export is gone, or gave the ship records once and does not load with today's map."""
    if not export.is_listed:
        return True
    return export.last_load is not None and (export.no_longer_loads or not export.role)


def without(indexes: Indexes, ship: str, paths: list[str]) -> Indexes:
    """Return the indexes as they are once the ship has forgotten these paths. Other ships keep them.

    An export that is gone loses its entry, and so its archived versions. One that is still listed keeps its versions,
    and loses only the note that it has loaded. The ship then goes on without it until a map can read it again.
    """
    forgotten = set(paths)

    def remaining_exports(index: Index) -> dict[str, ArchivedExport]:
        exports = {}
        for path, export in index.exports.items():
            if path not in forgotten:
                exports[path] = export
            elif export.is_listed:
                exports[path] = _as_never_loaded(export)
        return exports

    ship_index = indexes.get(ship, Index(ship=ship))
    return indexes | {
        ship: Index(ship=ship, exports=remaining_exports(ship_index), forgotten=[*ship_index.forgotten, *paths]),
        NO_SHIP: Index(ship=NO_SHIP, exports=remaining_exports(indexes[NO_SHIP])),
    }


def _as_never_loaded(export: ArchivedExport) -> ArchivedExport:
    return ArchivedExport(
        versions=export.versions,
        role=export.role,
        listed_stamp=export.listed_stamp,
        forgotten_versions=export.forgotten_versions,
    )
