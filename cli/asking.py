"""The commands that read the published warehouse."""

from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hullwatch.cli.options import FLEET_TOML, Config, Format, Formatted, Verbose
from hullwatch.cli.output import show, show_records
from hullwatch.errors import HullwatchError, UsageError
from hullwatch.text import printable, tell

if TYPE_CHECKING:
    from hullwatch.config.fleet import Fleet

_STATUS = (
    *("ship", "month", "power_penalty_pct", "power_penalty_low_pct", "power_penalty_high_pct", "extra_cost", "advice"),
    *("alerts", "latest_month", "latest_status", "last_record_at", "warnings", "grade", "extra_carbon_cost"),
)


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
    """A line for each ship: its latest penalty, open alerts, advice, and what is amiss."""
    from hullwatch.config.fleet import load_fleet
    from hullwatch.report.notices.failed_runs import failed_runs

    fleet = load_fleet(config)
    if (failure := failed_runs(fleet.warehouse)) and not failure.is_over:
        tell(failure.in_words())
    show_status(fleet.warehouse, form)
    _warn_of_edits(fleet)


def _warn_of_edits(fleet: "Fleet") -> None:
    from hullwatch.warehouse.run_history import last_run_at

    last_run = last_run_at(fleet.warehouse)
    for path in (fleet.path, fleet.events):
        # The spare second is for file systems that round their times.
        if last_run and path.is_file() and path.stat().st_mtime > last_run.replace(tzinfo=UTC).timestamp() + 1:
            tell(f"{path.name} was saved after the last run. Run `hullwatch run` for the figures to follow it.")


def report(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="By default, report/ beside fleet.toml.")] = None,
    config: Config = FLEET_TOML,
    verbose: Verbose = False,
) -> None:
    """Write index.html and a page for each ship. They open from disk, with no network."""
    from hullwatch.config.fleet import load_fleet
    from hullwatch.report.pages import write_report

    fleet = load_fleet(config)
    print(printable(write_report(fleet, out or fleet.report)[0]))
    _warn_of_edits(fleet)


def show_status(warehouse: Path, form: Format) -> None:
    from hullwatch.warehouse.fleet_status import fleet_status, headline_in_words
    from hullwatch.warehouse.published import open_published, records

    with open_published(warehouse) as connection:
        ships, alerts = fleet_status(connection), records(connection, "alerts")
        advice = records(connection, "cleaning_advice")
    if form != Format.table:
        show_records(ships, _STATUS, form)
        return
    rows = [
        (
            ship["ship"],
            ship["month"] and f"{ship['month']:%Y-%m}",
            ship["month"] and headline_in_words(ship),
            *(ship[name] for name in ("advice", "alerts", "warnings")),
        )
        for ship in ships
    ]
    show(["ship", "month", "penalty (95 %)", "advice", "open alerts", "warnings"], rows)
    # To wait needs no explaining, unless the ship is fouled.
    fouled = {alert["ship"] for alert in alerts if alert["kind"] == "fouling_onset" and not alert["ended"]}
    retired = {ship["ship"] for ship in ships if ship["is_retired"]}
    advice = [row for row in advice if row["ship"] not in retired]
    messages = [(row["ship"], row["reason"]) for row in advice if row["advice"] != "wait" or row["ship"] in fouled]
    messages += [(alert["ship"], alert["message"]) for alert in alerts if not alert["ended"]]
    for ship, message in sorted(messages, key=lambda pair: pair[0]):
        # Not wrapped, so that a command in it can be copied.
        print(printable(f"\n{ship}: {message}"))
