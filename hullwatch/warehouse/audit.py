"""Holding the ships' finished tables to expectations/finished_tables.py, before they are published."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hullwatch import sql
from hullwatch.expectations import finished_tables
from hullwatch.expectations.runner import Suite, failures
from hullwatch.warehouse.schema import tables
from hullwatch.warehouse.typed import typed

# A suite costs much the same however few its rows, and memory must not grow with the fleet.
_SHIPS_AT_ONCE = 50


@dataclass(frozen=True)
class FinishedShip:
    name: str
    tables: dict[str, Path]
    observations: list[Path]
    # Those of its observations that no earlier run has audited.
    new_observations: list[Path]
    # The exports that its published tables have records from, less those that have been forgotten.
    published_files: list[str]


def audit(ships: list[FinishedShip]) -> dict[str, str]:
    """For each ship that fails, the first thing that is wrong, in words."""
    faults: dict[str, str] = {}
    for start in range(0, len(ships), _SHIPS_AT_ONCE):
        for table, suite, frame in _suites_and_frames(ships[start : start + _SHIPS_AT_ONCE]):
            for expected, rows in failures(suite, frame).items():
                for ship in frame["ship"].iloc[rows].unique():
                    faults.setdefault(ship, f"{table} must have {expected}")
    return faults


def _suites_and_frames(ships: list[FinishedShip]) -> Iterator[tuple[str, Suite, pd.DataFrame]]:
    further = {"monthly_power_penalty": finished_tables.monthly_power_penalty(), "files": finished_tables.files()}
    files = typed(tables()["files"], pd.DataFrame()).to_pandas()
    for name, table in tables().items():
        if parts := [ship.tables[name] for ship in ships if name in ship.tables]:
            with sql.scratch() as connection:
                frame = connection.sql(f"from {sql.parquet(parts)}").df()
            yield name, finished_tables.any_table(table.key) | further.get(name, {}), frame
            files = frame if name == "files" else files
    published = [(ship.name, path) for ship in ships for path in ship.published_files]
    counts = sql.select(
        "queries/record_counts",
        observed=pd.DataFrame(map(_observed, ships)),
        files=typed(tables()["files"], files),
        published_files=typed(tables()["files"], pd.DataFrame(published, columns=["ship", "path"])),
    )
    yield "observations", finished_tables.observations(), counts


def _observed(ship: FinishedShip) -> dict[str, object]:
    def count(expression: str, files: list[Path]) -> int:
        with sql.scratch() as connection:
            return (
                int(connection.sql(f"select {expression} from {sql.parquet(files)}").fetchall()[0][0]) if files else 0
            )

    return {
        "ship": ship.name,
        "records": count("count(*)", ship.observations),
        "repeated_times": count("count(*) - count(distinct time)", ship.new_observations),
    }
