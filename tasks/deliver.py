"""What follows the publish: the report, the upload and the notices. Each run does all, so it makes up for the last."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from prefect.artifacts import create_table_artifact
from prefect.futures import PrefectFuture

from hullwatch import notices
from hullwatch.config.fleet import Fleet
from hullwatch.errors import NetworkError
from hullwatch.report.pages import write_report
from hullwatch.sources.places import open_destination
from hullwatch.tasks.stage import NETWORK_RETRIES, fleet_stage, log
from hullwatch.warehouse.extracts import monthly_extracts
from hullwatch.warehouse.published import open_published, selected
from hullwatch.warehouse.publishing import RunSummary

# For the run's page in Prefect: each one's query, and its description.
_ARTIFACTS = {
    "monthly-power-penalty": ("queries/latest_month", "Each ship's latest month."),
    "data-quality": ("queries/latest_quality", "What validation found in each ship's latest month."),
}


@fleet_stage("report")
def report(fleet: Fleet) -> list[Path]:
    with open_published(fleet.warehouse) as connection:
        for key, (query, description) in _ARTIFACTS.items():
            create_table_artifact(selected(connection, query), key, description)
    pages = write_report(fleet, fleet.report)
    log(f"Wrote {len(pages):,} pages to {fleet.report}", show=False)
    return pages


@fleet_stage("upload", **NETWORK_RETRIES)
def upload(fleet: Fleet, pages: list[Path] | BaseException) -> None:
    """The tables go even if the report failed."""
    if not fleet.settings.publish:
        log("Nothing to upload: fleet.toml sets no `publish`", show=False)
        return
    destination = open_destination(fleet, fleet.settings.publish)
    for name, data in monthly_extracts(fleet.warehouse):
        destination.write(name, data)
    for page in pages if isinstance(pages, list) else []:
        destination.write(f"report/{page.name}", page.read_bytes())
    log(f"Uploaded to {fleet.settings.publish}")


@fleet_stage("notify", **NETWORK_RETRIES)
def notify(fleet: Fleet) -> None:
    """What has been sent is on record, so a retry sends only the rest."""
    if problems := notices.notify(fleet):
        raise NetworkError("\n".join(problems))
    log(f"Notices are up to date for {len(fleet.settings.notify)} URLs", show=False)


def with_failures(summary: RunSummary, deliveries: dict[str, PrefectFuture[Any]]) -> RunSummary:
    """Wait for these tasks, each under the words for its failure. The warehouse is published, so none ends the run."""
    results = {words: future.result(raise_on_failure=False) for words, future in deliveries.items()}
    failures = [f"{words}: {error}" for words, error in results.items() if isinstance(error, BaseException)]
    return replace(summary, problems=summary.problems + failures)
