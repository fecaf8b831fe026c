"""Printing rows and paragraphs. Users' text is never taken as markup, as a terminal command or as a formula."""

import json
import math
import sys
import textwrap
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hullwatch.cli.options import Format
from hullwatch.text import printable, tell, write_csv

# A longer table would take more time to lay out than anyone would spend on reading it.
_MAX_TABLE_ROWS = 2000
# These widths are in characters. A cell that is wider than the first is taken as a sentence, and may wrap.
_MAX_UNWRAPPED_WIDTH = 30
_MAX_PARAGRAPH_WIDTH = 100
_PIPED_TABLE_WIDTH = 160
_COLUMN_GAP = 3


def say(text: str = "") -> None:
    """Print a paragraph on standard output, wrapped to the terminal. Without text, print a blank line."""
    width = min(Console().width, _MAX_PARAGRAPH_WIDTH)
    print(textwrap.fill(printable(text), width, break_long_words=False, break_on_hyphens=False))


def show(names: Sequence[str], rows: Iterable[Sequence[Any]], form: Format = Format.table) -> None:
    """Print rows on standard output as a table, CSV or JSON. Each row has a value for each of the column names."""
    if form == Format.csv:
        write_csv(sys.stdout, names, rows)
    elif form == Format.json:
        _show_json(names, rows)
    else:
        _show_table(names, list(rows))


def show_records(records: Sequence[dict[str, Any]], names: Sequence[str], form: Format = Format.table) -> None:
    """Print the named columns of rows that are dictionaries, as `show` does."""
    show(names, ([record[name] for name in names] for record in records), form)


def _show_json(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    # A query may give two columns the same name, but an object's keys must differ.
    keys = [f"{name}_{position}" if name in names[:position] else name for position, name in enumerate(names)]
    objects = (_json_value(dict(zip(keys, row, strict=True))) for row in rows)
    lines = (json.dumps(row_object, ensure_ascii=False) for row_object in objects)
    print("[" + ",\n ".join(lines) + "]")


def _json_value(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, date | time):
        return value.isoformat()
    if value is None or isinstance(value, int | str):
        return value
    return str(value)


def _show_table(names: Sequence[str], rows: list[Sequence[Any]]) -> None:
    shown_rows = rows[:_MAX_TABLE_ROWS]
    cells = [[_cell_text(value) for value in row] for row in shown_rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    min_table_width = 0
    for position, name in enumerate(names):
        is_numeric = any(isinstance(row[position], int | float | Decimal) for row in shown_rows)
        texts = [name, *(row[position] for row in cells)]
        min_width = max(map(_min_cell_width, texts))
        table.add_column(
            Text(printable(name)),
            justify="right" if is_numeric else "left",
            min_width=min_width,
            no_wrap=min_width >= max(map(len, texts)),
        )
        min_table_width += min_width + _COLUMN_GAP
    for row in cells:
        table.add_row(*map(Text, row))

    console = Console()
    available_width = console.width if console.is_terminal else _PIPED_TABLE_WIDTH
    # A name or a figure is never cut short, even if the table then runs past the edge of the screen.
    Console(width=max(available_width, min_table_width)).print(table)
    if len(rows) > _MAX_TABLE_ROWS:
        tell(f"These are the first {_MAX_TABLE_ROWS:,} of {len(rows):,} rows. Use --format csv for all.")


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if abs(value) >= 1 else f"{value:.3g}"
    return "" if value is None else printable(value)


def _min_cell_width(text: str) -> int:
    """Return the width that a cell needs if a sentence may wrap between its words, and shorter text may not."""
    if len(text) <= _MAX_UNWRAPPED_WIDTH:
        return len(text)
    return max([_MAX_UNWRAPPED_WIDTH, *map(len, text.split())])
