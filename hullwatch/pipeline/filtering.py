"""Putting stored months through the baseline filter."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from hullwatch import sql
from hullwatch.pipeline.job import Job
from hullwatch.warehouse.catalog import observations_over
from hullwatch.warehouse.dictionary import tables

Limits = list[dict[str, Any]]


def valid(limits: Limits, ship: str, start: date, end: date) -> Limits:
    return [row | {"ship": ship, "valid_from": start, "valid_to": end} for row in limits]


@contextmanager
def filtered(job: Job, files: list[str], limits: Limits) -> Iterator[sql.Connection]:
    """A connection with the view `observations` as analysts have it, over the records that these limits are valid for."""
    table = tables()["baseline_limits"]
    rows = [
        "select " + table.casts((), {name: sql.literal(value) for name, value in row.items() if value is not None})
        for row in limits
    ]
    with sql.scratch() as connection:
        connection.execute(f"create temp table baseline_limits as {' union all '.join(rows)}")
        connection.execute(f"create temp view observations as {observations_over(job.store.relation(*files))}")
        yield connection
