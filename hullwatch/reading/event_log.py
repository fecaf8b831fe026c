"""Adding a line to events.csv, in the form that the file was saved in."""

import csv
import io
import re
import shutil
from collections.abc import Collection
from datetime import date

from filelock import FileLock

from hullwatch.config.events import Event
from hullwatch.config.fleet import Fleet
from hullwatch.durable import make_durable, replace_file
from hullwatch.errors import UsageError
from hullwatch.reading import dates
from hullwatch.reading.events import OPTIONAL, EventTable, event_mistakes, kind_of, open_events, read_days, read_events
from hullwatch.text import as_text, from_text

_NEW_FILE = b"ship,date,event,note\n"


def log_event(fleet: Fleet, event: Event, ships: Collection[str]) -> bool:
    """False if the file says all of it already. A new note or coating goes into the event's own line."""
    if mistakes := event_mistakes(event.ship, event.event, event.channel, ships):
        raise UsageError("\n".join(f"{mistake}." for mistake in mistakes))
    if not 1900 < event.date.year < 2200:
        raise UsageError(f"{event.date} is not a credible date. Check the year.")
    path = fleet.events.resolve()
    fleet.warehouse.mkdir(parents=True, exist_ok=True)
    with FileLock(fleet.warehouse / "events.lock"):
        known = next((own for own in read_events(fleet) if own.identity == event.identity), None)
        if known and (event.note or "").strip() in (known.note or "") and event.coating in (None, known.coating):
            return False
        partial = path.with_name(f".{path.name}.partial")
        partial.write_bytes(path.read_bytes() if open_events(path) else _NEW_FILE)
        try:
            table = open_events(partial, fleet)
            assert table
            partial.write_bytes(_with_event(partial.read_bytes(), table, fleet, event))
        except UsageError:
            partial.unlink()
            raise
        if path.exists():
            shutil.copymode(path, partial)
        make_durable(partial)
        replace_file(partial, path, "another program, such as Excel")
    return True


def _with_event(data: bytes, table: EventTable, fleet: Fleet, event: Event) -> bytes:
    sheet = table.sheet
    # Latin-1 maps every byte to a character and back, so what is not ours to change stays as it is.
    wide = sheet.encoding.startswith(("utf-16", "utf-32"))
    lines = re.split(
        r"(?<=\n)|(?<=\r)(?!\n)", data.removeprefix(sheet.mark).decode(sheet.encoding if wide else "latin-1")
    )
    days, settled = read_days(table, fleet, [])
    cells = {name: as_text(value) for name, value in event._asdict().items() if isinstance(value, str)}
    cells["date"] = _written_like(event.date, [row["date"] for row in table.rows.values()], settled)
    added = [name for name in OPTIONAL if cells.get(name) and name not in table.header]
    lines[table.header_line - 1] = re.sub(
        r"(?=[\r\n]|\Z)", "".join(sheet.separator + name for name in added), lines[table.header_line - 1], count=1
    )
    header = table.header + added
    for line, row in table.rows.items():
        if (
            fleet.current_name(from_text(row["ship"])),
            days[line],
            kind_of(row["event"]),
            row.get("channel", "").lower(),
        ) == event.identity:
            notes = dict.fromkeys(filter(None, (row.get("note"), cells.get("note"))))
            cells = row | cells | {"date": row["date"], "note": "; ".join(notes)}
            place = slice(line - 1, line + sum(cell.count("\n") for cell in row.values()))
            break
    else:
        lines += [] if "".join(lines).endswith(("\n", "\r")) else [sheet.line_end]
        place = slice(len(lines), None)
    text = io.StringIO()
    csv.writer(text, delimiter=sheet.separator, lineterminator=sheet.line_end).writerow(
        cells.get(name, "") for name in header
    )
    try:
        lines[place] = [text.getvalue() if wide else text.getvalue().encode(sheet.encoding).decode("latin-1")]
    except UnicodeEncodeError:
        raise UsageError(
            f"{fleet.events} is saved as {sheet.encoding}, which cannot hold this text. Save it as UTF-8."
        ) from None
    return sheet.mark + "".join(lines).encode(sheet.encoding if wide else "latin-1")


def _written_like(day: date, others: list[str], settled: dates.Settled) -> str:
    """As the file's other dates are, where that is sure to read back the same. Otherwise year first."""
    order = settled.proves or settled.assumed
    for other in others:
        if order in ("dmy", "mdy") and (mark := re.fullmatch(r"\d\d?([-/.])\d\d?\1\d{4}", other)):
            return day.strftime(mark[1].join(("%d", "%m", "%Y") if order == "dmy" else ("%m", "%d", "%Y")))
    return day.isoformat()
