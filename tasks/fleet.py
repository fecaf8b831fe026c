"""The steps that concern the whole fleet."""

import errno
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from prefect import task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture, wait

from hullwatch.config.fleet import Fleet
from hullwatch.errors import HullwatchError
from hullwatch.pipeline import delivery, fleetwide, notices
from hullwatch.pipeline.fleetwide import RunSummary
from hullwatch.pipeline.job import Outcome, Request, progress
from hullwatch.pipeline.steps import Work
from hullwatch.warehouse.published import open_published, selected
from hullwatch.warehouse.runs import Run

# Like a failure of the exports' store, these are no fault of one ship.
_DISK_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO)

_ARTIFACTS = {
    "monthly-power-penalty": ("latest_month", "Each ship's latest month."),
    "data-quality": ("latest_quality", "What validation found in each ship's latest month."),
}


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
            outcomes.append([future.result() for future in futures][-1].outcome)
        except Exception as error:
            if isinstance(error, HullwatchError) or (isinstance(error, OSError) and error.errno in _DISK_FAILURES):
                # The lock is held until no step is writing any more.
                wait([future for step in steps for future in step])
                raise
            outcomes.append(
                Outcome(work.job.name, work.job.state_file, failure=f"{type(error).__name__}: {error}".splitlines()[0])
            )
    return outcomes


@task(cache_policy=NO_CACHE, persist_result=False)
def publish(run: Run, outcomes: list[Outcome]) -> RunSummary:
    summary = fleetwide.publish(run, outcomes)
    progress.info("Published")
    return summary


@task(cache_policy=NO_CACHE, persist_result=False)
def deliver(fleet: Fleet, summary: RunSummary) -> RunSummary:
    """The warehouse is published by now, so a failure here is a problem of the run and not its end."""
    return replace(summary, problems=summary.problems + delivery.deliver(fleet))


@task(cache_policy=NO_CACHE, persist_result=False)
def notify(fleet: Fleet, summary: RunSummary) -> RunSummary:
    return replace(summary, problems=summary.problems + notices.notify(fleet))


@task(cache_policy=NO_CACHE, persist_result=False)
def leave_artifacts(fleet: Fleet) -> None:
    """The latest month and its data quality, for the run's page in Prefect."""
    with open_published(fleet.warehouse) as connection:
        found = {key: selected(connection, name) for key, (name, _) in _ARTIFACTS.items()}
    for key, rows in found.items():
        create_table_artifact(rows, key, _ARTIFACTS[key][1])
