"""Noting how a ship's exports loaded, and noticing when today's map loses what loaded before."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from hullwatch.archive.index import ArchivedExport, Index, LastLoad
from hullwatch.archive.loading import Loaded, VersionReading, is_same_content, source_traits
from hullwatch.config.ship import ROLES, Role, Ship
from hullwatch.reading.options import ReadOptions


class Loss(NamedTuple):
    cause: str
    # Whether it is only an earlier version of the export that is lost.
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
        elif loss := _loss_within(export, result, sources[export.role]):
            losses[path] = loss
    return losses


def _loss_within(export: ArchivedExport, result: Loaded, sources: list[ReadOptions]) -> Loss | None:
    """For an export that has a readable version. A new version may rightly have other columns than the last."""
    loads = export.loads
    for records, following in pairwise(export.versions):
        if is_same_content(records, following) and records.file in loads:
            loads.setdefault(following.file, loads[records.file])
    newest = result.readable[-1]
    if cause := _cause_of_loss(newest, loads.get(newest.version.file), sources):
        return Loss(cause)
    for place, reading in enumerate(result.earlier):
        last = loads.get(reading.version.file)
        if last and last.span and (cause := _cause_of_loss(reading, last, sources)):
            first_time, last_time = last.span
            later_spans = (later.attempt.span for later in (*result.earlier[place + 1 :], newest))
            if not any(span and span[0] <= first_time and last_time <= span[1] for span in later_spans):
                return Loss(cause, is_of_earlier_version=True)
    return None


def _cause_of_loss(reading: VersionReading, last: LastLoad | None, sources: list[ReadOptions]) -> str | None:
    if not last or reading.attempt.refusal:
        return reading.attempt.refusal
    options = sources[reading.source]
    # A channel that was taken out of the map is meant to go. One that is still in it is misspelt.
    needed = options.decisive & options.columns.mapped.keys()
    if gone := needed.intersection(last.channels).difference(reading.attempt.channels):
        return f"no column is found in it for {' and '.join(sorted(gone))}. Check the names in {options.key}."
    return None


def note_loads(index: Index, ship: Ship, loaded: dict[str, Loaded], losses: dict[str, Loss]) -> None:
    """Note in the index how each export loaded. While anything is lost the map is in doubt, and nothing is noted."""
    traits = source_traits(ship)
    for path, export in index.exports.items():
        result = loaded[path]
        is_lost = path in losses and not losses[path].is_of_earlier_version
        export.no_longer_loads = bool(export.last_load and (is_lost or (result.refusal and not result.is_of_others)))
        if losses or not (export.role and result.readable):
            continue
        loads = export.loads
        for reading in result.readable:
            reading.version.has_loaded = True
            loads[reading.version.file] = _as_load(reading, export.role, traits[export.role][reading.source])
        export.last_load = loads[result.readable[-1].version.file]
        export.earlier_loads = [loads[one.version.file] for one in result.earlier if one.version.file in loads]


def _as_load(reading: VersionReading, role: Role, traits: str) -> LastLoad:
    return LastLoad(
        role=role,
        file=reading.version.file,
        channels=list(reading.attempt.channels),
        source=reading.source,
        source_traits=traits,
        span=reading.attempt.span,
    )


def note_spare_versions(export: ArchivedExport, result: Loaded, replaced_by: Mapping[str, str]) -> None:
    """Note which versions the ship can do without.

    `replaced_by` has each version that newer ones have all the rows and columns of, with the last of those.
    """
    replaced_by = dict(replaced_by)
    for records, following in pairwise(export.versions):
        if is_same_content(records, following) and following.has_loaded:
            replaced_by[records.file] = following.file
    arrivals = {version.file: version.archived_at for version in export.versions}
    # If the version that replaced it has itself been deleted, that was over a week ago.
    export.replaced_at = {old: arrivals.get(new, arrivals[old]) for old, new in replaced_by.items() if old in arrivals}
    export.without_rows = list(result.without_rows)
