"""The warehouse's folder. A file is written once and never changed; the catalog says which ones count."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from hullwatch import sql
from hullwatch.names import slug

DATA = "data"
_ROWS_A_GROUP = 131_072


def make_durable(path: Path) -> None:
    """Wait until a file, or a folder's list of files, is on the disk."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@dataclass(frozen=True)
class Store:
    """One run's access to one ship's files. They are named by their path under the warehouse, so that it can move."""

    root: Path
    ship: str
    run: str

    def has(self, name: str | None) -> bool:
        return bool(name) and (self.root / str(name)).is_file()

    def relation(self, *names: str) -> str:
        return sql.parquet(self.root / name for name in names)

    @contextmanager
    def _new(self, label: str, suffix: str) -> Iterator[str]:
        name = f"{DATA}/{slug(self.ship)}/{label}.{uuid.uuid4().hex[:12]}.{self.run}{suffix}"
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        yield name
        make_durable(self.root / name)

    def write_text(self, label: str, text: str) -> str:
        with self._new(label, ".json") as name:
            (self.root / name).write_text(text, encoding="utf-8")
        return name

    def write_table(self, label: str, table: pa.Table) -> str:
        # Dictionaries would save a fifth of the space, for twice the time.
        texts = [
            field.name for field in table.schema if field.type == pa.string() or pa.types.is_dictionary(field.type)
        ]
        with self._new(label, ".parquet") as name, pa.OSFile(str(self.root / name), "wb") as file:
            parquet.write_table(
                table,
                file,
                row_group_size=_ROWS_A_GROUP,
                write_batch_size=_ROWS_A_GROUP,
                use_dictionary=texts,
                write_statistics=["ship", "time"],
                store_schema=False,
            )
        return name

    def read_frame(self, *names: str, columns: str = "*", where: str = "true") -> pd.DataFrame:
        """Its text is categorical."""
        with sql.scratch() as connection:
            table = connection.sql(f"select {columns} from {self.relation(*names)} where {where}").to_arrow_table()
        frame: pd.DataFrame = table.to_pandas(use_threads=False, split_blocks=True, strings_to_categorical=True)
        return frame

    def read_groups(self, name: str, start: date, end: date) -> Iterator[pa.Table]:
        """Those groups of a file's rows that reach into the span, in the file's order."""
        with parquet.ParquetFile(self.root / name) as file:
            for group in range(file.num_row_groups):
                times = file.metadata.row_group(group).column(0).statistics
                if times.min.date() < end and times.max.date() >= start:
                    yield file.read_row_group(group, use_threads=False)
