"""Parquet files."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from hullwatch.errors import UnusableFileError
from hullwatch.reading import limits
from hullwatch.reading.sheets import Row, Sheet

_ROWS_AT_ONCE = 2000


@contextmanager
def _sound() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError):
        raise UnusableFileError("the Parquet file is truncated or damaged. Upload it again.") from None


class ParquetSheet(Sheet):
    form = "Parquet"

    def __init__(self, data: bytes, limit_mb: int) -> None:
        self._limit_mb = limit_mb
        with _sound():
            self._file = parquet.ParquetFile(pa.BufferReader(data))
        about = self._file.metadata
        size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        limits.hold_size(size, limit_mb, "MB unpacked")
        self._names: list[str] = self._file.schema_arrow.names

    def rows(self) -> Iterator[Row]:
        yield self._names
        for batch in self._batches(self._names):
            yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)

    def count_rows_if_many(self) -> int | None:
        return int(self._file.metadata.num_rows)

    def columns(self, numbers: Collection[int], times: Collection[int], texts: Collection[int]) -> pd.DataFrame | None:
        names = {position: self._names[position] for position in (*numbers, *times, *texts)}
        if self._file.metadata.num_rows > limits.MAX_ROWS:
            return None
        if not (batches := list(self._batches(list(set(names.values()))))):
            return None
        table = pa.Table.from_batches(batches)
        return pd.DataFrame({position: _widened(table[name]).to_pandas() for position, name in names.items()})

    def _batches(self, names: list[str]) -> Iterator[pa.RecordBatch]:
        """Counted as they come: a value that is repeated a million times is small on disk."""
        size = 0
        with _sound():
            for batch in self._file.iter_batches(_ROWS_AT_ONCE, columns=names, use_threads=False):
                size += batch.nbytes
                limits.hold_size(size, self._limit_mb, "MB unpacked")
                yield batch


def _widened(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Through its digits, because 12.6 in single precision is 12.600000381 in double."""
    return column.cast(pa.string()).cast(pa.float64()) if column.type == pa.float32() else column
