"""Read each archived export by today's column map, into a file of records."""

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
    index = ship.archive.index(ship.name)
    earlier = ship.earlier(IngestResult)
    reader = VersionReader(ship, earlier)
    loaded = _load(ship, index, reader)
    histories = {
        path: reader.history(path, role, result.readable)
        for path, result in loaded.items()
        if len(result.readable) > 1 and (role := index.exports[path].role)
    }
    for path, result in loaded.items():
        note_spare_versions(index.exports[path], result, histories[path].replaced_by if path in histories else {})
    ship.archive.save(index)

    exports = _exports(ship, index, loaded, reader, histories)
    problems = _problems(ship, index, loaded, histories)
    told = (
        earlier.problems
        if ship.published_results
        else problems_reported_before_upgrade(ship.store.root, ship.published_state)
    )
    new_problems = tuple(problems[name] for name in sorted(problems.keys() - told))
    faults, unmapped_fuels = _faults(ship, index, loaded, reader)

    records = sum(exports[path].rows_read for path in reader.paths_read)
    log(
        f"{ship.name}: read {len(reader.paths_read):,} of {len(exports):,} files, {records:,} records",
        show=bool(records),
    )
    ingested = IngestResult(
        readings=_readings_to_keep(reader, loaded),
        exports=exports,
        histories=histories,
        problems=sorted(problems),
        faults=faults,
        unmapped_fuels=unmapped_fuels,
    )
    return replace(ship.with_result(ingested), files_read=len(reader.paths_read), problems=new_problems)


def _load(ship: ShipRun, index: Index, reader: VersionReader) -> dict[str, Loaded]:
    """Raises ShipError if today's map loses records that the ship had."""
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


def _exports(
    ship: ShipRun, index: Index, loaded: dict[str, Loaded], reader: VersionReader, histories: dict[str, FileHistory]
) -> dict[str, Export]:
    # The copy in the new folder has only the newest version's rows.
    moved = {path: to for path, to in wording.moved_exports(index).items() if path not in histories}
    exports = {}
    for path, result in loaded.items():
        status, reason = wording.describe(index.exports[path], result, moved.get(path), ship.damaged_copies)
        export = Export(index.exports[path].role, status, reason)
        if result.attempt and path in moved:
            export = replace(export, rows_read=reader.readings[result.attempt.key].rows_read)
        elif result.attempt:
            export = _with_records(export, reader.with_records(result.attempt), histories.get(path), result)
        exports[path] = export
    return exports


def _with_records(export: Export, reading: FileReading, history: FileHistory | None, loaded: Loaded) -> Export:
    assert loaded.version
    assert reading.contents
    notes = [export.reason, reading.notes]
    earlier_rows = 0
    if history:
        newest_rows = history.rows_of(loaded.version.file)
        earlier_rows = history.rows - newest_rows
        notes += file_faults.history_notes(history.change, earlier_rows, reading.contents.rows - newest_rows)
    return replace(
        export,
        reason=" ".join(filter(None, notes)) or None,
        rows_read=reading.rows_read + earlier_rows,
        rows_from_earlier_versions=earlier_rows,
        records_file=(history or reading).records_file,
        contents=(history or reading).contents,
    )


def _problems(
    ship: ShipRun, index: Index, loaded: dict[str, Loaded], histories: dict[str, FileHistory]
) -> dict[str, str]:
    """Return what is wrong with the files today, each under a name that it keeps from night to night."""
    problems: dict[str, str] = {}
    for path, result in loaded.items():
        export = index.exports[path]
        problems |= wording.problems_with(path, export, result, ship.damaged_copies)
        if path in histories and result.version and export.role and export.is_listed:
            options = ReadOptions.of(ship.name, ship.settings, export.role)[result.source]
            previous, newest = result.readable[-2:]
            # A version that starts the file anew replaces no values, and may lack a column all the same.
            is_comparable = previous.source == newest.source and not (options.long or previous.version.is_records)
            absent = set(previous.attempt.columns).difference(newest.attempt.columns) if is_comparable else set()
            if message := file_faults.change_in_words(path, histories[path].change, absent, options):
                problems[f"shrunk {result.version.file}"] = message
    return problems


def _faults(
    ship: ShipRun, index: Index, loaded: dict[str, Loaded], reader: VersionReader
) -> tuple[list[DataFault], list[str]]:
    """Return the files' faults, and the headers of the fuels that the map lacks."""
    faults = []
    fuel_columns: dict[tuple[Role, int], list[FuelColumns]] = defaultdict(list)
    for path, result in loaded.items():
        role = index.exports[path].role
        if role and result.attempt and result.attempt.span:
            faults += file_faults.reading_faults(
                path, reader.readings[result.attempt.key].problems, result.attempt.span
            )
            for version in result.readable:
                fuel_columns[role, version.source].append(reader.readings[version.attempt.key].fuel_columns)
    headers = []
    for (role, source), files in fuel_columns.items():
        options = ReadOptions.of(ship.name, ship.settings, role)[source]
        for header, use in further_fuels(files).items():
            faults.append(file_faults.unmapped_fuel_fault(header, use, options))
            headers.append(header)
    return faults, headers


def _readings_to_keep(reader: VersionReader, loaded: dict[str, Loaded]) -> dict[str, FileReading]:
    """The histories have what the earlier versions still give, so their own files of records can go."""
    in_use = {result.attempt.key for result in loaded.values() if result.attempt}
    return {
        key: reading if key in in_use else reading.model_copy(update={"records_file": None, "contents": None})
        for key, reading in reader.readings.items()
    }
