"""Reading the versions of exports and combining them for the stage `read`, unless an earlier run has done so."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from hullwatch import sql
from hullwatch.archive.folder import DamagedCopyError
from hullwatch.archive.index import Version
from hullwatch.archive.loading import Attempt, VersionReading
from hullwatch.config.ship import Role
from hullwatch.errors import ShipError, UnusableFileError
from hullwatch.reading.dates import Settled
from hullwatch.reading.dropped_rows import dropped_in_words
from hullwatch.reading.fuel_columns import FuelColumns
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.reader import count_skipped_rows, has_skipped_rows, read_export
from hullwatch.records.history import History, Part
from hullwatch.records.partitions import Contents, pack, summarise_export, unpack
from hullwatch.records.report_rows import as_reports
from hullwatch.tasks.results import FileHistory, FileReading, IngestResult, StoredRecords
from hullwatch.tasks.stage import ShipRun
from hullwatch.warehouse.keys import stage_key
from hullwatch.warehouse.migrations import read_archived_records


class _ReadRequest(NamedTuple):
    """The inputs of one reading."""

    path: str
    version: Version
    options: ReadOptions


class VersionReader:
    """Read one ship's archived versions into files of records, and cache the results for the length of a run.

    Parameters
    ----------
    ship
        The ship's run, which gives the archive and the store.
    earlier
        The last published result of the stage. Its readings and histories are reused where their keys match.

    Attributes
    ----------
    readings
        Every reading that was asked for, by key.
    paths_read
        The exports of which a version had to be read in this run.
    """

    def __init__(self, ship: ShipRun, earlier: IngestResult) -> None:
        self._ship = ship
        self._earlier = earlier
        self._requests: dict[str, _ReadRequest] = {}
        self.readings: dict[str, FileReading] = {}
        self.paths_read: set[str] = set()

    def attempt(self, path: str, version: Version, options: ReadOptions) -> Attempt:
        """Return the outcome of reading one version of an export with these options."""
        # A version that holds records has been read already, so of the options only the role affects it.
        key = stage_key("read", version.file, options.role if version.is_records else options)
        if key not in self.readings:
            self._requests[key] = _ReadRequest(path, version, options)
            try:
                self.readings[key] = self._reusable_reading(key) or self._read(key)
            except DamagedCopyError as error:
                # This refusal is not cached, because the user may restore the copy.
                return Attempt.refused(error)
        return self.readings[key].attempt

    def reading_with_records(self, attempt: Attempt) -> FileReading:
        """Return the reading behind a successful attempt, and read the version again if its records were not kept.

        Raises ShipError if that is needed and the archived copy is damaged.
        """
        key = attempt.key
        if not self.readings[key].records_file:
            try:
                self.readings[key] = self._read(key)
            except DamagedCopyError as error:
                raise ShipError(f"{self._requests[key].path} cannot be read again: {error}") from None
        return self.readings[key]

    def history(self, path: str, role: Role, versions: list[VersionReading]) -> FileHistory:
        """Return the combined rows of an export's readable versions, which are given with the oldest first.

        The last run's history is extended where possible, so that a night reads only the new version.
        """
        keys_by_file = {reading.version.file: reading.attempt.key for reading in versions}
        stored = self._reusable_history(path, keys_by_file)
        if stored and keys_by_file.keys() <= stored.readings.keys():
            return stored

        if stored:
            assert stored.contents
            history = self._load_history(stored, role)
            columns = set(stored.contents.columns)
        else:
            history = History(are_reports=role == "noon_reports")
            columns = set()
        for version_reading in versions:
            version = version_reading.version
            if version.file in history.versions:
                continue
            reading = self.reading_with_records(version_reading.attempt)
            assert reading.contents
            history.add(version.file, self._load_logs(reading), reading.unread)
            columns.update(reading.contents.columns)
            self._keep_versions_with_other_rows(history, version, keys_by_file)
        return self._store_history(history, role, sorted(columns), keys_by_file)

    def _reusable_reading(self, key: str) -> FileReading | None:
        earlier = self._earlier.readings.get(key)
        months = earlier.contents.months_with_records if earlier and earlier.contents else ()
        return self._ship.reuse.find(earlier, key, months)

    def _read(self, key: str) -> FileReading:
        """Read a version from the archive and store its records. Raises DamagedCopyError if the copy is damaged."""
        path, version, options = self._requests[key]
        self.paths_read.add(path)
        try:
            data = self._ship.archive.get(version.file, options.limit_mb)
            if version.is_records:
                return self._read_archived_records(key, data, options.role)
            reading = read_export(data, path, options)
        except DamagedCopyError:
            raise
        except UnusableFileError as error:
            return FileReading(key=key, attempt=Attempt.refused(error))

        logs = [as_reports(reading, options)] if options.role == "noon_reports" else reading.logs
        records_file, contents = self._store_logs(logs, options.role, reading.columns)
        return FileReading(
            key=key,
            attempt=Attempt.of(reading.logs, reading.dates, key),
            notes=" ".join(dropped_in_words(reading.dropped) + reading.notes) or None,
            rows_read=reading.rows_read,
            problems=reading.problems,
            unread=reading.unread,
            fuel_columns=FuelColumns.of(reading.logs, reading.unmapped_fuel),
            records_file=records_file,
            contents=contents,
        )

    def _read_archived_records(self, key: str, data: bytes, role: Role) -> FileReading:
        archived = read_archived_records(data, role)
        records_file, contents = self._store_logs([archived.log], role, list(archived.log.columns[1:]))
        return FileReading(
            key=key,
            attempt=Attempt.of([archived.log], Settled([], archived.date_order), key),
            notes=archived.notes,
            rows_read=archived.rows_read,
            records_file=records_file,
            contents=replace(contents, stray_limits=archived.stray_limits),
        )

    def _store_logs(self, logs: list[pd.DataFrame], role: Role, columns: list[str]) -> tuple[str, Contents]:
        """Write logs to one file of records, and return its name and a summary of it."""
        packed = pack(logs)
        columns_by_log = [list(log.columns[1:]) for log in logs]
        contents = summarise_export(packed, role, columns, columns_by_log)
        return self._ship.store.write_records("export", packed), contents

    def _load_logs(self, stored: StoredRecords) -> list[pd.DataFrame]:
        assert stored.records_file
        assert stored.contents
        packed = sql.arrow(self._ship.store.read_records(stored.records_file), nan_is_null=False)
        return [log.to_pandas() for log in unpack(packed, stored.contents.logs)]

    def _reusable_history(self, path: str, keys_by_file: dict[str, str]) -> FileHistory | None:
        """Return the last run's history if today's readings start with its readings.

        Spare versions that the archive has since deleted do not count, because they gave the history no rows.
        """
        stored = self._ship.reuse.find(self._earlier.histories.get(path), stage_key("read"))
        if not stored:
            return None
        deleted_files = stored.replaced_by.keys() - keys_by_file.keys()
        stored_readings = [(file, key) for file, key in stored.readings.items() if file not in deleted_files]
        first_readings_today = list(keys_by_file.items())[: len(stored_readings)]
        return stored if stored_readings == first_readings_today else None

    def _load_history(self, stored: FileHistory, role: Role) -> History:
        parts = []
        for log, row_counts in zip(self._load_logs(stored), stored.row_counts, strict=True):
            start = 0
            for file, count in row_counts:
                parts.append(Part.of(file, log.iloc[start : start + count]))
                start += count
        position_of_file = {file: position for position, file in enumerate(stored.readings)}
        parts.sort(key=lambda part: position_of_file[part.version])
        # The facts are copied because adding a version changes them.
        versions = {file: replace(facts) for file, facts in stored.versions.items()}
        return History(are_reports=role == "noon_reports", parts=parts, versions=versions, change=stored.change)

    def _store_history(
        self, history: History, role: Role, columns: list[str], keys_by_file: dict[str, str]
    ) -> FileHistory:
        parts_by_log = history.logs()
        newest_key = list(keys_by_file.values())[-1]
        newest = self.readings[newest_key]
        assert newest.contents
        if _has_only_newest_rows(history, newest.contents):
            records_file = newest.records_file
            contents = newest.contents
        else:
            logs = [pd.concat([part.rows for part in parts], ignore_index=True) for parts in parts_by_log]
            records_file, contents = self._store_logs(logs, role, columns)
        return FileHistory(
            key=stage_key("read"),
            records_file=records_file,
            contents=contents,
            readings=keys_by_file,
            versions={file: history.versions[file] for file in keys_by_file},
            row_counts=[[(part.version, len(part.rows)) for part in parts] for parts in parts_by_log],
            change=history.change,
        )

    def _keep_versions_with_other_rows(self, history: History, newest: Version, keys_by_file: dict[str, str]) -> None:
        """Keep each version that `newest` has replaced, if it has a row of another ship or tag that `newest` lacks.

        The history knows only the numbers of such rows, and a rolling file has the same numbers each night. So both
        files are scanned again, unless the new one merely appends to the old one.
        """
        for file, facts in history.versions.items():
            has_become_spare = facts.replaced_by == newest.file and not facts.must_be_kept
            if has_become_spare and has_skipped_rows(facts.unread) and newest.extends != file:
                facts.must_be_kept = not self._has_all_skipped_rows(keys_by_file[newest.file], keys_by_file[file])

    def _has_all_skipped_rows(self, new_key: str, old_key: str) -> bool:
        try:
            old_counts = self._count_skipped_rows(old_key)
            new_counts = self._count_skipped_rows(new_key)
        except DamagedCopyError:
            return False
        return bool((old_counts <= new_counts.reindex(old_counts.index, fill_value=0)).all())

    def _count_skipped_rows(self, key: str) -> "pd.Series[int]":
        path, version, options = self._requests[key]
        return count_skipped_rows(self._ship.archive.get(version.file, options.limit_mb), path, options)


def _has_only_newest_rows(history: History, newest: Contents) -> bool:
    """Return whether the history is exactly its newest version, so that it can share that version's file of records."""
    has_one_version = len({part.version for part in history.parts}) == 1
    has_one_part_per_log = len(history.logs()) == len(history.parts)
    row_count = sum(len(part.rows) for part in history.parts)
    return has_one_version and has_one_part_per_log and row_count == newest.rows
