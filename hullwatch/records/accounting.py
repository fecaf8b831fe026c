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
    # The file of its records, and what is in that. None if it gives the ship no records.
    records_file: str | None = None
    contents: Contents | None = None
    # Of `rows_read`, those that its earlier versions give.
    rows_from_earlier_versions: int = 0


def files_table(
    exports: dict[str, Export], months: Collection[date], repeats: Counter[str], joined: Counter[str]
) -> pd.DataFrame:
    """`months` are the ship's. Of each export's rows, another row displaced `repeats`, and took in `joined`."""
    rows = []
    for path, export in exports.items():
        partitions = export.contents.months if export.contents else {}
        timed = sum(partition.records for partition in partitions.values())
        outside = sum(partition.records for month, partition in partitions.items() if month not in months)
        strays = outside if export.role == "sensors" else 0
        repeated = "at a time that another row has"
        if export.role == "noon_reports":
            repeated = "that another row or file replaces, or that are in it twice"
        notes = [
            export.reason,
            repeats[path] and f"Dropped {repeats[path]:,} {repeated}.",
            strays and f"Dropped {strays:,} dated far from the ship's other records.",
        ]
        rows.append(
            {
                "path": path,
                "role": export.role,
                "status": export.status,
                "rows_read": export.rows_read,
                "rows_dropped": export.rows_read - timed + repeats[path] + strays,
                "rows_joined": joined[path],
                "rows_from_earlier_versions": export.rows_from_earlier_versions,
                "reason": " ".join(str(note) for note in notes if note) or None,
            }
        )
    return pd.DataFrame(rows)
