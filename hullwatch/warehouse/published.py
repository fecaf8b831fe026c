"""Reading the published warehouse."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import duckdb

from hullwatch import sql
from hullwatch.config.ship import Role
from hullwatch.durable import once_free
from hullwatch.errors import HullwatchError

CATALOG = "hullwatch.duckdb"
FORMAT_VERSION = 3
DUCKDB_CLIENT = "a DuckDB client, such as a notebook or DBeaver"

Record = dict[str, Any]


@contextmanager
def open_published(root: Path) -> Iterator[sql.Connection]:
    """A read-only connection, even while an analyst has the database open for writing."""
    path = root / CATALOG
    if not path.is_file():
        raise HullwatchError(f"{path}: nothing has been published yet. Run `hullwatch run` first.")
    with ExitStack() as stack:
        try:
            try:
                connection = sql.open_database(path, read_only=True)
            except duckdb.Error:
                copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="hullwatch-")), CATALOG)
                once_free(path, lambda: shutil.copyfile(path, copy), DUCKDB_CLIENT)
                connection = sql.open_database(copy, read_only=True)
            stack.enter_context(connection)
            ((version,),) = connection.execute("select max(format_version) from warehouse_format").fetchall()
        except duckdb.Error as error:
            raise _damaged(path, error) from None
        if version > FORMAT_VERSION:
            raise HullwatchError(
                f"{path}: its format, version {version}, is newer than this hullwatch knows ({FORMAT_VERSION}). "
                "Upgrade hullwatch."
            )
        yield connection


def records(connection: sql.Connection, table: str, **equal: object) -> list[Record]:
    """A table's rows, where the named columns have these values."""
    # Literals, because DuckDB imports pandas to look at a parameter, and that would double the time of `status`.
    tests = [f'"{name}" = {sql.literal(value)}' for name, value in equal.items()]
    result = connection.execute(f"select * from {table} where {' and '.join(tests) or 'true'}")
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def published_rows(root: Path, relation: str) -> list[Record]:
    """The rows of a table or a query in brackets; none if nothing has been published."""
    if not (root / CATALOG).exists():
        return []
    with open_published(root) as connection:
        try:
            return records(connection, relation)
        except duckdb.Error as error:
            raise _damaged(root / CATALOG, error) from None


def publication_stamp(root: Path) -> tuple[int, int] | None:
    """It changes with every publish."""
    try:
        stat = (root / CATALOG).stat()
    except OSError:
        return None
    return stat.st_ino, stat.st_mtime_ns


def published_ships(root: Path) -> list[str]:
    return [row["ship"] for row in published_rows(root, "ships")]


def published_exports(root: Path) -> list[tuple[str, str, Role]]:
    """The ship, path and role of each export that the published tables have rows from."""
    rows = published_rows(root, "(select ship, path, role from files where rows_read > 0)")
    return [(row["ship"], row["path"], row["role"]) for row in rows]


def _damaged(path: Path, error: duckdb.Error) -> HullwatchError:
    return HullwatchError(
        f"{path}: this is not a warehouse that hullwatch can open ({str(error).splitlines()[0]}). Move this one file "
        "away, and the next run rebuilds it. Keep the rest of the folder: it may hold the only copy of your exports."
    )


def selected(connection: sql.Connection, name: str) -> list[Record]:
    """The rows of `name`.sql."""
    return records(connection, f"(\n{sql.text(name)}\n)")
