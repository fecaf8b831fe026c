"""Putting stored months through the baseline filter."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

from hullwatch import sql
from hullwatch.pipeline.job import Job
from hullwatch.warehouse.catalog import observations_over
from hullwatch.warehouse.dictionary import tables
from hullwatch.warehouse.published import records

Limits = list[dict[str, Any]]


def valid(limits: Limits, ship: str, start: date, end: date) -> Limits:
    return [row | {"ship": ship, "valid_from": start, "valid_to": end} for row in limits]


@contextmanager
def filtered(job: Job, files: list[str], limits: Limits) -> Iterator[sql.Connection]:
    """A connection with the view `observations`, over the records that these limits are valid for."""
    table = tables()["baseline_limits"]
    rows = [
        "select " + table.casts((), {name: sql.literal(value) for name, value in row.items() if value is not None})
        for row in limits
    ]
    with sql.scratch() as connection:
        connection.execute(f"create temp table baseline_limits as {' union all '.join(rows)}")
        connection.execute(f"create temp view observations as {observations_over(job.store.relation(*files))}")
        yield connection


def funnel_of(connection: sql.Connection) -> list[dict[str, Any]]:
    return records(connection, f"(\n{sql.text('filter_funnel')}\n)")


def chief_obstacle(funnel: list[dict[str, Any]]) -> str:
    """The criterion that most of the records at sea fail, if there is one."""
    worst = max(funnel, key=lambda step: step["records_failed"])
    share = worst["records_failed"] / max(funnel[0]["records_failed"] + funnel[0]["records_left"], 1)
    return f" {share:.0%} of its records at sea fail the {worst['criterion']} criterion." if share > 0.5 else ""
