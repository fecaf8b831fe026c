"""The commands that run a flow."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from hullwatch.cli.asking import show_status
from hullwatch.cli.options import FLEET_TOML, Config, Format, Formatted, ShipName, Verbose
from hullwatch.cli.output import say, show, show_records, tell
from hullwatch.cli.starting import fail_early, known_ships, show_progress
from hullwatch.config.events import KINDS, Event
from hullwatch.errors import UsageError, unknown
from hullwatch.percents import rounded

if TYPE_CHECKING:
    from hullwatch.config.fleet import Fleet
    from hullwatch.warehouse.publishing import RunSummary

_PUBLISHED_WITH_PROBLEMS = 3


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a date. Write it as 2021-03-04.') from None


def launch(fleet: "Fleet", name: str, *arguments: object, verbose: bool, dask: str | None = None) -> "RunSummary":
    show_progress(verbose)
    fail_early(fleet)
    tell("Starting Prefect")
    from hullwatch.flows import launch, nightly

    return launch.launch(getattr(nightly, name), fleet.path, *arguments, dask=dask)


def finish(summary: "RunSummary") -> NoReturn:
    for problem in summary.problems:
        tell(problem)
    raise typer.Exit(_PUBLISHED_WITH_PROBLEMS if summary.problems else 0)


def run(
    config: Config = FLEET_TOML,
    dask: Annotated[
        str | None, typer.Option(metavar="local|ADDRESS", help="Spread the ships over a Dask cluster.")
    ] = None,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """The nightly job, once: take in what is new or changed, and publish."""
    from hullwatch.config.fleet import load_fleet

    if dask and dask != "local" and ":" not in dask:
        raise UsageError("--dask takes `local`, or a scheduler's address such as tcp://127.0.0.1:8786.")
    fleet = load_fleet(config)
    summary = launch(fleet, "nightly", verbose=verbose, dask=dask)
    show_status(fleet.warehouse, form)
    finish(summary)


def backfill(
    ship: Annotated[str, typer.Option(help="The ship's name.")],
    start: Annotated[date | None, typer.Option("--from", metavar="DATE", parser=_day, help="The first day.")] = None,
    end: Annotated[date | None, typer.Option("--to", metavar="DATE", parser=_day, help="The last day.")] = None,
    config: Config = FLEET_TOML,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """Read a ship's exports again, recompute, publish, and show which months changed."""
    from hullwatch.config.fleet import load_fleet

    fleet = load_fleet(config)
    if ship not in (ships := known_ships(fleet)):
        raise UsageError(f"{unknown('ship', ship, ships)}.")
    summary = launch(fleet, "backfill", ship, start, end, verbose=verbose)
    _show_changes(summary, form)
    finish(summary)


def forget(
    ship: ShipName,
    path: Annotated[
        str, typer.Argument(metavar="PATH", help='As in the table `files`, or a glob in quotes. "*" is the whole ship.')
    ],
    config: Config = FLEET_TOML,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """Drop exports that are gone, with their archived copies, for good, and show which months changed."""
    from hullwatch.config.fleet import load_fleet

    summary = launch(load_fleet(config), "forget", ship, path, verbose=verbose)
    _show_changes(summary, form)
    finish(summary)


def add_event(
    ship: ShipName,
    day: Annotated[date, typer.Argument(metavar="DATE", parser=_day, help="Such as 2021-03-04.")],
    kind: Annotated[str, typer.Argument(metavar="KIND", help=", ".join(KINDS))],
    note: Annotated[str | None, typer.Option(help="Anything worth remembering.")] = None,
    coating: Annotated[str | None, typer.Option(help="The paint put on at a dry dock.")] = None,
    channel: Annotated[str | None, typer.Option(help="The sensor that was changed.")] = None,
    config: Config = FLEET_TOML,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """Log an event in events.csv, recompute, and show which months changed and what the work bought."""
    from hullwatch.config.fleet import load_fleet
    from hullwatch.reading.event_log import log_event

    fleet = load_fleet(config)
    added = log_event(fleet, Event(ship, day, kind, note, coating, channel), known_ships(fleet))
    tell(f"Logged in {fleet.events}" if added else f"{fleet.events} has this event already")
    if day > date.today():
        tell(f"{day} is still to come. If that is a slip, correct it in {fleet.events.name}.")
    summary = launch(fleet, "nightly", verbose=verbose)
    _show_changes(summary, form)
    if form == Format.table:
        _show_effect(fleet, ship, day, kind)
    finish(summary)


def _show_effect(fleet: "Fleet", ship: str, day: date, kind: str) -> None:
    from hullwatch.warehouse.fleet_status import effect_in_words
    from hullwatch.warehouse.published import open_published, records

    with open_published(fleet.warehouse) as connection:
        for effect in records(connection, "maintenance_effect", ship=ship, date=day, event=kind):
            say()
            say(effect_in_words(fleet.ship(ship), effect))


def _show_changes(summary: "RunSummary", form: Format) -> None:
    from hullwatch.warehouse.changes import COLUMNS

    def figure(percent: float | None, status: str | None) -> str | None:
        return status or "no row" if percent is None else f"{rounded(percent):+.1f} %"

    if form != Format.table:
        show_records(summary.changes, COLUMNS, form)
        return
    rows = [
        (
            row["ship"],
            f"{row['month']:%Y-%m}",
            figure(row["before_pct"], row["status_before"]),
            figure(row["after_pct"], row["status"]),
        )
        for row in summary.changes
    ]
    if moved := [row for row in rows if row[2] != row[3]]:
        show(["ship", "month", "before", "after"], moved)
    else:
        say("No monthly figure changed.")
    if others := len(rows) - len(moved):
        say(f"{others} {'month' if others == 1 else 'months'} changed only in other columns or decimals.")
