"""Finding the records in a sheet, among banners, units, repeated headers and broken rows."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from hullwatch.reading import limits
from hullwatch.reading.header import Header, HeaderMatcher
from hullwatch.reading.sheets import Row, Sheet

_CELLS_AT_ONCE = 1_000_000
_NUMBER_OR_TIME = re.compile(r"[-+]?[.,]*\d[\d.,]*|\d+[-/:.]\w+[-/:.\d].*|\d+[-/:.]\d+|.*\s\d\d?:\d\d.*")
# A Campbell logger writes a row of units and one of "Avg" and "Smp". Others add a description.
_ROWS_UNDER_HEADER = 3

SHORT = "cut short"
LONG = "with more cells than the header"
# The label of a column that marks the rows whose date was left blank, as being that of the row above.
DATE_IS_CARRIED = -1


@dataclass(frozen=True)
class Piece:
    """Consecutive rows under one header. The cells' columns are labelled by position."""

    header: Header
    cells: pd.DataFrame


def is_blank(row: Row) -> bool:
    return not any(str(cell).strip() for cell in row)


def is_all_text(row: Row) -> bool:
    """Whether it may be a header or a row of units."""
    return not is_blank(row) and all(isinstance(c, str) and not _NUMBER_OR_TIME.fullmatch(c.strip()) for c in row)


def find_pieces(sheet: Sheet, matcher: HeaderMatcher, dropped: Counter[str]) -> Iterator[Piece]:
    """The sheet's records. Every header that names the time yields a piece, even with no rows under it."""
    piece = _in_one_go(sheet, matcher)
    date_above = None
    for part in [piece] if piece else _row_by_row(sheet, matcher, dropped):
        if len(part.header.time) == 2 and len(part.cells):
            date_above = _carry_dates(part, date_above)
        yield part


def _in_one_go(sheet: Sheet, matcher: HeaderMatcher) -> Piece | None:
    rows = sheet.rows()
    first, second = next(rows, ()), next(rows, ())
    header = matcher.match(first, (), second) if matcher.names_time(first) and not is_all_text(second) else None
    if not (header and header.has_channels):
        return None
    # A time in a format of the user's own is text to the fast path.
    times = set(header.time) if len(header.time) == 1 and not matcher.options.columns.time.format else set()
    cells = sheet.columns(header.numbers, times, (header.texts | header.extras) - times)
    return None if cells is None else Piece(header, cells)


def _row_by_row(sheet: Sheet, matcher: HeaderMatcher, dropped: Counter[str]) -> Iterator[Piece]:
    header: Header | None = None
    batch: list[Row] = []
    rows, waiting = sheet.rows(), list[Row]()
    count = 0
    while (row := waiting.pop() if waiting else next(rows, None)) is not None:
        count += 1
        if not (header and _starts_with_time(row, header)):
            if is_blank(row):
                continue
            if matcher.names_time(row):
                units: list[Row] = []
                below = next(rows, ())
                while len(units) < _ROWS_UNDER_HEADER and is_all_text(below) and not _is_header(below, matcher):
                    units.append(below)
                    below = next(rows, ())
                waiting.append(below)
                # Files that were pasted together may each have their own order of columns.
                if (new := matcher.match(row, units, below)) and (new.has_channels or not header):
                    yield from [_piece(header, batch)] if header else []
                    header, batch = new, []
                continue
        if not (header and header.has_channels):
            if count > limits.MAX_ROWS_ABOVE_HEADER:
                break
        elif len(row) < header.reach:
            dropped[SHORT] += 1
        elif sheet.delimited and len(row) > len(header.names) and not is_blank(row[len(header.names) :]):
            dropped[LONG] += 1
        else:
            batch.append(row)
            if len(batch) * len(row) >= _CELLS_AT_ONCE:
                yield _piece(header, batch)
                batch = []
    if header:
        yield _piece(header, batch)


def _is_header(row: Row, matcher: HeaderMatcher) -> bool:
    """A row of units may have "time" or "UTC" under the time's header."""
    return matcher.names_time(row) and bool((header := matcher.match(row)) and header.has_channels)


def _starts_with_time(row: Row, header: Header) -> bool:
    cell = row[header.time[0]] if len(row) > header.time[0] else ""
    return not isinstance(cell, str) or cell[:1].isdigit()


def _piece(header: Header, rows: list[Row]) -> Piece:
    cells = {position: [row[position] for row in rows] for position in header.numbers | header.texts}
    cells |= {position: [row[position] if position < len(row) else "" for row in rows] for position in header.extras}
    return Piece(header, pd.DataFrame(cells, dtype=object))


def _carry_dates(piece: Piece, date_above: object) -> object:
    """In place: people write a date once, beside its first clock. Returns the last date."""
    position = piece.header.time[0]
    dates = piece.cells[position].astype(object)
    blank = dates.isna() | (dates.astype("str").str.strip() == "")
    if blank.any():
        dates = dates.mask(blank).ffill()
        piece.cells[position] = dates = dates.mask(dates.isna(), date_above or "")
        piece.cells[DATE_IS_CARRIED] = blank
    return dates.iloc[-1]
