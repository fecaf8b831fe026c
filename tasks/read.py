"""The stage `read`: converting each archived export to a file of records, by today's column map."""

from collections import defaultdict
from dataclasses import replace

from hullwatch.archive import wording
from hullwatch.archive.index import Index
from hullwatch.archive.loading import Loaded, load_exports
from hullwatch.archive.losses import find_losses, note_loads, note_spare_versions
from hullwatch.config.ship import Role
from hullwatch.errors import ShipError
from hullwatch.reading.fuel_columns import FuelColumns, further_fuels
from hullwatch.reading.options import ReadOptions
from hullwatch.records import file_faults
from hullwatch.records.accounting import Export
from hullwatch.records.quality import DataFault
from hullwatch.tasks.results import FileHistory, FileReading, IngestResult
from hullwatch.tasks.stage import ShipRun, log, ship_stage
from hullwatch.tasks.version_reader import VersionReader
from hullwatch.warehouse.migrations import problems_reported_before_upgrade


@ship_stage("read")
def read(ship: ShipRun) -> ShipRun:
    """Read the ship's new or changed exports, combine each with its earlier versions, and store an IngestResult.

    The ship's index in the archive is updated with how each export loaded, and with the versions that are spare.

    Raises
    ------
    ShipError
        If today's column map loses records that the ship had.
    """
    index = ship.archive.index(ship.name)
    earlier = ship.earlier(IngestResult)
    reader = VersionReader(ship, earlier)
    loaded = _load_without_losses(ship, index, reader)
    histories = _combine_versions(index, loaded, reader)
    for path, result in loaded.items():
        replaced_by = histories[path].replaced_by if path in histories else {}
        note_spare_versions(index.exports[path], result, replaced_by)
    ship.archive.save(index)

    exports = _describe_exports(ship, index, loaded, reader, histories)
    problems = _find_problems(ship, index, loaded, histories)
    new_problem_names = problems.keys() - _problems_already_reported(ship, earlier)
    new_problems = tuple(problems[name] for name in sorted(new_problem_names))
    unmapped_fuel_faults = _find_unmapped_fuels(ship, index, loaded, reader)

    files_read = len(reader.paths_read)
    records_read = sum(exports[path].rows_read for path in reader.paths_read)
    log(
        f"{ship.name}: read {files_read:,} of {len(exports):,} files, {records_read:,} records",
        show=bool(records_read),
    )
    ingested = IngestResult(
        readings=_readings_to_keep(reader, loaded),
        exports=exports,
        histories=histories,
        problems=sorted(problems),
        faults=_find_reading_faults(loaded, reader) + [fault for _, fault in unmapped_fuel_faults],
        unmapped_fuels=[header for header, _ in unmapped_fuel_faults],
    )
    return replace(ship.with_result(ingested), files_read=files_read, problems=new_problems)


def _load_without_losses(ship: ShipRun, index: Index, reader: VersionReader) -> dict[str, Loaded]:
    """Return how each export loads, by path, or raise ShipError if today's map loses records that the ship had."""
    loaded = load_exports(index, ship.settings, reader.attempt)
    if path := ship.forget_earlier_versions_of:
        count = index.exports[path].forget_versions_before(loaded[path].version)
        log(f"{ship.name}: forgetting {count:,} earlier {'version' if count == 1 else 'versions'} of {path}")
        loaded = load_exports(index, ship.settings, reader.attempt)
    losses = find_losses(index, ship.settings, loaded)
    note_loads(index, ship.settings, loaded, losses)
    if losses:
        ship.archive.save(index)
        raise ShipError(wording.losses_in_words(index, losses))
    return loaded


def _combine_versions(index: Index, loaded: dict[str, Loaded], reader: VersionReader) -> dict[str, FileHistory]:
    """Return the history of each export that has several readable versions, by path."""
    histories = {}
    for path, result in loaded.items():
        role = index.exports[path].role
        if role and len(result.readable) > 1:
            histories[path] = reader.history(path, role, result.readable)
    return histories


def _describe_exports(
    ship: ShipRun, index: Index, loaded: dict[str, Loaded], reader: VersionReader, histories: dict[str, FileHistory]
) -> dict[str, Export]:
    """Return each export's status, its counts of rows and its file of records, by path."""
    # An export with a history does not count as moved, because its copy in the new folder has only the newest version.
    new_paths = {old: new for old, new in wording.moved_exports(index).items() if old not in histories}
    exports = {}
    for path, result in loaded.items():
        status, reason = wording.describe(index.exports[path], result, new_paths.get(path), ship.damaged_copies)
        export = Export(index.exports[path].role, status, reason)
        if result.attempt and path in new_paths:
            export = replace(export, rows_read=reader.readings[result.attempt.key].rows_read)
        elif result.attempt:
            export = _with_records(export, reader.reading_with_records(result.attempt), histories.get(path), result)
        exports[path] = export
    return exports


