"""Putting stored months through the baseline filter."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Any

import pandas as pd

from hullwatch import sql
from hullwatch.pipeline.job import Job
from hullwatch.warehouse.catalog import observations_over
from hullwatch.warehouse.dictionary import tables
from hullwatch.warehouse.published import selected
from hullwatch.warehouse.typed import typed

Limits = list[dict[str, Any]]


def valid(limits: Limits, ship: str, start: date, end: date) -> Limits:
    return [row | {"ship": ship, "valid_from": start, "valid_to": end} for row in limits]


@contextmanager
def filtered(job: Job, files: list[str], limits: Limits) -> Iterator[sql.Connection]:
    """A connection with the view `observations`, over the records that these limits are valid for."""
    with sql.scratch() as connection:
        connection.register("given", typed(tables()["baseline_limits"], pd.DataFrame(limits)))
        connection.execute("create temp table baseline_limits as from given")
        connection.execute(f"create temp view observations as {observations_over(job.store.relation(*files))}")
        yield connection


def funnel_of(connection: sql.Connection) -> list[dict[str, Any]]:
    """Rows of `filter_funnel`, month by month."""
    return selected(connection, "filter_funnel")


def chief_obstacle(funnel: list[dict[str, Any]]) -> str:
    """The criterion that most of the records at sea fail, if there is one."""
    steps = pd.DataFrame(funnel).groupby("criterion", sort=False)[["records_failed", "records_left"]].sum()
    worst = steps["records_failed"].idxmax()
    share = steps["records_failed"].max() / max(steps.iloc[0].sum(), 1)
    return f" {share:.0%} of its records at sea fail the {worst} criterion." if share > 0.5 else ""
