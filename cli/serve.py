"""The command `serve`, which runs the nightly schedule until it is stopped."""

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

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
# Child processes get this long to exit after they are terminated, and again after they are killed.
_EXIT_TIMEOUT_S = 8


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
    # Each run is a child process, and Prefect decodes its output as UTF-8.
    os.environ["PYTHONIOENCODING"] = "utf-8"
    # Both signals raise KeyboardInterrupt, so that a service manager stops the command as Ctrl-C does.
    for stop_signal in _STOP_SIGNALS:
        signal.signal(stop_signal, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), notifying_of_failure(config):
            fleet = load_fleet(config)
            warn_of_settings(fleet)
            from hullwatch.flows import deployments

            deployments.serve(fleet, port)
    finally:
        # A second signal must not interrupt the clean-up.
        for stop_signal in _STOP_SIGNALS:
            signal.signal(stop_signal, signal.SIG_IGN)
        _stop_child_processes()
    tell("Stopped")


def _stop_child_processes() -> None:
    """Terminate all descendants of this process, and kill those that do not exit in time."""
    import psutil

    running = psutil.Process().children(recursive=True)
    for stop in (psutil.Process.terminate, psutil.Process.kill):
        for process in running:
            with suppress(psutil.NoSuchProcess):
                stop(process)
        _, running = psutil.wait_procs(running, timeout=_EXIT_TIMEOUT_S)
