"""The commands that look at users' files: `init` and `check`."""

import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hullwatch.cli.options import FLEET_TOML, Config, Format, Formatted, Verbose
from hullwatch.cli.output import say, show
from hullwatch.errors import HullwatchError, UnusableFileError, UsageError
from hullwatch.text import tell

if TYPE_CHECKING:
    import pandas as pd

    from hullwatch.config.fleet import Fleet
    from hullwatch.onboarding.checking import CheckedFile

_FIRST_ROWS = 5
_FIRST_COLUMNS = (
    "time",
    "stw_kn",
    "sog_kn",
    "power_kw",
    "torque_knm",
    "rpm",
    "forward_draft_m",
    "aft_draft_m",
    "mean_draft_m",
    "sea_state_bft",
)
_FIRST_OF_REPORTS = (
    "time",
    "hours",
    "distance_nm",
    "sog_kn",
    "fuel_t",
    "power_kw",
    "rpm",
    "mean_draft_m",
    "true_wind_kn",
)
_KINDS_OF_FILE = {"sensors": "is a sensor log", "logbook": "is a logbook", "noon_reports": "has noon reports"}


def init(
    exports: Annotated[str, typer.Argument(metavar="EXPORTS", help="A folder, or s3://bucket/prefix.")],
    config: Config = FLEET_TOML,
    verbose: Verbose = False,
) -> None:
    """Look at your files, guess their columns and units, and write a commented fleet.toml."""
    from hullwatch.onboarding.drafting import draft_fleet
    from hullwatch.sources.bucket import Bucket
    from hullwatch.sources.folder import Folder

    if config.exists() or config.is_symlink():
        raise UsageError(
            f"{config} exists already, and is left as it is. To add a ship, write a second file with -c new.toml, "
            f"and copy that ship's tables from it into {config}."
        )
    folder, home = Path(exports).resolve(), config.resolve().parent
    if not (remote := exports.startswith("s3://")) and not folder.is_dir():
        raise UsageError(f"{exports} is not a folder. Name the one that holds the exports.")
    names = [
        part
        for part in (exports.split("/") if remote else folder.parts)
        if part.lower() not in ("", "exports", "data", "/")
    ]
    place = (
        exports
        if remote
        else str(folder)
        if Path(exports).is_absolute() and not folder.is_relative_to(home)
        else os.path.relpath(folder, home)
    )
    source = Bucket(exports) if remote else Folder(folder, (home / "warehouse", home / "report"))
    draft = draft_fleet(source, place, names[-1] if names else "ship")
    if not draft.ships:
        raise UsageError(
            "\n".join(
                [
                    *draft.doubts,
                    f"{exports} holds no sensor log or noon reports in CSV, Excel or Parquet. Name a folder that does.",
                ]
            )
        )
    home.mkdir(parents=True, exist_ok=True)
    with config.open("x", encoding="utf-8") as file:
        file.write(draft.text)
    for ship, how in draft.ships.items():
        say(f"{ship}: {how}.")
    for doubt in draft.doubts:
        say(f"Check: {doubt}")
    say()
    say(
        f"Wrote {config}. Read it through, and put in your fuel price and cleaning cost. Then log the day on which "
        "each ship last left dry dock, and run:"
    )
    where = "" if config == FLEET_TOML else f" -c {shlex.quote(str(config))}"
    print(f"  hullwatch event add {shlex.quote(next(iter(draft.ships)))} YYYY-MM-DD dry_dock{where}")
    print(f"  hullwatch run{where}")


