"""The table `files`: what became of each export's rows, and why."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Literal

import pandas as pd

from hullwatch.config.ship import Role
from hullwatch.records.partitions import Contents


@dataclass(frozen=True)
class Export:
    """One export, as the stage `read` leaves it."""

    role: Role | None
    status: Literal["loaded", "set_aside", "missing"]
    reason: str | None = None
    rows_read: int = 0
    # The stored file of its records, and a summary of that file. Both are None if it gives the ship no records.
    records_file: str | None = None
    contents: Contents | None = None
    # How many of `rows_read` come from its earlier versions.
    rows_from_earlier_versions: int = 0


def files_table(
    exports: dict[str, Export], months: Collection[date], repeats: Counter[str], joined: Counter[str]
) -> pd.DataFrame:
    """Return one ship's rows of the table `files`, with every column but `ship`.

    Parameters
    ----------
    exports
        The ship's exports, by path.
    months
        The first day of each month that the ship has records in. A sensor log's other rows were dropped as strays.
    repeats
        By path, the number of rows that were dropped in favour of another row.
    joined
        By path, the number of rows that were joined to another row.
    """
    return pd.DataFrame([_row(path, export, months, repeats[path], joined[path]) for path, export in exports.items()])


def _row(path: str, export: Export, months: Collection[date], repeats: int, joined: int) -> dict[str, object]:
    partitions = export.contents.months if export.contents else {}
    records = sum(partition.records for partition in partitions.values())
    strays = 0
    if export.role == "sensors":
        strays = sum(partition.records for month, partition in partitions.items() if month not in months)

    notes = [export.reason] if export.reason else []
    if repeats and export.role == "noon_reports":
        notes.append(f"Dropped {repeats:,} that another row or file replaces, or that are in it twice.")
    elif repeats:
        notes.append(f"Dropped {repeats:,} at a time that another row has.")
    if strays:
        notes.append(f"Dropped {strays:,} dated far from the ship's other records.")
    return {
        "path": path,
        "role": export.role,
        "status": export.status,
        "rows_read": export.rows_read,
        "rows_dropped": export.rows_read - records + repeats + strays,
        "rows_joined": joined,
        "rows_from_earlier_versions": export.rows_from_earlier_versions,
        "reason": " ".join(notes) or None,
    }
