"""The commands that run a flow."""

from contextlib import closing
from datetime import date
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from hullwatch.cli.asking import show_status
from hullwatch.cli.failures import notifying_of_failure, watching_the_publish
from hullwatch.cli.options import FLEET_TOML, Config, Format, FormatOption, ShipName, Verbose
from hullwatch.cli.output import say, show, show_records
from hullwatch.cli.progress import show_progress
from hullwatch.cli.starting import fail_early, known_ships, require_ship, warn_of_settings
from hullwatch.config.events import KINDS, MAINTENANCE, Event
from hullwatch.environment import without_garbage_collection
from hullwatch.errors import AfterPublishError, UsageError
from hullwatch.text import rounded, tell

if TYPE_CHECKING:
    from hullwatch.config.fleet import Fleet
    from hullwatch.warehouse.publishing import RunSummary


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a date. Write it as 2021-03-04.') from None


def launch(fleet: "Fleet", name: str, *arguments: object, verbose: bool, dask: str | None = None) -> "RunSummary":
    """Run the flow of this name in flows/nightly.py, and show its progress."""
    from hullwatch.tasks.workers import using_every_core
    from hullwatch.warehouse.published import published_ships

    # The nightly job has work for every ship. Its workers can start on the other cores while Prefect loads on this one.
    ship_count = 0
    if name == "nightly" and not dask:
        ship_count = max(len(fleet.settings.ships), len(published_ships(fleet.warehouse)))
    with closing(show_progress(verbose)), using_every_core(ship_count):
        with without_garbage_collection():
            warn_of_settings(fleet)
            fail_early(fleet)
            tell("Starting Prefect")
            from hullwatch.flows import launch, nightly

        return launch.launch(getattr(nightly, name), fleet.path, *arguments, dask=dask)


def finish(summary: "RunSummary") -> NoReturn:
    for problem in summary.problems:
        tell(problem)
    raise typer.Exit(AfterPublishError.exit_status if summary.problems else 0)


def run(
    config: Config = FLEET_TOML,
    dask: Annotated[
        str | None, typer.Option(metavar="local|ADDRESS", help="Spread the ships over a Dask cluster.")
    ] = None,
    form: FormatOption = Format.table,
    verbose: Verbose = False,
) -> None:
    """The nightly job, once: take in what is new or changed, and publish."""
    from hullwatch.config.fleet import load_fleet

    if dask and dask != "local" and ":" not in dask:
        raise UsageError("--dask takes `local`, or a scheduler's address such as tcp://127.0.0.1:8786.")
    with notifying_of_failure(config):
        fleet = load_fleet(config)
        with watching_the_publish(fleet):
            summary = launch(fleet, "nightly", verbose=verbose, dask=dask)
            show_status(fleet.warehouse, form)
    finish(summary)


def backfill(
    ship: Annotated[str, typer.Option(help="The ship's name.")],
    start: Annotated[date | None, typer.Option("--from", metavar="DATE", parser=_day, help="The first day.")] = None,
    end: Annotated[date | None, typer.Option("--to", metavar="DATE", parser=_day, help="The last day.")] = None,
    config: Config = FLEET_TOML,
    form: FormatOption = Format.table,
    verbose: Verbose = False,
) -> None:
    """Read a ship's files again, work its figures out anew, and show which months changed."""
    from hullwatch.config.fleet import load_fleet

    fleet = load_fleet(config)
    require_ship(fleet, ship)
    with watching_the_publish(fleet):
        summary = launch(fleet, "backfill", ship, start, end, verbose=verbose)
        _show_changes(summary, form)
    finish(summary)


def forget(
    ship: ShipName,
    path: Annotated[
        str, typer.Argument(metavar="PATH", help='As in the table `files`, or a glob in quotes. "*" is the whole ship.')
    ],
    config: Config = FLEET_TOML,
    form: FormatOption = Format.table,
    verbose: Verbose = False,
    earlier_versions: Annotated[
        bool,
        typer.Option("--earlier-versions", help="Keep the file at exactly PATH, and drop what it held before."),
    ] = False,
) -> None:
    """Delete the archived copies of files that you have removed, for good, and show which months changed."""
    from hullwatch.config.fleet import load_fleet

    fleet = load_fleet(config)
    with watching_the_publish(fleet):
        summary = launch(fleet, "forget", ship, path, earlier_versions, verbose=verbose)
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
    form: FormatOption = Format.table,
    verbose: Verbose = False,
) -> None:
    """Log an event in events.csv, recompute, and show which months changed and whether the work paid."""
    from hullwatch.config.fleet import load_fleet
    from hullwatch.reading.event_log import log_event

    fleet = load_fleet(config)
    added = log_event(fleet, Event(ship, day, kind, note, coating, channel), known_ships(fleet, ship))
    tell(f"Logged in {fleet.events}" if added else f"{fleet.events} has this event already")
    if day > date.today():
        tell(f"{day} is still to come. If that is a mistake, correct it in {fleet.events.name}.")
    with watching_the_publish(fleet):
        summary = launch(fleet, "recompute", ship, verbose=verbose)
        _show_changes(summary, form)
        if form == Format.table:
            _show_effect(fleet, ship, day, kind)
    finish(summary)


def _show_effect(fleet: "Fleet", ship: str, day: date, kind: str) -> None:
    from hullwatch.report.work import effect_in_words, not_yet_in_words
    from hullwatch.warehouse.published import open_published, records

    settings = fleet.ship(ship)
    with open_published(fleet.warehouse) as connection:
        effects = records(connection, "maintenance_effect", ship=ship, date=day, event=kind)
        last = [row["last_record_at"] for row in records(connection, "ships", ship=ship) if row["last_record_at"]]
    if effects:
        say()
        say(effect_in_words(settings, effects[0]))
    elif kind in MAINTENANCE and last and last[0].date() < day:
        say()
        say(not_yet_in_words(last[0].date(), has_reports=bool(settings.noon_reports)))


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
        say(f"{others} {'month' if others == 1 else 'months'} kept the same penalty, and changed in other figures.")
