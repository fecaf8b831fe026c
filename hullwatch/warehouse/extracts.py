"""The monthly tables as files of their own, for `publish`."""

import io
from collections.abc import Iterator
from pathlib import Path

from pyarrow import parquet

from hullwatch.text import write_csv
from hullwatch.warehouse.published import open_published
from hullwatch.warehouse.schema import tables


def monthly_extracts(root: Path) -> Iterator[tuple[str, bytes]]:
    """The name and content of a Parquet and a CSV file for each table that has a month in its key."""
    with open_published(root) as connection:
        for name in (name for name, table in tables().items() if "month" in table.key):
            table = connection.table(name).to_arrow_table()
            binary, text = io.BytesIO(), io.StringIO()
            parquet.write_table(table, binary)
            write_csv(text, table.column_names, (row.values() for row in table.to_pylist()))
            yield f"{name}.parquet", binary.getvalue()
            yield f"{name}.csv", text.getvalue().encode()
