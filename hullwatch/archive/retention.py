"""The only two ways out of the archive: `forget`, and a week after newer versions have all that a version had."""

from collections import defaultdict
from collections.abc import Callable
from datetime import datetime, timedelta

from hullwatch.archive.index import NO_SHIP, ArchivedExport, Index, Indexes, Version, versions_by_path
from hullwatch.errors import UsageError, unknown
from hullwatch.sources.assign import matches

KEEP_REPLACED_VERSIONS = timedelta(days=7)


def without_spare_versions(indexes: Indexes, now: datetime, is_sound: Callable[[str], bool]) -> Indexes:
    """Return the indexes less the versions that no ship needs any more.

    `is_sound` says whether an archived file is undamaged. A version that was replaced is kept unless all the newer
    ones are.
    """
    holders: dict[str, list[ArchivedExport]] = defaultdict(list)
    for index in indexes.values():
        for path, export in index.exports.items():
            holders[path].append(export)
    spare: set[str] = set()
    for path, versions in versions_by_path(indexes).items():
        spare |= _spare_versions(versions, holders[path], now, is_sound)
    return {
        ship: index.model_copy(
            update={"exports": {path: _without_versions(export, spare) for path, export in index.exports.items()}}
        )
        for ship, index in indexes.items()
    }


def _spare_versions(
    versions: list[Version], holders: list[ArchivedExport], now: datetime, is_sound: Callable[[str], bool]
) -> set[str]:
    """`holders` are the entries of one path in each index that has it."""
    if len(versions) < 2:
        return set()
    a_week_ago = now - KEEP_REPLACED_VERSIONS
    forgotten = {file for export in holders for file in export.forgotten_versions}
    replaced = {file for export in holders for file in export.replaced_at}
    needed: set[str] = set()
    for export in holders:
        done_with = {file for file, time in export.replaced_at.items() if time <= a_week_ago}
        done_with.update(export.without_rows, export.forgotten_versions)
        needed.update(version.file for version in versions if version.file not in done_with)
    # A file that nobody can read may grow too. Nothing is lost with a version whose bytes are the start of the next.
    extended = {version.extends for version in versions if version.extends and version.archived_at <= a_week_ago}
    extended.difference_update(*(export.loads for export in holders))

    files = [version.file for version in versions]
    forgotten -= needed
    spare = ((replaced - needed) | extended).intersection(files[:-1])
    oldest = min(map(files.index, spare), default=len(files))
    if not all(is_sound(file) for file in files[oldest:] if file not in spare | forgotten):
        spare.clear()
    return spare | forgotten.intersection(files[:-1])


def _without_versions(export: ArchivedExport, files: set[str]) -> ArchivedExport:
    if not any(version.file in files for version in export.versions):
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
    """Return the path of the ship's export that `given` names, from `exports` or from the ship's folder."""
    exports = indexes.get(names[0], Index(ship=names[0])).exports
    for path in (given, *(f"{name}/{given}" for name in names)):
        if path in exports:
            return path
    overwritten = sorted(path for path, export in exports.items() if len(export.versions) > 1)
    if not overwritten:
        raise UsageError(f"None of {names[0]}'s exports has earlier versions, so there is nothing to forget.")
    raise UsageError(f"--earlier-versions takes an exact path: {unknown('export', given, overwritten[:20])}.")


def to_forget(indexes: Indexes, names: tuple[str, ...], pattern: str) -> tuple[list[str], list[str]]:
    """The paths that `forget` drops, and those that match but are still in use.

    `names` are the ship's, today's first. The pattern is from `exports` or from the ship's folder, and is a glob only
    if no export has exactly that path.
    """
    ship, folders = names[0], tuple(f"{name}/" for name in names)
    exports = {
        path: export for path, export in indexes[NO_SHIP].exports.items() if path.startswith(folders) or path == pattern
    }
    exports |= indexes.get(ship, Index(ship=ship)).exports
    exact = [path for path in (pattern, *(folder + pattern for folder in folders)) if path in exports]
    chosen = exact[:1] or [
        path
        for path in sorted(exports)
        if any(path.startswith(start) and matches(pattern, path.removeprefix(start), ship) for start in ("", *folders))
    ]
    gone = [path for path in chosen if _can_be_forgotten(exports[path])]
    if gone:
        return gone, [path for path in chosen if not _can_be_forgotten(exports[path])]
    if chosen:
        raise UsageError(
            f"{chosen[0] if len(chosen) == 1 else pattern} is still among the exports. Remove it there first, "
            "or add --earlier-versions to drop only what it held before it was overwritten."
        )
    if not (missing := [path for path, export in exports.items() if _can_be_forgotten(export)]):
        raise UsageError(f"None of {ship}'s exports is missing, so there is nothing to forget.")
    raise UsageError(f"{unknown('missing export', pattern, sorted(missing)[:20])}.")


def _can_be_forgotten(export: ArchivedExport) -> bool:
    """It is gone, or the ship once had records from it and today's map gives none."""
    return not export.is_listed or bool(export.last_load and (export.no_longer_loads or not export.role))


def without(indexes: Indexes, ship: str, paths: list[str]) -> Indexes:
    """The indexes once the ship has forgotten these paths."""
    dropped, index, unclaimed = set(paths), indexes.get(ship, Index(ship=ship)), indexes[NO_SHIP]

    def left(exports: dict[str, ArchivedExport]) -> dict[str, ArchivedExport]:
        return {path: export for path, export in exports.items() if path not in dropped}

    return indexes | {
        ship: Index(ship=ship, exports=left(index.exports), forgotten=[*index.forgotten, *paths]),
        NO_SHIP: Index(ship=NO_SHIP, exports=left(unclaimed.exports)),
    }
