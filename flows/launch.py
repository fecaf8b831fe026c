"""Running a flow from the command line, on this machine or spread over a Dask cluster."""

import logging
from typing import Any

from prefect import Flow

from hullwatch.errors import HullwatchError, UsageError
from hullwatch.flows.connection import prefect_defaults
from hullwatch.tasks.workers import CORE_COUNT
from hullwatch.warehouse.publishing import RunSummary

_DASK_CONNECT_TIMEOUT_S = 15


def launch(flow: Flow[..., Any], *arguments: object, dask: str | None = None) -> RunSummary:
    """Run a flow to its end, and return its summary. If the flow fails, its exception is raised.

    Parameters
    ----------
    flow, arguments
        One of the flows in nightly.py, and its positional arguments.
    dask
        The address of a Dask scheduler, "local" to start a cluster on this machine, or None to run without Dask.
    """
    if dask:
        flow = flow.with_options(task_runner=_make_dask_runner(dask))
    with prefect_defaults():
        final_state = flow(*arguments, return_state=True)
        summary: RunSummary = final_state.result()
    return summary


def _make_dask_runner(address: str) -> Any:
    try:
        from distributed import Client
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise UsageError('--dask needs the extra "dask". In the project\'s folder: pip install ".[dask]"') from None
    if address == "local":
        cluster_options = {
            "n_workers": CORE_COUNT,
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            "dashboard_address": None,
            "silence_logs": logging.CRITICAL,
        }
        return DaskTaskRunner(cluster_kwargs=cluster_options)
    # A trial connection gives a plain message for a wrong address before the flow starts.
    try:
        Client(address, timeout=_DASK_CONNECT_TIMEOUT_S).close()  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise HullwatchError(
            f"No Dask scheduler answers at {address}. Check the address, or use --dask local."
        ) from None
    return DaskTaskRunner(address=address)
