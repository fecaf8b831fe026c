"""The monthly tables as separate files, which a run uploads to the `publish` address."""

import io
from collections.abc import Iterator
from pathlib import Path

from pyarrow import parquet

from hullwatch.text import write_csv
from hullwatch.warehouse.published import open_published
from hullwatch.warehouse.schema import tables


def monthly_extracts(root: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of a Parquet file and a CSV file for each table that has `month` in its key."""
    names = [name for name, table in tables().items() if "month" in table.key]
    with open_published(root) as connection:
        for name in names:
            table = connection.table(name).to_arrow_table()
            parquet_file = io.BytesIO()
            parquet.write_table(table, parquet_file)
            yield f"{name}.parquet", parquet_file.getvalue()

            csv_file = io.StringIO()
            write_csv(csv_file, table.column_names, (row.values() for row in table.to_pylist()))
            yield f"{name}.csv", csv_file.getvalue().encode()
