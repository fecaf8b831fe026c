"""The tasks of one ship's job."""

from collections.abc import Callable

from prefect import task
from prefect.cache_policies import NO_CACHE

from hullwatch.pipeline import steps
from hullwatch.pipeline.job import progress
from hullwatch.pipeline.steps import Work
from hullwatch.tasks import workers


def _do(step: Callable[[Work], Work], work: Work) -> Work:
    done = workers.call(step, work)
    # Prefect keeps every task's result until the flow ends, and memory must not grow with the fleet.
    if done is not work:
        del work.state
    if done.news:
        progress.info("%s: %s", work.job.name, done.news)
    return done


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="read {work.job.name}")
def read_and_validate(work: Work) -> Work:
    return _do(steps.take_in, work)


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="measure {work.job.name}")
def calibrate_and_measure(work: Work) -> Work:
    return _do(steps.measure, work)
