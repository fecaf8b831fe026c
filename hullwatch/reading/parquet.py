"""Parquet files."""

import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

import duckdb
import pandas as pd

from hullwatch import sql
from hullwatch.errors import UnusableFileError
from hullwatch.reading import limits
from hullwatch.reading.sheets import Row, Sheet

_SAMPLE_ROWS = 5000


class ParquetSheet(Sheet):
    form = "Parquet"

    def __init__(self, path: Path) -> None:
        self._relation = sql.parquet([path])
        limits.hold(self._select("count(*)").to_numpy()[0, 0], limits.MAX_ROWS, "rows")
        self._names = list(self._select("*", "limit 0").columns)

    def rows(self) -> Iterator[Row]:
        """Only the first: the records are always taken as whole columns."""
        yield self._names
        yield from self._select("*", f"limit {_SAMPLE_ROWS}").itertuples(index=False)

    def columns(self, numbers: Collection[int], texts: Collection[int]) -> pd.DataFrame:
        positions = sorted({*numbers, *texts})
        # A dictionary of long texts, each used a million times, is small on disk.
        sizes = self._select(", ".join(f"sum(strlen(#{p + 1}::varchar))" for p in positions))
        limits.hold_size(int(sizes.sum(axis="columns").iloc[0]), "MB unpacked")
        frame = self._select(", ".join(f"#{position + 1}" for position in positions)).set_axis(positions, axis=1)
        # 12.6 in single precision is 12.600000381 in double.
        narrow = frame.select_dtypes("float32").columns
        frame[narrow] = frame[narrow].astype(str).astype(float)
        return frame

    def _select(self, columns: str, rest: str = "") -> pd.DataFrame:
        try:
            with sql.scratch() as connection:
                return connection.execute(f"select {columns} from {self._relation} {rest}").df()
        except duckdb.Error:
            raise UnusableFileError("the Parquet file is truncated or damaged. Upload it again.") from None


def parquet_sheets(data: bytes) -> Iterator[Sheet]:
    with tempfile.TemporaryDirectory(prefix="hullwatch-") as folder:
        path = Path(folder, "export.parquet")
        path.write_bytes(data)
        yield ParquetSheet(path)
