"""The only two ways out of the archive: `forget`, and a week after a newer version that could be read."""

from datetime import datetime, timedelta

from hullwatch.archive.index import NO_SHIP, ArchivedExport, Index, Indexes
from hullwatch.errors import UsageError, unknown
from hullwatch.sources.assign import matches

KEEP_REPLACED_VERSIONS = timedelta(days=7)


def without_replaced_versions(indexes: Indexes, now: datetime) -> Indexes:
    """A version that one ship is done with stays on disk while another ship's index names it."""

    def trimmed(export: ArchivedExport) -> ArchivedExport:
        # The versions from this place on are kept.
        start = 0
        for place, version in enumerate(export.versions[: len(export.versions) - len(export.current_versions) + 1]):
            if version.has_loaded and now - version.archived_at >= KEEP_REPLACED_VERSIONS:
                start = place
        return export.model_copy(update={"versions": export.versions[start:]}) if start else export

    return {
        ship: index.model_copy(update={"exports": {path: trimmed(export) for path, export in index.exports.items()}})
        for ship, index in indexes.items()
    }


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
            f"{chosen[0] if len(chosen) == 1 else pattern} is still among the exports. Remove it there first."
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