def check(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A log or noon reports, by its path here or under `exports`; or events.csv; or sea-trial curves.",
        ),
    ],
    ship: Annotated[str, typer.Option(help="The ship whose settings it is read with.")],
    config: Config = FLEET_TOML,
    form: Formatted = Format.table,
    verbose: Verbose = False,
) -> None:
    """Show how one file is read, and what is wrong with it. With --format csv or json, print all its records."""
    from hullwatch.config.fleet import load_fleet
    from hullwatch.onboarding import checking

    fleet = load_fleet(config)
    try:
        checked = checking.read_as_a_run_would(fleet, ship, file)
    except UnusableFileError as error:
        if _show_events(fleet, Path(file), ship, form) or _show_curves(Path(file), form):
            return
        default = (
            f' ({config} has no ship "{ship}", so the defaults were used. To have its columns guessed, give '
            "`hullwatch init EXPORTS -c new.toml`.)"
        ) * (ship not in fleet.settings.ships)
        raise HullwatchError(f"{file} would be set aside: {error}{default}") from None
    if checked.options.role == "noon_reports":
        records, problems = checking.reports_and_problems(fleet, checked)
    else:
        records, problems = checking.as_shown(checked.joined.records), checking.problems(fleet, checked)
    if form != Format.table:
        _show_frame(records, form)
        for problem in problems:
            tell(problem)
        return
    _describe(file, checked, records)
    say()
    first = _FIRST_OF_REPORTS if checked.options.role == "noon_reports" else _FIRST_COLUMNS
    _show_frame(records[[name for name in first if name in records]].head(_FIRST_ROWS), form)
    say()
    for problem in problems or ["No problems."]:
        say(problem)


def _describe(file: str, checked: "CheckedFile", records: "pd.DataFrame") -> None:
    from hullwatch.reading.dates import ORDERS

    reading, role = checked.reading, checked.options.role
    times, order = records["time"], reading.dates.proves or reading.dates.assumed
    usual = times.diff().median().total_seconds() if len(times) > 1 else 0
    count, apart = ("reports", f"{usual / 3600:.0f} h") if role == "noon_reports" else ("records", f"{usual:g} s")
    say(f"{file} {_KINDS_OF_FILE[role]}{' in long form' if checked.options.long else ''}: {'; '.join(reading.forms)}.")
    if checked.beside:
        say(f"It has some of the channels, and is joined on time with {', '.join(checked.beside)}.")
    say(
        f"{len(times):,} {count} from {times.iloc[0]} to {times.iloc[-1]} UTC, usually {apart} apart. "
        + (f"Dates are {ORDERS[order]}. " if order else "")
        + (f"Times without an offset are taken as {reading.zone}." if reading.zone else "Times state their offset.")
    )
    if role == "noon_reports":
        say("Each is taken as the totals and the means of the period that ends at its time.")
    say()
    rows = [
        (
            found.name,
            found.channel.name,
            "by row" if found.unit_position is not None else found.unit.name,
            int(checked.joined.records[column].isna().sum()),
        )
        for column, found in checked.found.items()
    ]
    show(["column", "channel", "unit", "blank"], rows)
    if reading.ignored:
        say(f"Not used: {', '.join(reading.ignored)}")


def _show_frame(frame: "pd.DataFrame", form: Format) -> None:
    pieces = (frame.iloc[start : start + 20_000].astype(object) for start in range(0, len(frame), 20_000))
    show(
        list(frame.columns),
        (row for piece in pieces for row in piece.where(piece.notna(), None).to_numpy().tolist()),
        form,
    )


def _show_events(fleet: "Fleet", path: Path, ship: str, form: Format) -> bool:
    """False if it is no file of events."""
    from hullwatch.config.events import Event
    from hullwatch.reading.events import is_event_file, read_events

    if not is_event_file(path):
        return False
    show(Event._fields, [event for event in read_events(fleet, path=path) if event.ship == ship], form)
    return True


def _show_curves(path: Path, form: Format) -> bool:
    """False if it is no file of sea-trial curves."""
    from hullwatch.reading.curves import COLUMNS, CurvesError, read_curves

    try:
        curves = read_curves(path) if path.is_file() else ()
    except CurvesError as error:
        raise HullwatchError(f"{path} cannot be used as curves: {error}") from None
    except UnusableFileError:
        return False
    rows = [(one.mean_draft_m, *point) for one in curves for point in zip(one.speeds_kn, one.powers_kw, strict=True)]
    if rows:
        show(list(COLUMNS), rows, form)
    return bool(rows)
