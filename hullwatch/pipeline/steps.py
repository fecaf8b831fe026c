"""The two steps of one ship's job. Each imports its own libraries, which only the process that does it needs."""

from dataclasses import replace

from hullwatch.pipeline.job import Job, Outcome
from hullwatch.pipeline.state import ShipState, load_state


class Work:
    """A job and how far it has come: names of files, never frames. Prefect would search a dataclass for futures."""

    def __init__(self, job: Job) -> None:
        self.job = job
        # As JSON, which passes between processes several times faster than the objects.
        self.state = ""
        self.outcome = Outcome(job.name, job.state_file)
        self.news = ""


def take_in(work: Work) -> Work:
    from hullwatch.pipeline.ingest import ingest
    from hullwatch.pipeline.observe import observe

    job = work.job
    before = load_state(job.store.root, job.state_file)
    intake = ingest(job, before.exports)
    months = observe(job, intake, before.months)
    work.state = before.model_copy(update={"exports": intake.exports, "months": months}).model_dump_json()
    work.outcome = replace(work.outcome, files_read=len(intake.read), set_aside=intake.newly_set_aside(before.exports))
    built = [month for first, month in months.items() if month is not before.months.get(first)]
    if intake.read or built:
        records = sum(day.records for month in built for day in month.days)
        work.news = f"read {len(intake.read)} of {len(job.files)} files, validated {records:,} records"
    return work


def measure(work: Work) -> Work:
    from hullwatch.pipeline.analyse import analyse

    job = work.job
    text = analyse(job, ShipState.model_validate_json(work.state)).sealed().model_dump_json()
    work.state = ""
    if job.store.has(job.state_file) and text.encode() == (job.store.root / str(job.state_file)).read_bytes():
        work.news = "nothing new"
    else:
        work.outcome = replace(work.outcome, state_file=job.store.write_text("state", text))
        work.news = "calibrated and measured"
    return work
