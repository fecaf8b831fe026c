"""For the stage `read`: reading versions of exports and combining them, unless an earlier run has done so."""

from dataclasses import replace

import numpy as np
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


class VersionReader:
    def __init__(self, ship: ShipRun, earlier: IngestResult) -> None:
        self._ship = ship
        self._earlier = earlier
        # By key: each reading that was asked for, and what it was made from.
        self.readings: dict[str, FileReading] = {}
        self._arguments: dict[str, tuple[str, Version, ReadOptions]] = {}
        self.paths_read: set[str] = set()

    def attempt(self, path: str, version: Version, options: ReadOptions) -> Attempt:
        """Return what comes of reading a version with these options."""
        key = stage_key("read", version.file, options.role if version.is_records else options)
        if key not in self.readings:
            self._arguments[key] = path, version, options
            earlier = self._earlier.readings.get(key)
            months = earlier.contents.months_with_records if earlier and earlier.contents else ()
            try:
                self.readings[key] = self._ship.reuse.find(earlier, key, months) or self._read(key)
            except DamagedCopyError as error:
                # This is not remembered, because the copy may be restored.
                return Attempt.refused(error)
        return self.readings[key].attempt

    def with_records(self, attempt: Attempt) -> FileReading:
        """Return the reading behind an attempt. If its records were not kept, it is read again."""
        if not self.readings[attempt.key].records_file:
            try:
                self.readings[attempt.key] = self._read(attempt.key)
            except DamagedCopyError as error:
                raise ShipError(f"{self._arguments[attempt.key][0]} cannot be read again: {error}") from None
        return self.readings[attempt.key]

    def history(self, path: str, role: Role, versions: list[VersionReading]) -> FileHistory:
        """Return the combined rows of an export's readable versions, which are given with the oldest first.

        It goes on from the last run's history where it can, so that a night adds one version and does not read all.
        """
        keys = {reading.version.file: reading.attempt.key for reading in versions}
        stored = self._reusable_history(path, keys)
        if stored and keys.keys() <= stored.readings.keys():
            return stored
        history = self._loaded_history(stored, role) if stored else History(are_reports=role == "noon_reports")
        columns = set(stored.contents.columns) if stored and stored.contents else set()
        for version in versions:
            if version.version.file not in history.versions:
                reading = self.with_records(version.attempt)
                assert reading.contents
                history.add(version.version.file, self._logs(reading), reading.unread)
                columns.update(reading.contents.columns)
                self._keep_versions_with_other_rows(history, version.version, keys)

        groups = history.logs()
        newest = self.readings[versions[-1].attempt.key]
        assert newest.contents
        if sum(len(part.rows) for part in history.parts) == newest.contents.rows and _are_of_one_version(history):
            records_file, contents = newest.records_file, newest.contents
        else:
            logs = [pd.concat([part.rows for part in parts], ignore_index=True) for parts in groups]
            records_file, contents = self._store(logs, role, sorted(columns))
        return FileHistory(
            key=stage_key("read"),
            records_file=records_file,
            contents=contents,
            readings=keys,
            versions={name: history.versions[name] for name in keys},
            row_counts=[[(part.version, len(part.rows)) for part in parts] for parts in groups],
            change=history.change,
        )

    def _keep_versions_with_other_rows(self, history: History, newest: Version, keys: dict[str, str]) -> None:
        """Keep each version that `newest` has replaced, if it has a row of another ship or tag that `newest` lacks.

        The history knows only the numbers of such rows, and a rolling file has the same numbers each night. So both
        files are scanned again, unless the new one merely appends to the old one.
        """
        for file, facts in history.versions.items():
            has_become_spare = facts.replaced_by == newest.file and not facts.must_be_kept
            if has_become_spare and has_skipped_rows(facts.unread) and newest.extends != file:
                facts.must_be_kept = not self._has_all_skipped_rows(keys[newest.file], keys[file])

    def _has_all_skipped_rows(self, new_key: str, old_key: str) -> bool:
        try:
            old_counts = self._count_skipped_rows(old_key)
            new_counts = self._count_skipped_rows(new_key)
        except DamagedCopyError:
            return False
        return bool((old_counts <= new_counts.reindex(old_counts.index, fill_value=0)).all())

    def _count_skipped_rows(self, key: str) -> "pd.Series[int]":
        path, version, options = self._arguments[key]
        return count_skipped_rows(self._ship.archive.get(version.file, options.limit_mb), path, options)

    def _reusable_history(self, path: str, keys: dict[str, str]) -> FileHistory | None:
        """The last run's history holds if its versions are today's first ones, less spare ones that were deleted."""
        stored = self._ship.reuse.find(self._earlier.histories.get(path), stage_key("read"))
        if not stored:
            return None
        spare = stored.replaced_by
        remaining = [(name, key) for name, key in stored.readings.items() if name in keys or name not in spare]
        return stored if remaining == list(keys.items())[: len(remaining)] else None

    def _loaded_history(self, stored: FileHistory, role: Role) -> History:
        parts = []
        for log, row_counts in zip(self._logs(stored), stored.row_counts, strict=True):
            ends = np.cumsum([count for _, count in row_counts])
            for (name, count), end in zip(row_counts, ends, strict=True):
                parts.append(Part.of(name, log.iloc[end - count : end]))
        order = {name: place for place, name in enumerate(stored.readings)}
        parts.sort(key=lambda part: order[part.version])
        versions = {name: replace(facts) for name, facts in stored.versions.items()}
        return History(role == "noon_reports", parts, versions, stored.change)

    def _logs(self, stored: StoredRecords) -> list[pd.DataFrame]:
        assert stored.records_file
        assert stored.contents
        packed = sql.arrow(self._ship.store.read_records(stored.records_file), nan_is_null=False)
        return [log.to_pandas() for log in unpack(packed, stored.contents.logs)]

    def _read(self, key: str) -> FileReading:
        path, version, options = self._arguments[key]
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
        records_file, contents = self._store(logs, options.role, reading.columns)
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
        records_file, contents = self._store([archived.log], role, list(archived.log.columns[1:]))
        return FileReading(
            key=key,
            attempt=Attempt.of([archived.log], Settled([], archived.date_order), key),
            notes=archived.notes,
            rows_read=archived.rows_read,
            records_file=records_file,
            contents=replace(contents, stray_limits=archived.stray_limits),
        )

    def _store(self, logs: list[pd.DataFrame], role: Role, columns: list[str]) -> tuple[str, Contents]:
        packed = pack(logs)
        contents = summarise_export(packed, role, columns, [list(log.columns[1:]) for log in logs])
        return self._ship.store.write_records("export", packed), contents


def _are_of_one_version(history: History) -> bool:
    return len({part.version for part in history.parts}) == 1 and len(history.logs()) == len(history.parts)
