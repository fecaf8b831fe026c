"""The files under data/, a cache of the archive. Each is written once and never changed."""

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
_ROWS_A_GROUP = 131_072
_LAST_BYTES = {".parquet": b"PAR1", ".arrow": b"ARROW1", ".json": b"}"}


@dataclass(frozen=True)
class Store:
    """One run's access to one ship's files. They are named by their path under the warehouse, so that it can move."""

    root: Path
    ship: str
    run: str

    def has(self, name: str) -> bool:
        """False too for a file that was cut short, as by a broken copy of the folder."""
        ending = _LAST_BYTES[Path(name).suffix]
        try:
            with (self.root / name).open("rb") as file:
                file.seek(-len(ending), os.SEEK_END)
                return file.read() == ending
        except OSError:
            return False

    def paths(self, names: Iterable[str]) -> list[Path]:
        return [self.root / name for name in names]

    def write_text(self, label: str, text: str) -> str:
        name = self._new_name(label, ".json")
        (self.root / name).write_text(text, encoding="utf-8")
        return name

    def write_table(self, label: str, table: pa.Table) -> str:
        # Dictionaries for the numbers too would save a fifth of the space, for twice the time.
        texts = [
            field.name for field in table.schema if field.type == pa.string() or pa.types.is_dictionary(field.type)
        ]
        name = self._new_name(label, ".parquet")
        with pa.OSFile(str(self.root / name), "wb") as file:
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

    def read_frame(self, *names: str) -> pd.DataFrame:
        """Its text is categorical."""
        with sql.scratch() as connection:
            table = connection.sql(f"from {sql.parquet(self.paths(names))}").to_arrow_table()
        frame: pd.DataFrame = table.to_pandas(use_threads=False, split_blocks=True, strings_to_categorical=True)
        return frame

    def read_rows(self, name: str) -> list[dict[str, Any]]:
        """Return the rows of a small table."""
        with pa.OSFile(str(self.root / name)) as file:
            return list(parquet.ParquetFile(file).read().to_pylist())

    def write_records(self, label: str, records: pd.DataFrame) -> str:
        """For later stages alone, as an Arrow file: that is written twice and read ten times as fast as Parquet."""
        name = self._new_name(label, ".arrow")
        feather.write_feather(
            sql.arrow(records, nan_is_null=False), self.root / name, compression="lz4", chunksize=_ROWS_A_GROUP
        )
        return name

    def read_records(self, name: str) -> pd.DataFrame:
        records: pd.DataFrame = feather.read_table(self.root / name, memory_map=False).to_pandas(split_blocks=True)
        return records

    def read_span(self, name: str, start: date, end: date) -> pa.Table:
        """Of such a file, whose first column is the time, the rows from one day until just before another."""
        with pa.OSFile(str(self.root / name)) as file:
            times = pa.ipc.open_file(file, options=pa.ipc.IpcReadOptions(included_fields=[0]))
            whole, batches = pa.ipc.open_file(file), []
            for place in range(whole.num_record_batches):
                time = times.get_batch(place)["time"].to_numpy()
                if (inside := (time >= np.datetime64(start)) & (time < np.datetime64(end))).any():
                    batches.append(whole.get_batch(place) if inside.all() else whole.get_batch(place).filter(inside))
            return pa.Table.from_batches(batches, whole.schema)

    def _new_name(self, label: str, suffix: str) -> str:
        """The run sees its files onto the disk when it publishes them, and deletes the rest."""
        name = f"{DATA}/{slug(self.ship)}/{label}.{uuid.uuid4().hex[:12]}.{self.run}{suffix}"
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        return name
