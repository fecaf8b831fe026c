"""Excel workbooks."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from hullwatch.errors import UnusableFileError
from hullwatch.reading import limits
from hullwatch.reading.sheets import Row, Sheet

_CELL_COLUMN = re.compile(rb"""c [^>]*?\br=["']([A-Za-z]+)""")
_CELL_ROW = re.compile(rb"""c [^>]*?\br=["'][A-Za-z]+(\d+)""")


class Worksheet(Sheet):
    def __init__(self, sheet: CalamineSheet) -> None:
        self._sheet = sheet
        self.form = f'worksheet "{sheet.name}"'

    def rows(self) -> Iterator[Row]:
        """A cell that is merged downwards stands in each of its rows."""
        if not (start := self._sheet.start):
            return
        merged = defaultdict(list)
        for (top, column), (bottom, _) in self._sheet.merged_cell_ranges or []:
            merged[top].append((column - start[1], bottom - top))
        # By column: a value, and the last row that it reaches.
        reaching: dict[int, tuple[Any, int]] = {}
        for number, row in enumerate(self._sheet.iter_rows()):
            for column, (value, last) in reaching.items():
                if number <= last:
                    row[column] = value
            for column, below in merged.get(number, []):
                # Text over two rows is a header beside other columns' units.
                if 0 <= column < len(row) and (below > 1 or not isinstance(row[column], str)):
                    reaching[column] = row[column], number + below
            yield row


def worksheets(data: bytes) -> Iterator[Sheet]:
    """Of an .xlsx or an .xls file."""
    with _sound():
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            with _sound():
                sheet = book.get_sheet_by_name(about.name)
            yield Worksheet(sheet)


@contextmanager
def _sound() -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # On some damaged files the Rust library panics, which is no Exception.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise UnusableFileError(f"the workbook is damaged or has a password ({error}). Save it again.") from None


def hold_extent(archive: zipfile.ZipFile) -> None:
    for member in archive.namelist():
        if member.endswith(".xml"):
            _hold_extent(archive.read(member))


def _hold_extent(xml: bytes) -> None:
    """The workbook reader makes room for every cell up to the furthest, so one stray cell can fill the memory."""
    columns = rows = 0
    step = 1 << 24
    for start in range(0, len(xml), step):
        piece = xml[start : start + step + 1000]
        for letters in set(_CELL_COLUMN.findall(piece)):
            columns = max(columns, sum((code - 64) * 26**place for place, code in enumerate(letters.upper()[::-1])))
        rows = max([rows, *map(int, set(_CELL_ROW.findall(piece)))])
    limits.hold_columns(columns)
    limits.hold(rows * columns, limits.MAX_SHEET_CELLS, "cells in a worksheet", "Split it, or save it as CSV")
