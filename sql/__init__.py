"""The DuckDB SQL, one SELECT a file, and the means to run it on frames and Parquet files.

staging/   from the exports' rows to observations
baseline/  the baseline filter, and what is left after it
marts/     the daily and monthly tables
queries/   what the commands and the audit ask of finished tables
"""

import glob
from collections.abc import Iterable
from functools import cache, partial
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import duckdb

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

    Relation: TypeAlias = pd.DataFrame | pa.Table

Connection = duckdb.DuckDBPyConnection


def open_database(path: Path | None = None, *, read_only: bool = False) -> Connection:
    """A connection that keeps time in UTC and downloads nothing. What it writes, DuckDB 1.x can open."""
    config: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}
    if path and not read_only:
        config["storage_compatibility_version"] = "v1.0.0"
    connection = duckdb.connect(str(path or ":memory:"), read_only=read_only, config=config)
    connection.execute("set global TimeZone = 'UTC'; set enable_progress_bar = false")
    return connection


@cache
def _memory() -> Connection:
    return open_database()


def scratch() -> Connection:
    """A connection of the caller's own, for a hundredth of the cost of a new database."""
    return _memory().cursor()


@cache
def text(name: str) -> str:
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def literal(value: object) -> str:
    """Text as an SQL string, for the statements that take no parameters."""
    return "'" + str(value).replace("'", "''") + "'"


def parquet(paths: Iterable[Path], *, by_name: bool = False) -> str:
    """A relation over exactly these files: their names are neither patterns nor partitions."""
    names = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{names}], hive_partitioning = false, union_by_name = {by_name})"


def arrow(columns: "pd.DataFrame | dict[str, Any]", *, nan_is_null: bool = True) -> "pa.Table":
    """Columns in the form that DuckDB reads fastest."""
    import pyarrow as pa

    convert = array if nan_is_null else partial(pa.array, from_pandas=False)
    return pa.table({name: convert(values) for name, values in columns.items()})


def array(values: Any) -> "pa.Array":
    """NaN becomes NULL. For floats this is five times as fast as Arrow's own way."""
    import numpy as np
    import pyarrow as pa

    if getattr(values, "dtype", None) != np.float64:
        return pa.array(values, from_pandas=True)
    floats = np.ascontiguousarray(values)
    known = np.packbits(floats == floats, bitorder="little")
    return pa.Array.from_buffers(pa.float64(), len(floats), [pa.py_buffer(known), pa.py_buffer(floats)])


def select_table(name: str, parameters: dict[str, object] | None = None, **relations: "Relation") -> "pa.Table":
    """The result of `name`.sql over these relations."""
    import pandas as pd

    with scratch() as connection:
        for label, relation in relations.items():
            connection.register(label, arrow(relation) if isinstance(relation, pd.DataFrame) else relation)
        return connection.sql(text(name), params=parameters).to_arrow_table()


def select(name: str, parameters: dict[str, object] | None = None, **relations: "Relation") -> "pd.DataFrame":
    """Likewise, as a frame whose dates are timestamps."""
    frame: pd.DataFrame = select_table(name, parameters, **relations).to_pandas(date_as_object=False)
    return frame.astype(dict.fromkeys(frame.select_dtypes("datetime").columns, "datetime64[us]"))
