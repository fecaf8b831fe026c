"""Boiling each month down to its filter funnel and its ten-minute blocks of steady sailing."""

from datetime import date

from hullwatch import sql
from hullwatch.pipeline.calibrate import Period
from hullwatch.pipeline.filtering import filtered, funnel_of
from hullwatch.pipeline.job import Job, next_month
from hullwatch.pipeline.state import Month, Summary, key_of

# Threads add up in any order. Rounding their sums keeps that from reaching the figures.
_DECIMALS = 8


def summarise(
    job: Job, months: dict[date, Month], periods: list[Period], before: dict[date, Summary]
) -> dict[date, Summary]:
    summaries = {}
    for first, month in months.items():
        limits = [row for period in periods for row in period.limits(job.name, first, next_month(first))]
        key, old = key_of(month.key, limits), before.get(first)
        if old and old.key == key and job.store.has(old.blocks) and not job.redoes(first):
            summaries[first] = old
            continue
        with filtered(job, [month.parquet], limits) as connection:
            blocks = connection.execute(sql.text("blocks")).df()
            funnel = funnel_of(connection)
        floats = blocks.select_dtypes("float").columns
        blocks[floats] = blocks[floats].round(_DECIMALS)
        name = job.store.write_frame(f"blocks-{first:%Y-%m}", blocks, "* replace (loading::varchar as loading)")
        summaries[first] = Summary(key=key, blocks=name, funnel=funnel)
    return summaries
