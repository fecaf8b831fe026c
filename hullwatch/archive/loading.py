"""Getting records from a ship's archived exports, and noticing when today's map loses what loaded before."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from hullwatch.archive.index import ArchivedExport, Index, LastLoad, Version
from hullwatch.channels import DECISIVE
from hullwatch.config.ship import ROLES, DateOrder, Ship
from hullwatch.reading.options import ReadOptions


@dataclass(frozen=True)
class Attempt:
    """What came of reading one version with one set of options."""

    # Why it gave no records.
    refusal: str | None = None
    # The refusal is that its dates could be day first or month first.
    is_ambiguous: bool = False
    # The order of day and month that it proves.
    proves: DateOrder | None = None
    channels: tuple[str, ...] = ()
    # The name under which the caller keeps its records.
    key: str = ""


# From a path, one of its versions and the options. It is asked some things twice, so it should remember.
Read = Callable[[str, Version, ReadOptions], Attempt]


@dataclass(frozen=True)
class Loaded:
    """How one export stands today."""

    # The version that gives its records, and its reading.
    version: Version | None = None
    attempt: Attempt | None = None
    # Why its newest version gives none.
    refusal: str | None = None


def load_exports(index: Index, ship: Ship, read: Read) -> dict[str, Loaded]:
    cure = f"Move it into {index.ship}/dexter/, or set `files` and `columns` in [ships.{index.ship}.sensors]."
    loaded: dict[str, Loaded] = {
        path: Loaded(refusal=f"no `files` pattern covers it. {cure}")
        for path, export in index.exports.items()
        if not export.role
    }
    for role in ROLES:
        options = ReadOptions.of(index.ship, ship, role)
        exports = {path: export for path, export in index.exports.items() if export.role == role}
        alone = {path: _load(path, export, options, None, read) for path, export in exports.items()}
        # A logger and a crew's logbook need not write dates alike, so only files of one role speak for each other.
        proved = {result.attempt.proves for result in alone.values() if result.attempt and result.attempt.proves}
        order = proved.pop() if len(proved) == 1 and not options.date_order else None
        loaded |= {
            path: _load(path, exports[path], options, order, read) if order and result.refusal else result
            for path, result in alone.items()
        }
    return dict(sorted(loaded.items()))


def _load(
    path: str,
    export: ArchivedExport,
    options: ReadOptions,
    order_of_others: DateOrder | None,
    read: Read,
) -> Loaded:
    """A good version that a bad one has replaced counts as still there, like one that has vanished."""
    refusal = None if export.versions else export.fetch_failure or "it vanished before it could be archived."
    for version in reversed(export.current_versions):
        attempt = read(path, version, options)
        if attempt.is_ambiguous and order_of_others:
            attempt = read(path, version, replace(options, date_order=order_of_others))
        if not attempt.refusal:
            return Loaded(version, attempt, refusal)
        refusal = refusal or attempt.refusal
    return Loaded(refusal=refusal)


def losses(index: Index, ship: Ship, loaded: dict[str, Loaded]) -> dict[str, str]:
    """The exports that gave records before and now give none, or lack a decisive channel; each with the cause."""
    mapped = {role: set(ship.columns(role).mapped) for role in ROLES}
    lost = {}
    for path, export in index.exports.items():
        result = loaded[path]
        if not export.last_load:
            continue
        if not export.role:
            lost[path] = f"no `files` pattern of {index.ship} covers it any more."
        elif not export.versions:
            lost[path] = "it is not in the archive, and cannot be fetched. Restore the archive from a backup."
        elif not (result.version and result.attempt):
            lost[path] = str(result.refusal)
        elif gone := _channels_gone(export, result.version, result.attempt) & mapped[export.role]:
            # A channel that was taken out of the map is meant to go. One that is still in it is misspelt.
            key = f"ships.{index.ship}.{export.role}.columns"
            lost[path] = f"no column is found in it for {' and '.join(sorted(gone))}. Check the names in {key}."
    return lost


def _channels_gone(export: ArchivedExport, version: Version, attempt: Attempt) -> frozenset[str]:
    """The decisive channels that the same content gave before. A new version may rightly have other columns."""
    assert export.last_load
    earlier = export.current_versions[0]
    is_same = version.file == export.last_load.file or (earlier.is_records and earlier.stamp == version.stamp)
    return DECISIVE.intersection(export.last_load.channels).difference(attempt.channels) if is_same else frozenset()


def note_loads(index: Index, loaded: dict[str, Loaded], lost: dict[str, str]) -> None:
    """In place. While anything is lost, the map is in doubt, and what loads by it is not noted."""
    for path, export in index.exports.items():
        result = loaded[path]
        export.no_longer_loads = bool(export.last_load and (path in lost or result.refusal))
        if not lost and export.role and result.version and result.attempt:
            result.version.has_loaded = True
            export.last_load = LastLoad(role=export.role, file=result.version.file, channels=[*result.attempt.channels])
