"""The deployments, and the Prefect server that they need."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import prefect
from prefect.client.orchestration import get_client
from prefect.schedules import Cron
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.types.entrypoint import EntrypointType

from hullwatch.config.fleet import Fleet
from hullwatch.errors import HullwatchError
from hullwatch.flows.launch import unreachable_server
from hullwatch.flows.nightly import backfill, nightly
from hullwatch.names import slug
from hullwatch.tasks.stage import progress

_SERVER_START_S = 180


def serve(fleet: Fleet, port: int) -> None:
    """Returns when interrupted. The deployments take the name of the fleet's folder, so fleets can share a server."""
    name = slug(fleet.path.parent.name)
    common: dict[str, Any] = {"parameters": {"config": str(fleet.path)}, "entrypoint_type": EntrypointType.MODULE_PATH}
    with _server(port) as url:
        deployments: list[Any] = [
            nightly.to_deployment(name, schedule=Cron(fleet.settings.schedule, timezone="UTC"), **common),
            backfill.to_deployment(name, **common),
        ]
        progress.info('Serving nightly/%s ("%s", UTC) and backfill/%s at %s', name, fleet.settings.schedule, name, url)
        # One run at a time: a backfill then waits for the night's run, and does not fail on its lock.
        prefect.serve(*deployments, limit=1, print_starting_message=False)


def _answers() -> bool:
    with get_client(sync_client=True) as client:
        return client.api_healthcheck() is None


@contextmanager
def _server(port: int) -> Iterator[str]:
    """The user's own, or else a real one on loopback: Prefect's temporary server never fires a schedule."""
    if url := get_current_settings().api.url:
        if not _answers():
            raise unreachable_server()
        yield "your Prefect server"
        return
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError as error:
        raise HullwatchError(f"Port {port} cannot be used: {error.strerror}. Choose another with --port.") from None
    url = os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    # In a session of its own, so that Ctrl-C leaves it up until the runs have said how they ended.
    server = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, start_new_session=True)
    try:
        with temporary_settings({PREFECT_API_URL: url}):
            deadline = time.monotonic() + _SERVER_START_S
            while not _answers():
                if server.poll() is not None or time.monotonic() > deadline:
                    raise HullwatchError("The Prefect server did not start. --verbose shows its log.")
                time.sleep(0.3)
            yield url.removesuffix("/api")
    finally:
        server.terminate()
