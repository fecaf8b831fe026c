"""The commands that read the published warehouse."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

from hullwatch.cli.options import FLEET_TOML, Config, Format, Formatted, Verbose
from hullwatch.cli.output import show, show_records
from hullwatch.errors import HullwatchError, UsageError

# Logs normally come ashore every day or two.
_SILENT_AFTER = timedelta(days=7)


def query(
    statement: Annotated[str, typer.Argument(metavar="SQL", help="Such as: from monthly_power_penalty")],
    config: Config = FLEET_TOML,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """Run SQL on the published warehouse, read-only."""
    import duckdb

    from hullwatch.config.fleet import load_fleet
    from hullwatch.warehouse.published import open_published

    with open_published(load_fleet(config).warehouse) as connection:
        try:
            result = connection.execute(statement)
            if result is None or not result.description:
                raise UsageError("There is no query in that. Try: from monthly_power_penalty")
            rows = (row for batch in iter(lambda: result.fetchmany(10_000), []) for row in batch)
            show([column[0] for column in result.description], rows, form)
        except duckdb.IOException as error:
            raise HullwatchError(f"{error}\nIf the warehouse has moved, `hullwatch run` points it anew.") from None
        except duckdb.Error as error:
            raise UsageError(str(error)) from None


def status(config: Config = FLEET_TOML, form: Formatted = Format.table, verbose: Verbose = False) -> None:
    """A line for each ship: its latest penalty, and what is amiss."""
    from hullwatch.config.fleet import load_fleet

    show_status(load_fleet(config).warehouse, form)


def show_status(warehouse: Path, form: Format) -> None:
    from hullwatch import sql
    from hullwatch.warehouse.published import open_published, records

    with open_published(warehouse) as connection:
        ships = records(connection, f"(\n{sql.text('status')}\n)")
    for ship in ships:
        last, aside = ship["last_record_at"], ship["files_set_aside"]
        age = datetime.now(UTC).replace(tzinfo=None) - last if last else None
        warnings = [
            ship["failure"] and f"The last run failed on it: {ship['failure']}.",
            not last and "No records: see the table `files`, or its `files` pattern.",
            age and age > _SILENT_AFTER and f"No records since {last:%Y-%m-%d}, {age.days:,} days ago.",
            last and ship["latest_status"] != "ok" and f"{ship['latest_month']:%Y-%m} is {ship['latest_status']}.",
            aside and f"{aside} {'file is' if aside == 1 else 'files are'} set aside.",
        ]
        ship["warnings"] = " ".join(str(warning) for warning in warnings if warning) or None
    if form != Format.table:
        names = ["ship", "month", "power_penalty_pct", "latest_month", "latest_status", "last_record_at", "warnings"]
        show_records(ships, names, form)
        return
    rows = [
        (
            ship["ship"],
            ship["month"] and f"{ship['month']:%Y-%m}",
            ship["month"] and f"{ship['power_penalty_pct']:+.1f} %",
            ship["warnings"],
        )
        for ship in ships
    ]
    show(["ship", "month", "penalty", "warnings"], rows)
