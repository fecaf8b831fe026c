"""The steps that concern the whole fleet."""

from collections.abc import Sequence
from typing import Any

import duckdb
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture

from hullwatch.config.fleet import Fleet
from hullwatch.errors import HullwatchError
from hullwatch.pipeline import fleetwide
from hullwatch.pipeline.fleetwide import Outcome, RunSummary
from hullwatch.pipeline.job import Request, progress
from hullwatch.tasks.ships import Work
from hullwatch.warehouse.runs import Run

# The exports' store or the warehouse's disk has failed, which is no fault of one ship.
_FATAL = (HullwatchError, OSError, duckdb.IOException)


@task(cache_policy=NO_CACHE, persist_result=False)
def list_exports(fleet: Fleet, run: Run, request: Request | None) -> list[Work]:
    jobs = fleetwide.plan(fleet, run, request)
    progress.info("Ships: %d. Files: %d", len(jobs), sum(len(job.files) for job in jobs))
    return [Work(job) for job in jobs]


def gather(works: list[Work], *steps: Sequence[PrefectFuture[Any]]) -> list[Outcome]:
    """Wait for each ship's steps. One ship's failure does not stop the others."""
    outcomes = []
    for work, *futures in zip(works, *steps, strict=True):
        try:
            outcomes.append([future.result() for future in futures][-1])
        except _FATAL:
            raise
        except Exception as error:
            outcomes.append(Outcome(work.job.name, work.job.state_file, failure=f"{type(error).__name__}: {error}"))
    return outcomes


@task(cache_policy=NO_CACHE, persist_result=False)
def publish(run: Run, outcomes: list[Outcome]) -> RunSummary:
    summary = fleetwide.publish(run, outcomes)
    progress.info("Published")
    return summary
