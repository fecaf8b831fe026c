"""Writes tables.md from the dictionary that the warehouse's own comments come from."""

from pathlib import Path

from hullwatch.warehouse.schema import tables

PAGE = Path(__file__).with_suffix(".md")
_OPENING = """\
# Tables

<!-- `make docs` writes this page from hullwatch/warehouse/tables.toml. -->

`warehouse/hullwatch.duckdb` opens in any DuckDB client from 1.0 on. Open it read-only, and keep your own tables
elsewhere: each run replaces the file. It can be copied alone, except for `observations`, a view over the Parquet files
beside it. Times are in UTC, a column's name ends in its unit, and the words below are the warehouse's own comments.
[Queries](queries.md) has examples.
"""


def page() -> str:
    parts = [_OPENING, " · ".join(f"[{name}](#{name})" for name in tables()) + "\n"]
    for name, table in tables().items():
        rows = "".join(f"| `{column}` | {field.type} | {field.comment} |\n" for column, field in table.fields.items())
        parts.append(f"## {name}\n\n{table.comment}\n\n| Column | Type | Meaning |\n|---|---|---|\n{rows}")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
