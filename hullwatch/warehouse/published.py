"""Reading the published database. In this module, `root` is the warehouse's folder."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import duckdb

from hullwatch import sql
from hullwatch.config.ship import Role
from hullwatch.durable import retry_while_locked
from hullwatch.errors import HullwatchError

CATALOG = "hullwatch.duckdb"
FORMAT_VERSION = 3
DUCKDB_CLIENT = "a DuckDB client, such as a notebook or DBeaver"

# One row of a table, by column.
Record = dict[str, Any]


@contextmanager
def open_published(root: Path) -> Iterator[sql.Connection]:
    """Open a read-only connection, even while an analyst has the database open for writing.

    Raises HullwatchError if the database is missing, damaged or of a newer format.
    """
    path = root / CATALOG
    if not path.is_file():
        raise HullwatchError(f"{path}: nothing has been published yet. Run `hullwatch run` first.")
    with ExitStack() as stack:
        with reporting_damage(root):
            connection = stack.enter_context(_connect(path, stack))
            version = connection.execute("select max(format_version) from warehouse_format").fetchall()[0][0]
        if version > FORMAT_VERSION:
            raise HullwatchError(
                f"{path}: its format, version {version}, is newer than this hullwatch knows ({FORMAT_VERSION}). "
                "Upgrade hullwatch."
            )
        yield connection


def _connect(path: Path, stack: ExitStack) -> sql.Connection:
    """Connect to the database or, if it is locked, to a temporary copy that lasts as long as `stack`."""
    try:
        return sql.open_database(path, read_only=True)
    except duckdb.Error:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="hullwatch-"))
        copy = Path(folder, CATALOG)
        retry_while_locked(path, lambda: shutil.copyfile(path, copy), DUCKDB_CLIENT)
        return sql.open_database(copy, read_only=True)


@contextmanager
def reporting_damage(root: Path) -> Iterator[None]:
    """Turn an error of DuckDB into a HullwatchError that says how to recover from a damaged database."""
    try:
        yield
    except duckdb.Error as error:
        cause = str(error).splitlines()[0]
        raise HullwatchError(
            f"{root / CATALOG}: this is not a warehouse that hullwatch can open ({cause}). Move this one file away, "
            "and the next run rebuilds it. Keep the rest of the folder: it may hold the only copy of your exports."
        ) from None


def records(connection: sql.Connection, table: str, **equal: object) -> list[Record]:
    """Return the rows of a table, or of a query in brackets, in which the named columns have the given values."""
    # The values are literals because DuckDB imports pandas to bind a parameter, which would double `status`'s time.
    conditions = [f'"{name}" = {sql.literal(value)}' for name, value in equal.items()]
    result = connection.execute(f"select * from {table} where {' and '.join(conditions) or 'true'}")
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def has_table(connection: sql.Connection, name: str) -> bool:
    """Return whether the database has a table, which it may not if that is optional (see migrations.py)."""
    return bool(records(connection, "(select table_name from duckdb_tables())", table_name=name))


def selected(connection: sql.Connection, name: str) -> list[Record]:
    """Return the rows of the query in sql/`name`.sql."""
    return records(connection, f"(\n{sql.text(name)}\n)")


def has_published(root: Path) -> bool:
    """Return whether the warehouse has a database."""
    return (root / CATALOG).exists()


def published_rows(root: Path, relation: str) -> list[Record]:
    """Return the rows of a table or of a query in brackets, or none if nothing has been published.

    It opens the database for each call. To read several tables, use `open_published`.
    """
    if not has_published(root):
        return []
    with open_published(root) as connection, reporting_damage(root):
        return records(connection, relation)


def published_ships(root: Path) -> list[str]:
    """Return the names of the published ships."""
    return [row["ship"] for row in published_rows(root, "ships")]


def published_exports(root: Path) -> list[tuple[str, str, Role]]:
    """Return the ship, path and role of each export that the published tables have rows from."""
    rows = published_rows(root, "(select ship, path, role from files where rows_read > 0)")
    return [(row["ship"], row["path"], row["role"]) for row in rows]


def publication_stamp(root: Path) -> tuple[int, int] | None:
    """Return a value that changes with every publish, or None if nothing has been published."""
    try:
        stat = (root / CATALOG).stat()
    except OSError:
        return None
    return stat.st_ino, stat.st_mtime_ns
