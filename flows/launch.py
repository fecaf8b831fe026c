"""Running a flow from the command line: here, or spread over a Dask cluster."""

import logging
from typing import Any

from prefect import Flow

from hullwatch.errors import HullwatchError, UsageError
from hullwatch.flows.connection import prefect_defaults
from hullwatch.flows.ships import SHIPS_AT_ONCE
from hullwatch.warehouse.publishing import RunSummary


def launch(flow: Flow[..., Any], *arguments: object, dask: str | None = None) -> RunSummary:
    if dask:
        flow = flow.with_options(task_runner=_dask_runner(dask))
    with prefect_defaults():
        summary: RunSummary = flow(*arguments, return_state=True).result()
    return summary


def _dask_runner(address: str) -> Any:
    try:
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise UsageError('--dask needs the extra "dask". In the project\'s folder: pip install ".[dask]"') from None
    if address == "local":
        cluster = {"n_workers": SHIPS_AT_ONCE, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        return DaskTaskRunner(cluster_kwargs=cluster | {"silence_logs": logging.CRITICAL})
    try:
        Client(address, timeout=15).close()  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise HullwatchError(
            f"No Dask scheduler answers at {address}. Check the address, or use --dask local."
        ) from None
    return DaskTaskRunner(address=address)
