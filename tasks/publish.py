"""Build the new database aside, and swap it in."""

from hullwatch.tasks.stage import fleet_stage, log
from hullwatch.warehouse import publishing
from hullwatch.warehouse.publishing import RunSummary
from hullwatch.warehouse.runs import Outcome, Run


@fleet_stage("publish")
def publish(run: Run, outcomes: list[Outcome], fleet_problems: list[str]) -> RunSummary:
    summary = publishing.publish(run, outcomes, fleet_problems)
    log("Published")
    return summary
