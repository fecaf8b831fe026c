"""Boiling each month down to its filter funnel and its ten-minute blocks of steady sailing."""

from datetime import date

import numpy as np
import pyarrow as pa

from hullwatch import sql
from hullwatch.months import next_month
from hullwatch.pipeline.calibrate import Period
from hullwatch.pipeline.filtering import Limits, filtered, funnel_of
from hullwatch.pipeline.job import Job
from hullwatch.pipeline.state import Month, Summary, key_of

# Threads add up in any order. Rounding their sums keeps that from reaching the figures.
_DECIMALS = 8
_MONTHS_AT_ONCE = 24


def summarise(
    job: Job, months: dict[date, Month], periods: list[Period], before: dict[date, Summary]
) -> dict[date, Summary]:
    def limits(start: date, last: date) -> Limits:
        return [row for period in periods for row in period.limits(job.name, start, next_month(last))]

    keys = {first: key_of(month.key, limits(first, first)) for first, month in months.items()}
    summaries = {
        first: old
        for first, old in before.items()
        if old.key == keys.get(first) and job.store.has(old.blocks) and not job.redoes(first)
    }
    stale = [first for first in months if first not in summaries]
    for batch in (stale[start : start + _MONTHS_AT_ONCE] for start in range(0, len(stale), _MONTHS_AT_ONCE)):
        with filtered(job, [months[first].parquet for first in batch], limits(batch[0], batch[-1])) as connection:
            blocks: pa.Table = connection.sql(sql.text("blocks")).to_arrow_table()
            funnel = funnel_of(connection)
        for place, field in enumerate(blocks.schema):
            if field.type == pa.float64():
                blocks = blocks.set_column(place, field, sql.array(blocks[place].to_numpy().round(_DECIMALS)))
        for first in batch:
            start, end = (
                blocks["time"].to_numpy().searchsorted(np.array([first, next_month(first)], dtype="datetime64[us]"))
            )
            name = job.store.write_table(f"blocks-{first:%Y-%m}", blocks[start:end])
            steps = [{k: v for k, v in step.items() if k != "month"} for step in funnel if step["month"] == first]
            summaries[first] = Summary(key=keys[first], blocks=name, funnel=steps)
    return dict(sorted(summaries.items()))
