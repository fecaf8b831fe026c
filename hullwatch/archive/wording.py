"""Messages about an export: its status and reason in the table `files`, and the problems that a run reports."""

import shlex
from collections.abc import Collection
from typing import Literal

from hullwatch.archive.index import ArchivedExport, Index
from hullwatch.archive.loading import Loaded
from hullwatch.archive.losses import Loss


def moved_exports(index: Index) -> dict[str, str]:
    """Return the new path of each vanished export that is listed in another folder with the same name and bytes."""
    exports = {path: export for path, export in index.exports.items() if export.versions and export.last_load}
    listed_paths = {_identity(export): path for path, export in exports.items() if export.is_listed}
    return {
        path: listed_paths[_identity(export)]
        for path, export in exports.items()
        if not export.is_listed and _identity(export) in listed_paths
    }


def _identity(export: ArchivedExport) -> tuple[str | None, str]:
    # An archived file's name, without its folder, is the export's name and a digest of its bytes.
    name_and_digest = export.versions[-1].file.rpartition("/")[2]
    return export.role, name_and_digest


def describe(
    export: ArchivedExport, loaded: Loaded, moved_to: str | None, damaged: Collection[str] = ()
) -> tuple[Literal["loaded", "set_aside", "missing"], str | None]:
    """Return the export's `status` and `reason` for the table `files`.

    Parameters
    ----------
    moved_to
        Its new path, if `moved_exports` found one.
    damaged
        The archived files that are damaged or missing.
    """
    reason = _reason(export, loaded, damaged)
    if export.is_listed:
        return ("set_aside" if _is_set_aside(loaded) else "loaded"), reason
    if moved_to:
        return "missing", f"It has moved to {moved_to}, and its rows are counted there."
    if not loaded.version:
        return "missing", f"It is gone from the exports, and gives no records: {reason}"
    gone = "It is gone from the exports, and keeps its records until `hullwatch forget`."
    return "missing", (f"{gone} {reason}" if reason else gone)


def _is_set_aside(loaded: Loaded) -> bool:
    return bool(loaded.refusal) and not loaded.is_for_other_ships


def _reason(export: ArchivedExport, loaded: Loaded, damaged: Collection[str] = ()) -> str | None:
    sentences = [loaded.refusal] if loaded.refusal else []
    if loaded.version:
        if loaded.refusal:
            sentences.append("Its last readable version is used, from the archive.")
        if export.fetch_failure:
            sentences.append(f"Its archived copy is used, because {export.fetch_failure}")
        if loaded.version.is_records:
            sentences.append("Its bytes were never archived, so it stays as it was last read.")
    sentences.extend(_version_problems(export, loaded, damaged).values())
    return " ".join(sentences) or None


def _version_problems(export: ArchivedExport, loaded: Loaded, damaged: Collection[str]) -> dict[str, str]:
    """Return a named sentence on each version that is damaged, or was in use once and cannot be read any more."""
    problems = {}
    unneeded = {*export.replaced_at, *export.forgotten_versions}
    for file in export.version_files:
        if file in damaged and file not in unneeded:
            problems[f"damaged {file}"] = (
                f"Its copy in the archive, files/{file}, is damaged or missing, and cannot be fetched again. "
                "Restore that from a backup."
            )
    loads = export.loads
    for reading in loaded.earlier:
        file = reading.version.file
        # If the version's span is known, find_losses has established that a newer version covers it.
        is_covered = file in loads and loads[file].span is not None
        is_refused = reading.attempt.refusal and not reading.attempt.has_no_rows and file not in damaged
        if is_refused and reading.version.has_loaded and not is_covered:
            problems["unreadable"] = f"An earlier version of it gives no rows, because {reading.attempt.refusal}"
    return problems


def problems_with(path: str, export: ArchivedExport, loaded: Loaded, damaged: Collection[str]) -> dict[str, str]:
    """Return a message on each problem with an export, under a name that stays the same until the file changes."""
    problems = {
        f"{path} {name}": f"{path}: {sentence}" for name, sentence in _version_problems(export, loaded, damaged).items()
    }
    if not export.is_listed:
        return problems
    if _is_set_aside(loaded):
        name = export.versions[-1].file if export.versions and export.role else path
        problems[name] = f"{path} was set aside: {_reason(export, loaded)}"
    elif export.fetch_failure and not export.is_up_to_date:
        problems[path] = f"{path} may have changed, and cannot be fetched. {_reason(export, loaded)}"
    return problems


def losses_in_words(index: Index, losses: dict[str, Loss]) -> str:
    """Return the message that says why these losses stop the ship's update, and what the user can do."""
    path, loss = next(iter(losses.items()))
    forget = f"hullwatch forget {shlex.quote(index.ship)}"
    if loss.is_of_earlier_version:
        return (
            f"An earlier version of {path} loaded before, but now {loss.cause} If its headers have changed, name the "
            f"old ones with `also`, or in a second source. To go on without its rows, run: {forget} "
            f"{shlex.quote(path)} --earlier-versions"
        )
    if len(losses) == 1:
        subject = f"{path} loaded before"
        cure = f"To go on without it, run: {forget} {shlex.quote(path)}"
    else:
        subject = f"{path} loaded before, and so did {len(losses) - 1:,} more"
        cure = f"To go on without them, run: {forget} PATH_OR_GLOB"
    sentences = [f"{subject}, but now {loss.cause}"]
    if not any(export.is_listed and export.role for export in index.exports.values()):
        sentences.append("If the ship has left the fleet, keep its section of fleet.toml and set `retired`.")
    if not all(index.exports[lost].is_listed for lost in losses):
        sentences.append("Forgetting a file that is gone from the exports deletes its only copy.")
    sentences.append(cure)
    return " ".join(sentences)
