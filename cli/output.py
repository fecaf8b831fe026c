"""Printing rows and words. Users' text stays text: it is no markup, no terminal command and no formula."""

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

# Beyond this, laying out a table takes longer than anyone would read it.
_MOST_TABLE_ROWS = 2000


def say(text: str = "") -> None:
    print(textwrap.fill(printable(text), min(Console().width, 100), break_long_words=False, break_on_hyphens=False))


def show(names: Sequence[str], rows: Iterable[Sequence[Any]], form: Format = Format.table) -> None:
    if form == Format.csv:
        write_csv(sys.stdout, names, rows)
    elif form == Format.json:
        keys = [name if name not in names[:place] else f"{name}_{place}" for place, name in enumerate(names)]
        objects = (json.dumps(_plain(dict(zip(keys, row, strict=True))), ensure_ascii=False) for row in rows)
        print("[" + ",\n ".join(objects) + "]")
    else:
        _show_table(names, list(rows))


def show_records(records: Sequence[dict[str, Any]], names: Sequence[str], form: Format = Format.table) -> None:
    show(names, ([record[name] for name in names] for record in records), form)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, date | time):
        return value.isoformat()
    return value if value is None or isinstance(value, int | str) else str(value)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2f}" if abs(value) >= 1 else f"{value:.3g}"
    return "" if value is None else printable(value)


def _show_table(names: Sequence[str], rows: list[Sequence[Any]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    cells = [[_cell(value) for value in row] for row in rows[:_MOST_TABLE_ROWS]]
    least_width = 0
    for place, name in enumerate(names):
        numeric = any(isinstance(row[place], int | float | Decimal) for row in rows[:_MOST_TABLE_ROWS])
        # Sentences wrap. A name or a figure is never cut short, even if the table then runs past the screen.
        texts = [name, *(row[place] for row in cells)]
        width = max(len(part) for text in texts for part in (text.split() if len(text) > 30 else [text]) or [""])
        width = max(width, min(30, max(map(len, texts))))
        table.add_column(
            Text(printable(name)),
            justify="right" if numeric else "left",
            min_width=width,
            no_wrap=width >= max(map(len, texts)),
        )
        least_width += width + 3
    for row in cells:
        table.add_row(*map(Text, row))
    console = Console()
    Console(width=max(console.width if console.is_terminal else 160, least_width)).print(table)
    if len(rows) > _MOST_TABLE_ROWS:
        tell(f"These are the first {_MOST_TABLE_ROWS:,} of {len(rows):,} rows. Use --format csv for all.")
