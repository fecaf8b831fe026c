"""The files under data/, which are a cache of the archive. Each is written once and never changed."""

import os
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import feather, parquet

from hullwatch import sql
from hullwatch.text import slug

DATA = "data"
_ROWS_PER_GROUP = 131_072
# How a complete file of each kind ends.
_LAST_BYTES = {".parquet": b"PAR1", ".arrow": b"ARROW1", ".json": b"}"}


@dataclass(frozen=True)
class Store:
    """One run's access to one ship's files.

    A file's name is its path under the warehouse, so that the warehouse can be moved. Each `write_` method returns the
    name of a new file, which starts with its `label`. The run flushes the files that it publishes to the disk, and
    deletes the rest.
    """

    root: Path
    ship: str
    # The run's id.
    run: str

    def has(self, name: str) -> bool:
        """Return whether the file exists and was not cut short, as by an interrupted copy of the folder."""
        ending = _LAST_BYTES[Path(name).suffix]
        try:
            with (self.root / name).open("rb") as file:
                file.seek(-len(ending), os.SEEK_END)
                return file.read() == ending
        except OSError:
            return False

    def paths(self, names: Iterable[str]) -> list[Path]:
        """Return the full paths of these files."""
        return [self.root / name for name in names]

    def write_text(self, label: str, text: str) -> str:
        """Write a JSON object's text."""
        name = self._new_name(label, ".json")
        (self.root / name).write_text(text, encoding="utf-8")
        return name

    def write_table(self, label: str, table: pa.Table) -> str:
        """Write a table as a Parquet file."""
        # Dictionary encoding of the numbers too would save a fifth of the space, but take twice the time.
        text_columns = [
            field.name for field in table.schema if field.type == pa.string() or pa.types.is_dictionary(field.type)
        ]
        name = self._new_name(label, ".parquet")
        with pa.OSFile(str(self.root / name), "wb") as file:
            parquet.write_table(
                table,
                file,
                row_group_size=_ROWS_PER_GROUP,
                write_batch_size=_ROWS_PER_GROUP,
                use_dictionary=text_columns,
                write_statistics=["ship", "time"],
                store_schema=False,
            )
        return name

    def read_frame(self, *names: str) -> pd.DataFrame:
        """Return the rows of these Parquet files as one frame, whose text columns are categorical."""
        with sql.scratch() as connection:
            table = connection.sql(f"from {sql.parquet(self.paths(names))}").to_arrow_table()
        frame: pd.DataFrame = table.to_pandas(use_threads=False, split_blocks=True, strings_to_categorical=True)
        return frame

    def read_rows(self, name: str) -> list[dict[str, Any]]:
        """Return the rows of a small Parquet file."""
        with pa.OSFile(str(self.root / name)) as file:
            return list(parquet.ParquetFile(file).read().to_pylist())

    def write_records(self, label: str, records: pd.DataFrame) -> str:
        """Write a frame that only later stages read.

        It is an Arrow file, which is written twice as fast and read ten times as fast as Parquet.
        """
        name = self._new_name(label, ".arrow")
        table = sql.arrow(records, nan_is_null=False)
        feather.write_feather(table, self.root / name, compression="lz4", chunksize=_ROWS_PER_GROUP)
        return name

    def read_records(self, name: str) -> pd.DataFrame:
        """Return the frame that `write_records` wrote."""
        records: pd.DataFrame = feather.read_table(self.root / name, memory_map=False).to_pandas(split_blocks=True)
        return records

    def read_span(self, name: str, start: date, end: date) -> pa.Table:
        """Return the rows with `start` <= time < `end`, from a file of `write_records` whose first column is `time`."""
        with pa.OSFile(str(self.root / name)) as file:
            time_reader = pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(included_fields=[0]))
            reader = pa.ipc.open_file(file)
            batches = []
            for number in range(reader.num_record_batches):
                times = time_reader.get_batch(number)["time"].to_numpy()
                is_inside = (times >= np.datetime64(start)) & (times < np.datetime64(end))
                if is_inside.any():
                    batch = reader.get_batch(number)
                    batches.append(batch if is_inside.all() else batch.filter(is_inside))
            return pa.Table.from_batches(batches, reader.schema)

    def _new_name(self, label: str, suffix: str) -> str:
        name = f"{DATA}/{slug(self.ship)}/{label}.{uuid.uuid4().hex[:12]}.{self.run}{suffix}"
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        return name
