"""What users are told of an export: its status and reason in the table `files`, and the problems of a run."""

from typing import Literal

from hullwatch.archive.index import ArchivedExport, Index
from hullwatch.archive.loading import Loaded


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
    export: ArchivedExport, loaded: Loaded, moved_to: str | None
) -> tuple[Literal["loaded", "set_aside", "missing"], str | None]:
    notes = [loaded.refusal]
    if loaded.version and loaded.refusal:
        notes.append("Its last readable version is used, from the archive.")
    if loaded.version and export.fetch_failure:
        notes.append(f"Its archived copy is used, because {export.fetch_failure}")
    if loaded.version and loaded.version.is_records:
        notes.append("Its bytes were never archived, so it stays as it was last read.")
    reason = " ".join(filter(None, notes)) or None
    if export.is_listed:
        return "set_aside" if loaded.refusal and not loaded.is_of_others else "loaded", reason
    if moved_to:
        return "missing", f"It has moved to {moved_to}, and its rows are counted there."
    if not loaded.version:
        return "missing", f"It is gone from the exports, and gives no records: {reason}"
    gone = "It is gone from the exports, and keeps its records until `hullwatch forget`."
    return "missing", f"{gone} {reason}" if reason else gone


def problem_with(path: str, export: ArchivedExport, loaded: Loaded) -> tuple[str, str] | None:
    """A name for what is wrong, which stays the same until the file changes, and the message."""
    if not export.is_listed:
        return None
    if loaded.refusal and not loaded.is_of_others:
        name = export.versions[-1].file if export.versions and export.role else path
        return name, f"{path} was set aside: {describe(export, loaded, None)[1]}"
    if export.fetch_failure and not export.is_up_to_date:
        return path, f"{path} may have changed, and cannot be fetched. {describe(export, loaded, None)[1]}"
    return None
