"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator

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
        return iter(self._sheet.iter_rows() if self._sheet.height else ())


def worksheets(data: bytes, archive: zipfile.ZipFile) -> Iterator[Sheet]:
    for member in archive.namelist():
        if member.endswith(".xml"):
            _hold_extent(archive.read(member))
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for sheet in book.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                yield Worksheet(book.get_sheet_by_name(sheet.name))
    except CalamineError as error:
        raise UnusableFileError(f"the workbook is damaged ({error}). Save it again.") from None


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
