"""Merging the exports of one log into one record for each time. A log is all that has one set of columns."""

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
    # In order of time.
    records: pd.DataFrame
    # For each record, its export's place in the order of precedence.
    exports: NDArray[np.intp]
    # The time and the export of each row that another displaced.
    repeats: pd.DataFrame


def file_name(path: str) -> str:
    return path.rpartition("/")[2]


def in_order_of_precedence(exports: dict[str, Contents], vanished: Collection[str]) -> list[str]:
    """Of two records at one time, that of the earlier path in this list wins.

    The path that sorts last, less its extension, comes first: 2021-05-fixed beats 2021-05. But a file that is there
    beats a vanished one of the same name, as after its folder was renamed.
    """
    present: dict[str, list[str]] = {}
    for path in exports.keys() - vanished:
        present.setdefault(file_name(path), []).append(path)

    def rank(path: str) -> tuple[tuple[str, str], bool, tuple[str, str]]:
        namesakes = present.get(file_name(path), []) if path in vanished else []
        rivals = [
            other for other in namesakes if exports[other].months_with_records & exports[path].months_with_records
        ]
        return min(map(_sort_key, [path, *rivals])), path not in vanished, _sort_key(path)

    return sorted(exports, key=rank, reverse=True)


def _sort_key(path: str) -> tuple[str, str]:
    stem = path
    while (suffix := stem[stem.rfind(".") :].lower()) in TABLE_SUFFIXES:
        stem = stem[: -len(suffix)]
    return stem, path


def merge(tables: dict[int, pa.Table]) -> Log:
    """`tables` are under their exports' places in the order of precedence, and each one's rows in its file's order."""
    # Stacked by their first times, most exports need no row moved.
    places = sorted(tables, key=lambda place: tables[place]["time"][:1].to_pylist())
    names = ["time", *sorted(tables[places[0]].column_names[1:])]
    stacked = pa.concat_tables([tables[place].select(names) for place in places])
    precedence = np.repeat(places, [len(tables[place]) for place in places])
    times = _to_numpy(stacked["time"])
    displaced = np.array([], dtype=np.intp)
    exports = precedence
    if not (times[1:] > times[:-1]).all():
        rows = pa.table({"time": stacked["time"], "precedence": precedence, "position": np.arange(len(stacked))})
        merged = sql.select_table("staging/merge", stacked_rows=rows)
        positions, is_repeat = merged["position"].to_numpy(), merged["is_repeat"].to_numpy()
        kept, displaced = positions[~is_repeat], positions[is_repeat]
        stacked = stacked.take(kept)
        exports = precedence[kept]
    return Log(
        pd.DataFrame({name: _to_numpy(stacked[name]) for name in names}, copy=False),
        exports,
        pd.DataFrame({"time": times[displaced], "export": precedence[displaced]}),
    )


def _to_numpy(column: pa.ChunkedArray) -> NDArray[Any]:
    """NumPy joins large chunks faster than Arrow does."""
    if column.num_chunks < 2:
        return np.asarray(column.to_numpy())
    return np.concatenate([chunk.to_numpy(zero_copy_only=False) for chunk in column.chunks])
