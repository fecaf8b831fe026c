"""Checking the ships' finished tables against expectations/finished_tables.py, before they are published."""

import glob
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hullwatch import sql
from hullwatch.expectations import finished_tables
from hullwatch.expectations.runner import Suite, failures
from hullwatch.warehouse.schema import tables
from hullwatch.warehouse.typed import typed

# Ships are audited in batches: a suite costs much the same however few its rows, and memory must not grow with the
# fleet.
_SHIPS_PER_BATCH = 50
# Counting distinct times holds them in memory. This limit is judgement: about four years of one ship's minutes.
_OBSERVATIONS_PER_QUERY = 2_000_000


@dataclass(frozen=True)
class FinishedShip:
    """The Parquet files that a run is about to publish for one ship."""

    name: str
    # By the name of the published table.
    tables: dict[str, Path]
    observations: list[Path]
    # Those of `observations` that no earlier run has audited.
    new_observations: list[Path]
    # The exports that its published tables have records from, except those that have been forgotten.
    published_files: list[str]


def audit(ships: list[FinishedShip]) -> dict[str, str]:
    """Return the first fault of each ship that fails, in words and by the ship's name."""
    faults: dict[str, str] = {}
    for start in range(0, len(ships), _SHIPS_PER_BATCH):
        for suite, frame in _suites_and_frames(ships[start : start + _SHIPS_PER_BATCH]):
            for expectation, rows in failures(suite, frame).items():
                culprits = frame[["ship", "table_name"]].iloc[rows].drop_duplicates()
                for ship, table in culprits.to_numpy():
                    faults.setdefault(ship, f"{table} must have {expectation}")
    return faults


def _suites_and_frames(ships: list[FinishedShip]) -> Iterator[tuple[Suite, pd.DataFrame]]:
    """Yield each suite with its frame, whose columns `ship` and `table_name` say where each row comes from."""
    yield finished_tables.keys(), _stacked_keys(ships)
    yield finished_tables.monthly_power_penalty(), _read_table("monthly_power_penalty", ships)
    files = _read_table("files", ships)
    yield finished_tables.files(), files

    published = pd.DataFrame(
        [(ship.name, path) for ship in ships for path in ship.published_files], columns=["ship", "path"]
    )
    counts = sql.select(
        "queries/record_counts",
        observed=_observed_counts(ships),
        files=typed(tables()["files"], files),
        published_files=typed(tables()["files"], published),
    )
    yield finished_tables.observations(), counts.assign(table_name="observations")


def _files_of_table(name: str, ships: list[FinishedShip]) -> list[Path]:
    return [ship.tables[name] for ship in ships if name in ship.tables]


def _query(text: str) -> pd.DataFrame:
    with sql.scratch() as connection:
        rows: pd.DataFrame = connection.sql(text).df()
    return rows


def _stacked_keys(ships: list[FinishedShip]) -> pd.DataFrame:
    """Return `ship`, `table_name` and `key` for every row of every table."""
    selects = []
    for name, table in tables().items():
        if files := _files_of_table(name, ships):
            key = f"row({', '.join(table.key)})::varchar"
            selects.append(f"select ship, '{name}' as table_name, {key} as key from {sql.parquet(files)}")
    return _query(" union all ".join(selects)) if selects else pd.DataFrame()


def _read_table(name: str, ships: list[FinishedShip]) -> pd.DataFrame:
    files = _files_of_table(name, ships)
    frame = _query(f"from {sql.parquet(files)}") if files else pd.DataFrame()
    return frame.assign(table_name=name)


def _observed_counts(ships: list[FinishedShip]) -> pd.DataFrame:
    """Return each `ship` with the numbers of its `records`, `reports` and `repeated_times`."""
    observations = [file for ship in ships for file in (*ship.observations, *ship.new_observations)]
    row_counts = _row_counts({*observations, *_files_of_table("noon_reports", ships)})
    repeated_times: dict[str, int] = {}
    for files in _batches_of_new_observations(ships, row_counts):
        repeats = _query(f"select ship, count(*) - count(distinct time) as n from {sql.parquet(files)} group by ship")
        repeated_times.update(zip(repeats["ship"], repeats["n"], strict=True))
    return pd.DataFrame(
        {
            "ship": ship.name,
            "records": sum(row_counts[file] for file in ship.observations),
            "reports": sum(row_counts[file] for file in _files_of_table("noon_reports", [ship])),
            "repeated_times": repeated_times.get(ship.name, 0),
        }
        for ship in ships
    )


def _row_counts(files: set[Path]) -> dict[Path, int]:
    """Return the number of rows in each Parquet file, from its footer."""
    if not files:
        return {}
    # DuckDB reports each file under its normalised path, so it is given paths that are normal already.
    folders = {folder: folder.resolve() for folder in {file.parent for file in files}}
    resolved = {file: folders[file.parent] / file.name for file in files}
    names = ", ".join(sql.literal(glob.escape(str(path))) for path in resolved.values())
    footers = _query(f"select file_name, num_rows from parquet_file_metadata([{names}])")
    counts = {Path(name): count for name, count in zip(footers["file_name"], footers["num_rows"], strict=True)}
    return {file: counts[path] for file, path in resolved.items()}


def _batches_of_new_observations(ships: list[FinishedShip], row_counts: dict[Path, int]) -> Iterator[list[Path]]:
    """Yield the files of as many whole ships as one query may take."""
    batch: list[Path] = []
    batch_rows = 0
    for ship in ships:
        ship_rows = sum(row_counts[file] for file in ship.new_observations)
        if batch and batch_rows + ship_rows > _OBSERVATIONS_PER_QUERY:
            yield batch
            batch = []
            batch_rows = 0
        batch.extend(ship.new_observations)
        batch_rows += ship_rows
    if batch:
        yield batch
