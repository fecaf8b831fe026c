"""`serve`: the schedule, until it is stopped."""

import os
import signal
from contextlib import suppress
from typing import Annotated

import typer

from hullwatch.cli.failures import notifying_of_failure
from hullwatch.cli.options import FLEET_TOML, Config, Verbose
from hullwatch.cli.progress import show_progress
from hullwatch.cli.starting import warn_of_settings
from hullwatch.text import tell

_GRACE_S = 8


def serve(
    config: Config = FLEET_TOML,
    port: Annotated[
        int, typer.Option(min=1, max=65535, help="The port of the Prefect server that is started if you have none.")
    ] = 4200,
    verbose: Verbose = False,
) -> None:
    """Run the nightly schedule and on-demand backfills until stopped."""
    from hullwatch.config.fleet import load_fleet

    show_progress(verbose)
    # The runs are processes of their own, and Prefect reads what they print as UTF-8.
    os.environ["PYTHONIOENCODING"] = "utf-8"
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), notifying_of_failure(config):
            fleet = load_fleet(config)
            warn_of_settings(fleet)
            from hullwatch.flows import deployments

            deployments.serve(fleet, port)
    finally:
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, signal.SIG_IGN)
        _end_descendants()
    tell("Stopped")


def _end_descendants() -> None:
    import psutil

    left = psutil.Process().children(recursive=True)
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for process in left:
            with suppress(psutil.NoSuchProcess):
                end(process)
        _, left = psutil.wait_procs(left, _GRACE_S)