def _with_records(export: Export, newest: FileReading, history: FileHistory | None, loaded: Loaded) -> Export:
    """Return the export with the records of its history or, if it has no history, of its newest readable version."""
    assert loaded.version
    assert newest.contents
    notes = [export.reason, newest.notes]
    earlier_rows = 0
    if history:
        newest_rows_used = history.rows_of(loaded.version.file)
        newest_rows_dropped = newest.contents.rows - newest_rows_used
        earlier_rows = history.rows - newest_rows_used
        notes += file_faults.history_notes(history.change, earlier_rows, newest_rows_dropped)
    records = history or newest
    return replace(
        export,
        reason=" ".join(note for note in notes if note) or None,
        rows_read=newest.rows_read + earlier_rows,
        rows_from_earlier_versions=earlier_rows,
        records_file=records.records_file,
        contents=records.contents,
    )


def _find_problems(
    ship: ShipRun, index: Index, loaded: dict[str, Loaded], histories: dict[str, FileHistory]
) -> dict[str, str]:
    """Return a message on each of today's problems with the files, under a name that it keeps from night to night."""
    problems: dict[str, str] = {}
    for path, result in loaded.items():
        export = index.exports[path]
        problems |= wording.problems_with(path, export, result, ship.damaged_copies)
        if path in histories and result.version and export.role and export.is_listed:
            options = ReadOptions.of(ship.name, ship.settings, export.role)[result.source]
            absent_columns = _columns_absent_from_newest_version(result, options)
            if message := file_faults.change_in_words(path, histories[path].change, absent_columns, options):
                problems[f"shrunk {result.version.file}"] = message
    return problems


def _columns_absent_from_newest_version(loaded: Loaded, options: ReadOptions) -> set[str]:
    """Return the columns that the previous readable version has and the newest lacks, if the two can be compared.

    The history does not show these if the newest version starts the file anew, since it then replaces no values.
    """
    previous, newest = loaded.readable[-2:]
    if previous.source != newest.source or options.long or previous.version.is_records:
        return set()
    return set(previous.attempt.columns).difference(newest.attempt.columns)


def _problems_already_reported(ship: ShipRun, earlier: IngestResult) -> list[str]:
    if ship.published_results:
        return earlier.problems
    return problems_reported_before_upgrade(ship.store.root, ship.published_state)


def _find_reading_faults(loaded: dict[str, Loaded], reader: VersionReader) -> list[DataFault]:
    """Return a fault for each way in which much of an export's newest readable version was left out."""
    faults = []
    for path, result in loaded.items():
        attempt = result.attempt
        if attempt and attempt.span:
            faults += file_faults.reading_faults(path, reader.readings[attempt.key].problems, attempt.span)
    return faults


def _find_unmapped_fuels(
    ship: ShipRun, index: Index, loaded: dict[str, Loaded], reader: VersionReader
) -> list[tuple[str, DataFault]]:
    """Return the header and the fault of each column of the main engine's fuel that a source's map lacks."""
    columns_by_source: dict[tuple[Role, int], list[FuelColumns]] = defaultdict(list)
    for path, result in loaded.items():
        role = index.exports[path].role
        if not role:
            continue
        for reading in result.readable:
            columns_by_source[role, reading.source].append(reader.readings[reading.attempt.key].fuel_columns)

    unmapped_fuels = []
    for (role, source), fuel_columns in columns_by_source.items():
        options = ReadOptions.of(ship.name, ship.settings, role)[source]
        for header, use in further_fuels(fuel_columns).items():
            unmapped_fuels.append((header, file_faults.unmapped_fuel_fault(header, use, options)))
    return unmapped_fuels


def _readings_to_keep(reader: VersionReader, loaded: dict[str, Loaded]) -> dict[str, FileReading]:
    """Return all the readings by key, with records only for each export's newest readable version.

    The histories hold the rows that earlier versions still give, so those versions' files of records can be deleted.
    """
    keys_in_use = {result.attempt.key for result in loaded.values() if result.attempt}
    readings = {}
    for key, reading in reader.readings.items():
        if key in keys_in_use:
            readings[key] = reading
        else:
            readings[key] = reading.model_copy(update={"records_file": None, "contents": None})
    return readings
