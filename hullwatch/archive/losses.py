"""Recording how a ship's exports loaded, and detecting when today's column map loses records that loaded before."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from hullwatch.archive.index import ArchivedExport, Index, LastLoad
from hullwatch.archive.loading import Loaded, VersionReading, is_same_content, source_traits
from hullwatch.config.ship import ROLES, Role, Ship
from hullwatch.reading.options import ReadOptions


class Loss(NamedTuple):
    """Why an export does not give the records that it gave before."""

    cause: str
    # Whether only an earlier version of the export is lost.
    is_of_earlier_version: bool = False


def find_losses(index: Index, ship: Ship, loaded: dict[str, Loaded]) -> dict[str, Loss]:
    """Return, by path, the exports that gave records before and now give none, or lack a decisive channel."""
    sources = {role: ReadOptions.of(index.ship, ship, role) for role in ROLES}
    losses = {}
    for path, export in index.exports.items():
        if not export.last_load:
            continue
        result = loaded[path]
        if not export.role:
            losses[path] = Loss(f"no `files` pattern of {index.ship} covers it any more.")
        elif not export.versions:
            losses[path] = Loss("it is not in the archive, and cannot be fetched. Restore the archive from a backup.")
        elif not result.readable:
            losses[path] = Loss(str(result.refusal))
        elif loss := _loss_in_readable_export(export, result, sources[export.role]):
            losses[path] = loss
    return losses


def _loss_in_readable_export(export: ArchivedExport, result: Loaded, sources: list[ReadOptions]) -> Loss | None:
    """Compare each version with its own last load, because a new version may rightly have other columns."""
    loads = export.loads
    for version, following in pairwise(export.versions):
        if is_same_content(version, following) and version.file in loads:
            loads.setdefault(following.file, loads[version.file])

    newest = result.readable[-1]
    if cause := _cause_of_loss(newest, loads.get(newest.version.file), sources):
        return Loss(cause)
    for position, reading in enumerate(result.earlier):
        last_load = loads.get(reading.version.file)
        if not last_load or not last_load.span:
            continue
        cause = _cause_of_loss(reading, last_load, sources)
        stretches = last_load.stretches or [last_load.span]
        if cause and not _are_covered(stretches, (newest, *result.earlier[position + 1 :])):
            return Loss(cause, is_of_earlier_version=True)
    return None


def _are_covered(stretches: list[tuple[datetime, datetime]], newer_versions: Iterable[VersionReading]) -> bool:
    """Return whether each stretch lies within one of a newer version, which would have replaced its rows anyway."""
    newer_stretches: list[tuple[datetime, datetime]] = []
    for reading in newer_versions:
        # A version that is refused for its columns has stretches, but gives no rows.
        if not reading.attempt.refusal:
            newer_stretches.extend(reading.attempt.stretches)
    return all(any(start <= first and last <= end for start, end in newer_stretches) for first, last in stretches)


def _cause_of_loss(reading: VersionReading, last_load: LastLoad | None, sources: list[ReadOptions]) -> str | None:
    if not last_load or reading.attempt.refusal:
        return reading.attempt.refusal
    options = sources[reading.source]
    # A channel that was taken out of the map is meant to go. One that is mapped and not found is misspelt.
    needed = options.decisive & options.columns.mapped.keys()
    lost = needed.intersection(last_load.channels).difference(reading.attempt.channels)
    if lost:
        return f"no column is found in it for {' and '.join(sorted(lost))}. Check the names in {options.key}."
    return None


def note_loads(index: Index, ship: Ship, loaded: dict[str, Loaded], losses: dict[str, Loss]) -> None:
    """Record in the index how each export loaded.

    While there are `losses` the column map is in doubt, so the earlier loads stay and only `no_longer_loads` is set.
    """
    traits = source_traits(ship)
    for path, export in index.exports.items():
        result = loaded[path]
        export.no_longer_loads = path in losses and not losses[path].is_of_earlier_version
        if not losses and export.role and result.readable:
            _note_versions_loaded(export, result, export.role, traits[export.role])


def _note_versions_loaded(export: ArchivedExport, result: Loaded, role: Role, traits: list[str]) -> None:
    loads = export.loads
    for reading in result.readable:
        reading.version.has_loaded = True
        loads[reading.version.file] = LastLoad(
            role=role,
            file=reading.version.file,
            channels=list(reading.attempt.channels),
            source=reading.source,
            source_traits=traits[reading.source],
            span=reading.attempt.span,
            stretches=list(reading.attempt.stretches),
        )
    export.last_load = loads[result.readable[-1].version.file]
    earlier_files = [reading.version.file for reading in result.earlier]
    export.earlier_loads = [loads[file] for file in earlier_files if file in loads]


def note_spare_versions(export: ArchivedExport, result: Loaded, replaced_by: Mapping[str, str]) -> None:
    """Record in the export's entry which versions the ship can do without.

    Parameters
    ----------
    replaced_by
        The file of each version whose rows and columns are all in newer versions, with the file of the last of those.
    """
    replaced_by = dict(replaced_by)
    for version, following in pairwise(export.versions):
        if is_same_content(version, following) and following.has_loaded:
            replaced_by[version.file] = following.file
    arrivals = {version.file: version.archived_at for version in export.versions}
    # If the newer version has itself been deleted, it came over a week ago, and so did the old one.
    export.replaced_at = {old: arrivals.get(new, arrivals[old]) for old, new in replaced_by.items() if old in arrivals}
    export.without_rows = list(result.without_rows)
