"""Reading Parquet files."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from hullwatch.errors import UnusableFileError
from hullwatch.reading import limits
from hullwatch.reading.sheets import Row, Sheet

_BATCH_ROWS = 2000


class ParquetSheet(Sheet):
    """A Parquet file, with its column names as the first row. `limit_mb` limits its unpacked size."""

    description = "Parquet"

    def __init__(self, data: bytes, limit_mb: int) -> None:
        self._limit_mb = limit_mb
        with _refuse_if_damaged():
            self._file = parquet.ParquetFile(pa.BufferReader(data))
        metadata = self._file.metadata
        declared_bytes = sum(metadata.row_group(group).total_byte_size for group in range(metadata.num_row_groups))
        limits.check_size(declared_bytes, limit_mb, "MB unpacked")
        self._names: list[str] = self._file.schema_arrow.names

    def rows(self) -> Iterator[Row]:
        yield self._names
        for batch in self._read_batches(self._names):
            columns = [column.to_pylist() for column in batch.columns]
            yield from zip(*columns, strict=True)

    def count_rows_if_many(self) -> int | None:
        return int(self._file.metadata.num_rows)

    def read_columns(
        self, numbers: Collection[int], times: Collection[int], texts: Collection[int]
    ) -> pd.DataFrame | None:
        names = {position: self._names[position] for position in (*numbers, *times, *texts)}
        if self._file.metadata.num_rows > limits.MAX_ROWS:
            return None
        batches = list(self._read_batches(list(set(names.values()))))
        if not batches:
            return None
        table = pa.Table.from_batches(batches)
        return pd.DataFrame({position: _widen_float32(table[name]).to_pandas() for position, name in names.items()})

    def _read_batches(self, names: list[str]) -> Iterator[pa.RecordBatch]:
        """Yield the named columns in batches, and limit their decoded size.

        The size that the file declares is not enough, since a value that is repeated a million times is stored once.
        """
        decoded_bytes = 0
        with _refuse_if_damaged():
            for batch in self._file.iter_batches(_BATCH_ROWS, columns=names, use_threads=False):
                decoded_bytes += batch.nbytes
                limits.check_size(decoded_bytes, self._limit_mb, "MB unpacked")
                yield batch


@contextmanager
def _refuse_if_damaged() -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError):
        raise UnusableFileError("the Parquet file is truncated or damaged. Upload it again.") from None


def _widen_float32(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Convert single precision to double by way of text, because a direct cast turns 12.6 into 12.600000381."""
    if column.type != pa.float32():
        return column
    return column.cast(pa.string()).cast(pa.float64())
