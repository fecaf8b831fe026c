"""events.csv: what was done to each ship, and when."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from hullwatch.channels import CHANNELS
from hullwatch.config.events import KINDS, Event
from hullwatch.config.fleet import Fleet
from hullwatch.durable import once_free
from hullwatch.errors import UnusableFileError, UsageError, unknown
from hullwatch.reading import dates, limits
from hullwatch.reading.header import plain
from hullwatch.reading.stamps import read_stamps
from hullwatch.reading.table import is_blank
from hullwatch.reading.text import TextSheet
from hullwatch.reading.times import Calendar
from hullwatch.text import from_text

REQUIRED = ("ship", "date", "event")
OPTIONAL = ("note", "coating", "channel")


@dataclass(frozen=True)
class EventTable:
    sheet: TextSheet
    header: list[str]
    header_line: int
    # Each row's cells by column name, under its line number.
    rows: dict[int, dict[str, str]]
    too_long: list[int]


def open_events(path: Path, fleet: Fleet | None = None) -> EventTable | None:
    """None where there is no such file, or nothing in it."""
    ships = {name for ship in fleet.settings.ships for name in fleet.names(ship)} if fleet else set()
    try:
        data = once_free(path, path.read_bytes, "another program, such as Excel")
        if not data.strip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"):
            return None
        sheet = TextSheet(data, may_be_cut=False)
        rows = [(line, row) for line, row in sheet.numbered_rows() if not is_blank(row)]
    except FileNotFoundError:
        return None
    except (UnusableFileError, OSError) as error:
        raise UsageError(f"{path}: {error}") from None
    table = None
    for line, row in rows:
        names = [plain(cell) for cell in row]
        if set(REQUIRED) <= set(names):
            if twice := [name for name in REQUIRED + OPTIONAL if names.count(name) > 1]:
                raise UsageError(f'{path}, line {line}: the header has "{twice[0]}" twice. Rename one.')
            table = EventTable(sheet, names, line, table.rows if table else {}, table.too_long if table else [])
        elif table and not _is_comment(row, table, ships) and not _is_units(row, table):
            table.rows[line] = {name: cell.strip() for name, cell in zip(table.header, row, strict=False)}
            table.too_long.extend([] if is_blank(row[len(table.header) :]) else [line])
    if not table:
        raise UsageError(f"{path}, line 1: no header has the columns ship, date and event. Start with: ship,date,event")
    return table


def _is_comment(row: list[str], table: EventTable, ships: Collection[str]) -> bool:
    """A line that starts with #, unless that begins a ship's name, as in "#7,2021-03-04,dry_dock"."""
    if not row[0].startswith("#") or row[0].strip() in ships:
        return False
    cells = dict(zip(table.header, row, strict=False))
    is_event = kind_of(cells.get("event", "")) in KINDS and dates.readings(cells.get("date", "").split(" ")[0])
    return not (table.header[0] == "ship" and re.match(r"#\d", row[0]) and is_event)


def _is_units(row: list[str], table: EventTable) -> bool:
    """A row such as "name,yyyy-mm-dd,kind" under the header."""
    cells = dict(zip(table.header, row, strict=False))
    return (
        not table.rows and not re.search(r"\d", cells.get("date", "")) and kind_of(cells.get("event", "")) not in KINDS
    )


def is_event_file(path: Path) -> bool:
    try:
        return path.is_file() and path.stat().st_size < limits.MAX_SETTINGS_MB * 1e6 and open_events(path) is not None
    except UsageError:
        return False


