"""Building a new catalog aside, and swapping it in."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hullwatch import sql
from hullwatch.warehouse.dictionary import Table, tables
from hullwatch.warehouse.published import CATALOG, FORMAT_VERSION, Record
from hullwatch.warehouse.store import make_durable
from hullwatch.warehouse.typed import typed

# The columns of `observations` that its view works out from `baseline_limits`. The others are in the Parquet files.
_VERDICTS = ("speed_kn", "loading", "is_steady", "is_baseline")


def stored_observations() -> Table:
    table = tables()["observations"]
    return table.only([name for name in table.fields if name not in _VERDICTS and not name.endswith("_ok")])


def observations_over(records: str) -> str:
    """The query behind `observations`, over a relation of stored records and the table `baseline_limits`."""
    columns = ", ".join(f'"{name}"' for name in tables()["observations"].fields)
    return f"with records as (select * from {records}) select {columns} from (\n{sql.text('observations')}\n)"


def build_catalog(path: Path, parts: dict[str, list[Path]], rows: dict[str, Sequence[Record]]) -> None:
    """Each table is filled from its Parquet `parts` or its `rows`. The parts of `observations` stay where they are."""
    rows = {**rows, "warehouse_format": [{"format_version": FORMAT_VERSION}]}
    with sql.open_database(path) as connection:
        connection.execute("begin")
        for name, table in tables().items():
            if name != "observations":
                _create(connection, name, table, parts.get(name, []), rows.get(name, []))
        connection.execute(f"insert into coating_comparison by name {sql.text('coating_comparison')}")
        stored = parts.get("observations")
        nulls = ", ".join(f'null::{field.type} as "{name}"' for name, field in stored_observations().fields.items())
        records = sql.parquet(stored) if stored else f"(select {nulls} where false)"
        connection.execute(f"create view observations as {observations_over(records)}")
        for name, table in tables().items():
            kind = "view" if name == "observations" else "table"
            comments = [f"comment on {kind} {name} is {sql.literal(table.comment)}"]
            comments += [f'comment on column {name}."{c}" is {sql.literal(f.comment)}' for c, f in table.fields.items()]
            connection.execute(";".join(comments))
        connection.execute(
            """
            update monthly_power_penalty as monthly
            set caveats = concat_ws(' ', 'Out of date: the last run failed on this ship.', caveats)
            where ship in (select ship from ships where failure is not null)
            """
        )
        # Closing would checkpoint too, but says nothing if the disk is full.
        connection.execute("commit; checkpoint")
    make_durable(path)


def _create(connection: sql.Connection, name: str, table: Table, parts: list[Path], rows: Sequence[Record]) -> None:
    columns = ", ".join(f'"{column}" {field.type}' for column, field in table.fields.items())
    connection.execute(f"create table {name} ({columns})")
    order = ", ".join(f'"{column}"' for column in table.key)
    if parts:
        connection.execute(f"insert into {name} by name from {sql.parquet(parts, by_name=True)} order by {order}")
    if rows:
        connection.register("given", typed(table, pd.DataFrame(rows)))
        connection.execute(f"insert into {name} by name from given order by {order}")
        connection.unregister("given")


def swap_in(built: Path, root: Path) -> None:
    # A log that an analyst's connection left behind would be replayed into the new database.
    (root / f"{CATALOG}.wal").unlink(missing_ok=True)
    built.replace(root / CATALOG)
    make_durable(root)
