"""Building a new database aside, and swapping it in."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from pyarrow import parquet

from hullwatch import sql
from hullwatch.durable import make_durable, once_free, replace_file
from hullwatch.warehouse.published import CATALOG, DUCKDB_CLIENT, FORMAT_VERSION, Record
from hullwatch.warehouse.schema import Table, observations_over, stored_observations, tables
from hullwatch.warehouse.typed import typed

_OUT_OF_DATE = "Out of date: the last run failed on this ship."


def build_database(
    path: Path, parts: dict[str, list[Path]], rows: dict[str, Sequence[Record]], observations: list[list[Path]]
) -> None:
    """Each table is filled from its Parquet `parts` and its `rows`. Each ship's `observations` stay where they are."""
    rows = {**rows, "warehouse_format": [{"format_version": FORMAT_VERSION}]}
    with sql.open_database(path) as connection:
        connection.execute("begin")
        for name, table in tables().items():
            if name != "observations":
                _create(connection, name, table, parts.get(name, []), rows.get(name, []))
        connection.execute(f"insert into coating_comparison by name {sql.text('marts/coating_comparison')}")
        connection.execute(f"create view observations as {observations_over(_all_records(observations))}")
        for name, table in tables().items():
            kind = "view" if name == "observations" else "table"
            comments = [f"comment on {kind} {name} is {sql.literal(table.comment)}"]
            comments += [f'comment on column {name}."{c}" is {sql.literal(f.comment)}' for c, f in table.fields.items()]
            connection.execute(";".join(comments))
        connection.execute(
            f"""
            update monthly_power_penalty
            set caveats = concat_ws(' ', '{_OUT_OF_DATE}', caveats)
            where ship in (select ship from ships where failure is not null)
                and not starts_with(coalesce(caveats, ''), '{_OUT_OF_DATE}')
            """
        )
        # Closing would checkpoint too, but says nothing if the disk is full.
        connection.execute("commit; checkpoint")
    make_durable(path)


def _create(connection: sql.Connection, name: str, table: Table, parts: list[Path], rows: Sequence[Record]) -> None:
    columns = ", ".join(f'"{column}" {field.type}' for column, field in table.fields.items())
    connection.execute(f"create table {name} ({columns})")
    sources = [f"from {sql.parquet(parts)}"] if parts else []
    if rows:
        connection.register("given", typed(table, pd.DataFrame(rows)))
        sources.append("from given")
    if sources:
        order = ", ".join(f'"{column}"' for column in table.key)
        connection.execute(f"insert into {name} by name from ({' union all by name '.join(sources)}) order by {order}")
    if rows:
        connection.unregister("given")


def _all_records(observations: list[list[Path]]) -> str:
    """A relation with today's columns. A ship that failed keeps files that may be older than one of them."""
    by_columns: dict[frozenset[str], list[Path]] = defaultdict(list)
    for files in filter(None, observations):
        by_columns[frozenset(parquet.read_schema(files[0]).names)] += files

    def selected(present: frozenset[str]) -> str:
        fields = stored_observations().fields.items()
        return ", ".join(f'"{name}"' if name in present else f'null::{f.type} as "{name}"' for name, f in fields)

    selects = [f"select {selected(present)} from {sql.parquet(files)}" for present, files in by_columns.items()]
    return f"({' union all '.join(selects) or f'select {selected(frozenset())} where false'})"


def swap_in(built: Path, root: Path) -> None:
    # A log that an analyst's connection left behind would be replayed into the new database.
    once_free(root / CATALOG, lambda: (root / f"{CATALOG}.wal").unlink(missing_ok=True), DUCKDB_CLIENT)
    replace_file(built, root / CATALOG, DUCKDB_CLIENT)
    make_durable(root)
