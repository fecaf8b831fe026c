"""The DuckDB queries, one SELECT in each file, and the functions that run them on frames and Parquet files.

staging/   from the exports' rows to observations
baseline/  the baseline filter, and what is left after it
marts/     the daily and monthly tables
queries/   the queries that the commands and the audit run on finished tables
"""

import glob
from collections.abc import Iterable
from functools import cache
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
    """Open a database whose time zone is UTC, and which never downloads an extension.

    Parameters
    ----------
    path
        The database's file, or None for a new database in memory. A file is written so that any DuckDB 1.x can open it.
    """
    config: dict[str, str | bool | int | float | list[str]] = {"autoinstall_known_extensions": False}
    if path and not read_only:
        config["storage_compatibility_version"] = "v1.0.0"
    connection = duckdb.connect(str(path or ":memory:"), read_only=read_only, config=config)
    connection.execute("set global TimeZone = 'UTC'; set enable_progress_bar = false")
    return connection


@cache
def _shared_memory_database() -> Connection:
    connection = open_database()
    # The ships share the cores already, and a query on one thread takes a fifth less processor time.
    connection.execute("set threads = 1")
    return connection


def scratch() -> Connection:
    """Return a new connection to the process's in-memory database, for a hundredth of the cost of a new database.

    Registered relations and temporary tables are private to the connection. The caller closes it.
    """
    return _shared_memory_database().cursor()


@cache
def text(name: str) -> str:
    """Return the SQL of a query, by its path without the suffix, such as "marts/days"."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def literal(value: object) -> str:
    """Return a value as a quoted SQL string, for the statements that take no parameters."""
    escaped = str(value).replace("'", "''")
    return f"'{escaped}'"


def parquet(paths: Iterable[Path], *, by_name: bool = False) -> str:
    """Return the SQL of a relation over Parquet files.

    Parameters
    ----------
    paths
        The files. Their names are taken literally, and neither as globs nor as Hive partitions.
    by_name
        Whether to take the union of the files' columns, with NULL where a file lacks one.
    """
    names = ", ".join(literal(glob.escape(str(path))) for path in paths)
    return f"read_parquet([{names}], hive_partitioning = false, union_by_name = {by_name})"


def arrow(columns: "pd.DataFrame | dict[str, Any]", *, nan_is_null: bool = True) -> "pa.Table":
    """Convert columns to an Arrow table, which is the form that DuckDB reads fastest.

    Parameters
    ----------
    columns
        A frame, whose index is dropped, or arrays by name.
    nan_is_null
        Whether NaN becomes NULL. Otherwise it stays NaN.
    """
    import pyarrow as pa

    if nan_is_null:
        return pa.table({name: array(values) for name, values in columns.items()})
    return pa.table({name: pa.array(values, from_pandas=False) for name, values in columns.items()})


def array(values: Any) -> "pa.Array":
    """Convert one column to an Arrow array, in which NaN becomes NULL."""
    import numpy as np
    import pyarrow as pa

    if getattr(values, "dtype", None) != np.float64:
        return pa.array(values, from_pandas=True)
    # Building the validity bitmap here is five times as fast as Arrow's own conversion. Only NaN differs from itself.
    floats = np.ascontiguousarray(values)
    validity_bitmap = np.packbits(floats == floats, bitorder="little")
    return pa.Array.from_buffers(pa.float64(), len(floats), [pa.py_buffer(validity_bitmap), pa.py_buffer(floats)])


def select_table(name: str, parameters: dict[str, object] | None = None, **relations: "Relation") -> "pa.Table":
    """Run a query, and return its result as an Arrow table.

    Parameters
    ----------
    name
        The query's path without the suffix, such as "marts/days".
    parameters
        The values of its ``$name`` parameters.
    **relations
        The frames or Arrow tables that it reads, under the names that it uses. NaN in a frame is read as NULL.
    """
    import pandas as pd

    with scratch() as connection:
        for table_name, relation in relations.items():
            table = arrow(relation) if isinstance(relation, pd.DataFrame) else relation
            connection.register(table_name, table)
        return connection.sql(text(name), params=parameters).to_arrow_table()


def select(name: str, parameters: dict[str, object] | None = None, **relations: "Relation") -> "pd.DataFrame":
    """Run a query as `select_table` does, and return a frame whose dates and naive times are ``datetime64[us]``."""
    frame: pd.DataFrame = select_table(name, parameters, **relations).to_pandas(date_as_object=False)
    time_columns = frame.select_dtypes("datetime").columns
    return frame.astype(dict.fromkeys(time_columns, "datetime64[us]"))