def read_events(fleet: Fleet, ships: Collection[str] | None = None, path: Path | None = None) -> list[Event]:
    """The events, in order and each once. Raises UsageError with every mistake.

    A name that is not among `ships` is told with the mistakes, but is none by itself: its files may be yet to come.
    """
    path = path or fleet.events
    table = open_events(path, fleet)
    if not table:
        return []
    mistakes = [(line, "it has more cells than the header. Put its note in quotes") for line in table.too_long]
    days, _ = read_days(table, fleet, mistakes)
    events = []
    for line, row in table.rows.items():
        ship, kind = row.get("ship", ""), kind_of(row.get("event", ""))
        note, coating, channel = (from_text(row.get(name, "")) or None for name in OPTIONAL)
        ship, channel = fleet.current_name(from_text(ship)), channel and channel.lower()
        mistakes += [(line, mistake) for mistake in event_mistakes(ship, kind, channel, [ship])]
        mistakes += [] if ship else [(line, "it names no ship. Write one")]
        if day := days.get(line):
            events.append(Event(ship, day, kind, note, coating, channel))
    if mistakes:
        mistakes += [] if ships is None else _unknown_ships(table, fleet, ships)
        raise UsageError("\n".join(f"{path}, line {line}: {text}." for line, text in sorted(mistakes)))
    return sorted(_each_once(events), key=lambda event: event.identity)


def unused_events(fleet: Fleet, ships: Collection[str]) -> list[str]:
    """A message for each event whose ship has no files, and no section in fleet.toml."""
    table = open_events(fleet.events, fleet)
    return [
        f"{fleet.events}, line {line}: {text}. The event is left out until that ship has files."
        for line, text in (_unknown_ships(table, fleet, ships) if table else [])
    ]


def _unknown_ships(table: EventTable, fleet: Fleet, ships: Collection[str]) -> list[tuple[int, str]]:
    names = {line: fleet.current_name(from_text(row.get("ship", ""))) for line, row in table.rows.items()}
    # "#7" is a comment after all, if there is no such ship.
    strangers = {line: name for line, name in names.items() if name and name not in ships and name[0] != "#"}
    return [(line, unknown("ship", name, ships)) for line, name in strangers.items()]


def kind_of(cell: str) -> str:
    return "_".join(cell.lower().replace("-", " ").split())


def _each_once(events: list[Event]) -> list[Event]:
    merged: dict[tuple[str, date, str, str], Event] = {}
    for event in events:
        first = merged.get(event.identity, event)
        note = "; ".join(dict.fromkeys(filter(None, (first.note, event.note)))) or None
        merged[event.identity] = event._replace(note=note, coating=first.coating or event.coating)
    return list(merged.values())


def event_mistakes(ship: str, kind: str, channel: str | None, ships: Collection[str]) -> list[str]:
    checks = [("ship", ship, ships), ("event", kind, KINDS), *([("channel", channel, CHANNELS)] if channel else [])]
    return [unknown(what, name, known) for what, name, known in checks if name not in known]


def read_days(
    table: EventTable, fleet: Fleet, mistakes: list[tuple[int, str]]
) -> tuple[dict[int, date], dates.Settled]:
    """Each line's date, as written: an event has no clock, so no time zone moves it."""
    texts = {line: row.get("date", "") for line, row in table.rows.items()}
    orders = {fleet.ship(row.get("ship", "")).date_order for row in table.rows.values()} - {None}
    cure = 'Write the dates as 2021-03-04, or set date_order = "dmy" or "mdy" in [defaults]'
    try:
        stamps = read_stamps(pd.DataFrame({"date": list(texts.values())}, dtype=object), None)
        stamps.offsets[:] = 0
        calendar = Calendar([stamps], "", orders.pop() if len(orders) == 1 else None, cure)
    except UnusableFileError as error:
        line = next((line for line, text in texts.items() if text and f'"{text.split()[0]}"' in str(error)), min(texts))
        mistakes.append((line, str(error).rstrip(".")))
        return {}, dates.Settled([])
    times = calendar.times([stamps], "UTC")
    days = {line: pd.Timestamp(time).date() for line, time in zip(texts, times, strict=True) if pd.notna(time)}
    mistakes += [
        (line, f'"{texts[line]}" is not a date. Write it as 2021-03-04') for line in texts.keys() - days.keys()
    ]
    return days, calendar.settled
