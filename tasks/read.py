"""Read each archived export by today's column map, into a file of records."""

import shlex
from dataclasses import replace

from hullwatch.archive.index import Version
from hullwatch.archive.loading import Attempt, load_exports, losses, note_loads
from hullwatch.archive.wording import describe, moved_exports, problem_with
from hullwatch.errors import ShipError, UnusableFileError
from hullwatch.noon.rows import as_reports
from hullwatch.reading.dates import Settled
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.reader import dropped_in_words, read_export
from hullwatch.records.accounting import Export
from hullwatch.records.partitions import contents_of, pack
from hullwatch.tasks.results import FileReading, IngestResult
from hullwatch.tasks.stage import ShipRun, log, ship_stage
from hullwatch.warehouse.keys import stage_key
from hullwatch.warehouse.migrations import archived_records, set_aside_under_format_1


@ship_stage("read")
def read(ship: ShipRun) -> ShipRun:
    index, earlier = ship.archive.index(ship.name), ship.earlier(IngestResult)
    reader = _Reader(ship, earlier.readings)
    loaded = load_exports(index, ship.settings, reader.read)
    lost = losses(index, ship.settings, loaded)
    note_loads(index, loaded, lost)
    ship.archive.save(index)
    if lost:
        raise ShipError(_losses_in_words(ship.name, lost))

    exports, moved = {}, moved_exports(index)
    for path, result in loaded.items():
        status, reason = describe(index.exports[path], result, moved.get(path))
        exports[path] = Export(index.exports[path].role, status, reason)
        if result.attempt:
            exports[path] = _with_reading(exports[path], reader.readings[result.attempt.key], has_moved=path in moved)
    problems = dict(filter(None, (problem_with(path, index.exports[path], loaded[path]) for path in loaded)))
    told = (
        earlier.problems if ship.published_results else set_aside_under_format_1(ship.store.root, ship.published_state)
    )
    new_problems = tuple(problems[name] for name in sorted(problems.keys() - told))

    records = sum(exports[path].rows_read for path in reader.paths_read)
    log(
        f"{ship.name}: read {len(reader.paths_read):,} of {len(exports):,} files, {records:,} records",
        show=bool(records),
    )
    ship = ship.with_result(IngestResult(readings=reader.readings, exports=exports, problems=sorted(problems)))
    return replace(ship, files_read=len(reader.paths_read), problems=new_problems)


class _Reader:
    """Reads a version unless an earlier run, or this one, has done so with the same options."""

    def __init__(self, ship: ShipRun, earlier: dict[str, FileReading]) -> None:
        self._ship, self._earlier = ship, earlier
        self.readings: dict[str, FileReading] = {}
        self.paths_read: set[str] = set()

    def read(self, path: str, version: Version, options: ReadOptions) -> Attempt:
        key = stage_key("read", version.file, options.role if version.is_records else options)
        if key not in self.readings:
            earlier = self._earlier.get(key)
            months = earlier.contents.months_with_records if earlier and earlier.contents else ()
            self.readings[key] = self._ship.reuse.find(earlier, key, months) or self._read(key, path, version, options)
        return self.readings[key].attempt

    def _read(self, key: str, path: str, version: Version, options: ReadOptions) -> FileReading:
        self.paths_read.add(path)
        try:
            data = self._ship.archive.get(version.file, options.limit_mb)
            if version.is_records and options.role == "noon_reports":
                raise UnusableFileError(
                    "only what was read of it as a log was kept, and not its bytes. Export it again."
                )
            if version.is_records:
                records, known = archived_records(data)
                logs, columns, notes = [records], list(records.columns[1:]), [known.reason or ""]
                settled, rows_read = Settled([], known.proves), known.rows_read
            else:
                reading = read_export(data, path, options)
                logs, columns, settled, rows_read = reading.logs, reading.columns, reading.dates, reading.rows_read
                notes = dropped_in_words(reading.dropped) + reading.notes
        except UnusableFileError as error:
            return FileReading(key=key, attempt=Attempt.refused(error))
        attempt = Attempt.of(logs, settled, key)
        if options.role == "noon_reports":
            logs = [as_reports(reading, options)]
        packed = pack(logs)
        contents = contents_of(packed, options.role, columns, [list(log.columns[1:]) for log in logs])
        return FileReading(
            key=key,
            attempt=attempt,
            notes=" ".join(filter(None, notes)) or None,
            rows_read=rows_read,
            records_file=self._ship.store.write_records("export", packed),
            contents=replace(contents, is_from_format_1=version.is_records),
        )


def _with_reading(export: Export, reading: FileReading, *, has_moved: bool) -> Export:
    if has_moved:
        return replace(export, rows_read=reading.rows_read)
    reason = " ".join(filter(None, (export.reason, reading.notes))) or None
    return replace(
        export, reason=reason, rows_read=reading.rows_read, records_file=reading.records_file, contents=reading.contents
    )


def _losses_in_words(ship: str, lost: dict[str, str]) -> str:
    path, cause = next(iter(lost.items()))
    others = f", and so did {len(lost) - 1:,} more" if len(lost) > 1 else ""
    return (
        f"{path} loaded before{others}, but now {cause} To go on without {'them' if others else 'it'}, run: "
        f"hullwatch forget {shlex.quote(ship)} {'PATH_OR_GLOB' if others else shlex.quote(path)}"
    )
