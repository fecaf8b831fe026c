"""Deleting a fleet's old runs from Prefect's database, which would otherwise grow by about 46 kB a ship each night.

Prefect's own vacuum does not serve: a temporary server never runs it, and it would delete other projects' runs too.
"""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import count, islice
from pathlib import Path

import httpx
from prefect import get_run_logger
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas import FlowRun, filters
from prefect.exceptions import ObjectNotFound

from hullwatch.config.fleet import Fleet

_FLOW_NAMES = ["nightly", "backfill", "forget"]
# A backlog is worked off over several nights, so that no one run is held up.
_MOST_DELETED_AT_ONCE = 30
_PAGE_SIZE = 200


def delete_old_runs(fleet: Fleet) -> None:
    """Delete this fleet's runs that are over `prefect_history_days` old, with their tasks, logs and artifacts."""
    cutoff = datetime.now(UTC) - timedelta(days=fleet.settings.prefect_history_days)
    try:
        with get_client(sync_client=True) as client:
            for run in list(islice(_runs_before(client, fleet.path, cutoff), _MOST_DELETED_AT_ONCE)):
                of_the_run = filters.ArtifactFilter(flow_run_id=filters.ArtifactFilterFlowRunId(any_=[run.id]))
                for artifact in client.read_artifacts(artifact_filter=of_the_run):
                    client.delete_artifact(artifact.id)
                client.delete_flow_run(run.id)
    except (httpx.HTTPError, ObjectNotFound) as error:
        get_run_logger().warning("Old runs were not deleted, and the next run tries again: %s", type(error).__name__)


def _runs_before(client: SyncPrefectClient, config: Path, cutoff: datetime) -> Iterator[FlowRun]:
    flow_filter = filters.FlowFilter(name=filters.FlowFilterName(any_=_FLOW_NAMES))
    run_filter = filters.FlowRunFilter.model_validate({"expected_start_time": {"before_": cutoff}})
    for offset in count(step=_PAGE_SIZE):
        page = client.read_flow_runs(
            flow_filter=flow_filter, flow_run_filter=run_filter, limit=_PAGE_SIZE, offset=offset
        )
        yield from (run for run in page if Path(str(run.parameters.get("config"))).absolute() == config)
        if len(page) < _PAGE_SIZE:
            return
