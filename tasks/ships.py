"""The three steps of one ship's job. They hand on the names of files, never frames."""

from dataclasses import replace

from prefect import task
from prefect.cache_policies import NO_CACHE

from hullwatch.pipeline.analyse import analyse
from hullwatch.pipeline.fleetwide import Outcome
from hullwatch.pipeline.ingest import ingest
from hullwatch.pipeline.job import Job, progress
from hullwatch.pipeline.observe import observe
from hullwatch.pipeline.state import ShipState, load_state


class Work:
    """A job and how far it has come. Not a dataclass: Prefect would search one, field by field, for futures."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self.state = ShipState()
        self.outcome = Outcome(job.name, job.state_file)


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="read {work.job.name}")
def read_exports(work: Work) -> Work:
    job = work.job
    before = load_state(job.store.root, job.state_file)
    intake = ingest(job, before.exports)
    work.state = before.model_copy(update={"exports": intake.exports})
    work.outcome = replace(work.outcome, files_read=len(intake.read), set_aside=intake.newly_set_aside(before.exports))
    if intake.read:
        progress.info("%s: read %d of %d files", job.name, len(intake.read), len(job.files))
    return work


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="validate {work.job.name}")
def validate_and_join(work: Work) -> Work:
    months = observe(work.job, work.state.exports, work.state.months)
    built = [month for first, month in months.items() if month != work.state.months.get(first)]
    if built:
        records = sum(day.records for month in built for day in month.days)
        progress.info("%s: validated %s records", work.job.name, f"{records:,}")
    work.state = work.state.model_copy(update={"months": months})
    return work


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="analyse {work.job.name}")
def calibrate_and_measure(work: Work) -> Outcome:
    job = work.job
    state = analyse(job, work.state).sealed()
    work.state = ShipState()
    if job.store.has(job.state_file) and state == load_state(job.store.root, job.state_file):
        progress.info("%s: nothing new", job.name)
        return work.outcome
    progress.info("%s: calibrated and measured", job.name)
    return replace(work.outcome, state_file=job.store.write_text("state", state.model_dump_json()))
