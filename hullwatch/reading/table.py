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
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,]*|.*\d[-/:.]\d.*")

SHORT = "cut short"
LONG = "with more cells than the header"


@dataclass(frozen=True)
class Piece:
    """Consecutive rows under one header. The cells' columns are labelled by position."""

    header: Header
    cells: pd.DataFrame


def is_blank(row: Row) -> bool:
    return not any(str(cell).strip() for cell in row)


def holds_units(row: Row) -> bool:
    return not is_blank(row) and all(isinstance(cell, str) and not _NUMBER.fullmatch(cell.strip()) for cell in row)


def find_pieces(sheet: Sheet, matcher: HeaderMatcher, dropped: Counter[str]) -> Iterator[Piece]:
    """The sheet's records. Every header that names the time yields a piece, even with no rows under it."""
    rows = sheet.rows()
    first = next(rows, ())
    header = matcher.match(first) if matcher.names_time(first) and not holds_units(next(rows, ())) else None
    # A time in a format of the user's own is text to the fast path.
    times = set(header.time) if header and len(header.time) == 1 and not matcher.columns.time.format else set()
    if header and header.found and (cells := sheet.columns(header.numbers, times, header.texts - times)) is not None:
        yield Piece(header, cells)
    else:
        yield from _row_by_row(sheet, matcher, dropped)


def _row_by_row(sheet: Sheet, matcher: HeaderMatcher, dropped: Counter[str]) -> Iterator[Piece]:
    header: Header | None = None
    batch: list[Row] = []
    rows, waiting = sheet.rows(), list[Row]()
    count = 0
    while (row := waiting.pop() if waiting else next(rows, None)) is not None:
        count += 1
        limits.hold(count, limits.MAX_ROWS + limits.MAX_ROWS_ABOVE_HEADER, "rows")
        if not (header and _starts_with_time(row, header)):
            if is_blank(row):
                continue
            if matcher.names_time(row):
                below = next(rows, ())
                units = below if holds_units(below) and not matcher.names_time(below) else ()
                waiting += [] if units else [below]
                # Files that were pasted together may each have their own order of columns.
                if (new := matcher.match(row, units)) and (new.found or not header):
                    yield from [_piece(header, batch)] if header else []
                    header, batch = new, []
                continue
        if not (header and header.found):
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


def _starts_with_time(row: Row, header: Header) -> bool:
    cell = row[header.time[0]] if len(row) > header.time[0] else ""
    return not isinstance(cell, str) or cell[:1].isdigit()


def _piece(header: Header, rows: list[Row]) -> Piece:
    positions = header.numbers | header.texts
    return Piece(header, pd.DataFrame({p: [row[p] for row in rows] for p in positions}, dtype=object))
