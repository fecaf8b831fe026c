"""What users are told of an export: its status and reason in the table `files`, and the problems of a run."""

import shlex
from collections.abc import Collection
from typing import Literal

from hullwatch.archive.index import ArchivedExport, Index
from hullwatch.archive.loading import Loaded
from hullwatch.archive.losses import Loss


def moved_exports(index: Index) -> dict[str, str]:
    """Each vanished export that is listed in another folder, with the same name and bytes; and its path there."""

    def identity(export: ArchivedExport) -> tuple[str | None, str]:
        # An archived file's name is the export's, and a digest of its bytes.
        return export.role, export.versions[-1].file.rpartition("/")[2]

    exports = {path: export for path, export in index.exports.items() if export.versions and export.last_load}
    listed = {identity(export): path for path, export in exports.items() if export.is_listed}
    return {
        path: listed[identity(export)]
        for path, export in exports.items()
        if not export.is_listed and identity(export) in listed
    }


def describe(
    export: ArchivedExport, loaded: Loaded, moved_to: str | None, damaged: Collection[str] = ()
) -> tuple[Literal["loaded", "set_aside", "missing"], str | None]:
    notes = [loaded.refusal]
    if loaded.version and loaded.refusal:
        notes.append("Its last readable version is used, from the archive.")
    if loaded.version and export.fetch_failure:
        notes.append(f"Its archived copy is used, because {export.fetch_failure}")
    if loaded.version and loaded.version.is_records:
        notes.append("Its bytes were never archived, so it stays as it was last read.")
    notes += _trouble_in_the_archive(export, loaded, damaged).values()
    reason = " ".join(filter(None, notes)) or None
    if export.is_listed:
        return "set_aside" if loaded.refusal and not loaded.is_of_others else "loaded", reason
    if moved_to:
        return "missing", f"It has moved to {moved_to}, and its rows are counted there."
    if not loaded.version:
        return "missing", f"It is gone from the exports, and gives no records: {reason}"
    gone = "It is gone from the exports, and keeps its records until `hullwatch forget`."
    return "missing", f"{gone} {reason}" if reason else gone


def _trouble_in_the_archive(export: ArchivedExport, loaded: Loaded, damaged: Collection[str]) -> dict[str, str]:
    """Return a sentence on each of its versions that is damaged, or was in use once and cannot be read any more."""
    done_with = {*export.replaced_at, *export.forgotten_versions}
    trouble = {
        f"damaged {version.file}": (
            f"Its copy in the archive, files/{version.file}, is damaged or missing, and cannot be fetched again. "
            "Restore that from a backup."
        )
        for version in export.versions
        if version.file in damaged and version.file not in done_with
    }
    loads = export.loads
    for reading in loaded.earlier:
        # Where the span is known, find_losses has found that newer versions cover it.
        file = reading.version.file
        is_covered = file in loads and loads[file].span
        is_refused = reading.attempt.refusal and not reading.attempt.has_no_rows and file not in damaged
        if is_refused and reading.version.has_loaded and not is_covered:
            trouble["unreadable"] = f"An earlier version of it gives no rows, because {reading.attempt.refusal}"
    return trouble


def problems_with(path: str, export: ArchivedExport, loaded: Loaded, damaged: Collection[str]) -> dict[str, str]:
    """Return a message on each thing that is wrong, under a name that stays the same until the file changes."""
    trouble = _trouble_in_the_archive(export, loaded, damaged)
    problems = {f"{path} {name}": f"{path}: {sentence}" for name, sentence in trouble.items()}
    if not export.is_listed:
        return problems
    _, reason = describe(export, loaded, None)
    if loaded.refusal and not loaded.is_of_others:
        name = export.versions[-1].file if export.versions and export.role else path
        problems[name] = f"{path} was set aside: {reason}"
    elif export.fetch_failure and not export.is_up_to_date:
        problems[path] = f"{path} may have changed, and cannot be fetched. {reason}"
    return problems


def losses_in_words(index: Index, losses: dict[str, Loss]) -> str:
    """Return why a ship is not brought up to date, and the ways out."""
    path, loss = next(iter(losses.items()))
    forget = f"hullwatch forget {shlex.quote(index.ship)}"
    if loss.is_of_earlier_version:
        return (
            f"An earlier version of {path} loaded before, but now {loss.cause} If its headers have changed, name the "
            f"old ones with `also`, or in a second source. To go on without its rows, run: {forget} "
            f"{shlex.quote(path)} --earlier-versions"
        )
    has_left = not any(export.is_listed and export.role for export in index.exports.values())
    retiring = " If the ship has left the fleet, keep its section of fleet.toml and set `retired`." if has_left else ""
    if len(losses) == 1:
        which = f"{path} loaded before"
        way_out = f"it, run: {forget} {shlex.quote(path)}"
    else:
        which = f"{path} loaded before, and so did {len(losses) - 1:,} more"
        way_out = f"them, run: {forget} PATH_OR_GLOB"
    return f"{which}, but now {loss.cause}{retiring} To go on without {way_out}"
