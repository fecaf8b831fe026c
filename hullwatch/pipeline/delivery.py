"""Refreshing the report, and putting it and the monthly tables where `publish` says."""

import io
from collections.abc import Iterator
from itertools import chain

import pyarrow as pa
from pyarrow import parquet

from hullwatch.config.fleet import Fleet
from hullwatch.errors import HullwatchError
from hullwatch.exports.places import open_destination
from hullwatch.report.pages import write_report
from hullwatch.spreadsheets import write_csv
from hullwatch.warehouse.dictionary import tables
from hullwatch.warehouse.published import open_published


def deliver(fleet: Fleet) -> list[str]:
    """Returns what went wrong. Every run writes and sends everything, so the next one makes up for a failure."""
    pages, problems = [], []
    try:
        pages = write_report(fleet, fleet.report)
    except Exception as error:
        # The warehouse is published, and whatever stops a page must not say otherwise.
        problems.append(f"The report was not written: {error}")
    if fleet.settings.publish:
        destination = open_destination(fleet, fleet.settings.publish)
        try:
            for name, data in chain(_monthly_tables(fleet), ((f"report/{p.name}", p.read_bytes()) for p in pages)):
                destination.write(name, data)
        except HullwatchError as error:
            problems.append(f"The upload failed: {error}")
    return problems


def _monthly_tables(fleet: Fleet) -> Iterator[tuple[str, bytes]]:
    with open_published(fleet.warehouse) as connection:
        for name in (name for name, table in tables().items() if "month" in table.key):
            table = connection.table(name).to_arrow_table()
            binary, text = pa.BufferOutputStream(), io.StringIO()
            parquet.write_table(table, binary)
            write_csv(text, table.column_names, (row.values() for row in table.to_pylist()))
            yield f"{name}.parquet", binary.getvalue().to_pybytes()
            yield f"{name}.csv", text.getvalue().encode()
