"""The deployments: the nightly schedule, and backfills on demand."""

import asyncio
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import UTC, datetime
from typing import Any
from uuid import UUID

from croniter import croniter
from prefect.client.orchestration import get_client
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import TerminationSignal
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from hullwatch.config.fleet import Fleet
from hullwatch.errors import HullwatchError
from hullwatch.flows.connection import prefect_defaults
from hullwatch.flows.deployment_names import FleetIdentity, deployment_name
from hullwatch.flows.local_server import local_server
from hullwatch.flows.nightly import backfill, nightly
from hullwatch.tasks.stage import progress
from hullwatch.warehouse.run_history import last_run_at

# Far longer than it takes from looking a name up to registering it.
_SETTLING_S = 1


def serve(fleet: Fleet, port: int) -> None:
    """Returns when interrupted. It uses the user's own Prefect server, or else starts one."""
    has_server = bool(get_current_settings().api.url)
    with (
        prefect_defaults(),
        nullcontext("your Prefect server") if has_server else local_server(port) as address,
        _runner() as runner,
    ):
        name, nightly_id = _register(runner, fleet)
        schedule = fleet.settings.schedule
        progress.info('Serving nightly/%s ("%s", UTC) and backfill/%s at %s', name, schedule, name, address)
        if not has_server and not get_current_settings().server.api.auth_string:
            progress.info("Any user of this machine can use that server. PREFECT_API_AUTH_STRING gives it a password.")
        _catch_up(fleet, nightly_id)
        with suppress(TerminationSignal):
            asyncio.run(runner.start())


@contextmanager
def _runner() -> Iterator[Runner]:
    """Prefect's runners all work under one temporary folder, which only the user who made it can write to."""
    with tempfile.TemporaryDirectory(prefix="hullwatch-", ignore_cleanup_errors=True) as private:
        shared, tempfile.tempdir = tempfile.tempdir, private
        try:
            # One run at a time: a backfill then waits for the night's run, and does not fail on its lock.
            runner = Runner(limit=1)
        finally:
            tempfile.tempdir = shared
        yield runner


def _register(runner: Runner, fleet: Fleet) -> tuple[str, UUID]:
    """Returns the deployments' name, and the id of the nightly one."""
    identity, schedule = FleetIdentity.of(fleet), Cron(fleet.settings.schedule, timezone="UTC")
    common: dict[str, Any] = {
        "parameters": {"config": str(fleet.path)},
        "tags": identity.tags,
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }

    def deployments(name: str) -> list[RunnerDeployment]:
        both: list[Any] = [
            nightly.to_deployment(name, schedule=schedule, **common),
            backfill.to_deployment(name, **common),
        ]
        return both

    # Two fleets that start together may both find a name free. The one that was overwritten then takes another.
    name = None
    while name != (chosen := deployment_name(identity)):
        name = chosen
        deployments(name)[0].apply()
        time.sleep(_SETTLING_S)
    ids: list[Any] = [runner.add_deployment(deployment) for deployment in deployments(chosen)]
    return chosen, ids[0]


def _catch_up(fleet: Fleet, nightly_id: UUID) -> None:
    """Prefect drops a run that falls due while nothing serves its deployment."""
    due = croniter(fleet.settings.schedule, datetime.now(UTC)).get_prev(datetime).replace(tzinfo=None)
    try:
        last = last_run_at(fleet.warehouse)
    except HullwatchError:
        # The run fails on this too, and that is told as any failure is.
        last = None
    if last is None or last < due:
        progress.info("Running now: nothing has been published since the run that was due at %s UTC", f"{due:%F %R}")
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(nightly_id)
