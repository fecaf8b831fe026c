"""Merging the exports of one log into one record for each time.

A log is all of a ship's rows that have the same set of columns, whichever files they came in.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from hullwatch import sql
from hullwatch.reading.containers import TABLE_SUFFIXES
from hullwatch.records.partitions import Contents


@dataclass(frozen=True)
class Log:
    """A merged log. An export is identified by its position in the order of precedence, so the lowest number wins."""

    # The records are sorted by `time`, which is their first column and is unique.
    records: pd.DataFrame
    # This is the export that each record came from.
    exports: NDArray[np.intp]
    # These are the `time` and the `export` of each row that lost to another row with the same time.
    repeats: pd.DataFrame


def sort_by_precedence(exports: dict[str, Contents], vanished: Collection[str]) -> list[str]:
    """Return the exports' paths, so ordered that the earlier path wins where two have a record at the same time.

    The path that sorts last, ignoring its extension, comes first: 2021-05-fixed beats 2021-05. But if a deleted file
    and a current file have the same name and share a month, as after a folder was renamed, the current file wins.

    Parameters
    ----------
    exports
        The contents of each export, by path.
    vanished
        The paths of those that are archived but have been deleted from the source.
    """
    current_paths_by_name = defaultdict(list)
    for path in exports.keys() - vanished:
        current_paths_by_name[_file_name(path)].append(path)

    def rank(path: str) -> tuple[tuple[str, str], bool, tuple[str, str]]:
        is_current = path not in vanished
        lowest_key = _sort_key(path)
        if not is_current:
            for namesake in current_paths_by_name[_file_name(path)]:
                if exports[namesake].months_with_records & exports[path].months_with_records:
                    lowest_key = min(lowest_key, _sort_key(namesake))
        return lowest_key, is_current, _sort_key(path)

    return sorted(exports, key=rank, reverse=True)


def _file_name(path: str) -> str:
    return path.rpartition("/")[2]


def _sort_key(path: str) -> tuple[str, str]:
    """Return the path without extensions such as ".csv.gz", and then the whole path to break ties."""
    stem = path
    while True:
        suffix = stem[stem.rfind(".") :].lower()
        if suffix not in TABLE_SUFFIXES:
            return stem, path
        stem = stem[: -len(suffix)]


def merge(tables: dict[int, pa.Table]) -> Log:
    """Merge tables that have the same columns into one log.

    Each table is keyed by its export's position in the order of precedence. It has `time` as its first column, and
    its rows in the order of the file. Of the rows of one export that share a time, the first wins.
    """
    # When the exports are stacked by their first times, most logs are already sorted.
    stacking_order = sorted(tables, key=lambda export: tables[export]["time"][:1].to_pylist())
    columns = ["time", *sorted(tables[stacking_order[0]].column_names[1:])]
    stacked = pa.concat_tables([tables[export].select(columns) for export in stacking_order])
    exports = np.repeat(stacking_order, [len(tables[export]) for export in stacking_order])

    times = _to_numpy(stacked["time"])
    repeated_rows = np.array([], dtype=np.intp)
    kept_exports = exports
    if not (times[1:] > times[:-1]).all():
        kept_rows, repeated_rows = _sort_and_find_repeats(times, exports)
        stacked = stacked.take(kept_rows)
        kept_exports = exports[kept_rows]

    return Log(
        records=pd.DataFrame({column: _to_numpy(stacked[column]) for column in columns}, copy=False),
        exports=kept_exports,
        repeats=pd.DataFrame({"time": times[repeated_rows], "export": exports[repeated_rows]}),
    )


def _sort_and_find_repeats(
    times: NDArray[np.datetime64], exports: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the positions of the rows that win their time and of those that lose it, both in order of time."""
    rows = pa.table({"time": times, "precedence": exports, "position": np.arange(len(times))})
    merged = sql.select_table("staging/merge", stacked_rows=rows)
    positions = merged["position"].to_numpy()
    is_repeat = merged["is_repeat"].to_numpy()
    return positions[~is_repeat], positions[is_repeat]


def _to_numpy(column: pa.ChunkedArray) -> NDArray[Any]:
    if column.num_chunks < 2:
        return np.asarray(column.to_numpy())
    # NumPy joins large chunks faster than Arrow does.
    return np.concatenate([chunk.to_numpy(zero_copy_only=False) for chunk in column.chunks])
