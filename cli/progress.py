"""Showing a flow's progress on standard error: its lines, and on a terminal a bar of the ships that are done."""

import logging
import os
import sys
from typing import TYPE_CHECKING

from hullwatch.text import tell

if TYPE_CHECKING:
    from rich.progress import Progress


class ProgressDisplay(logging.Handler):
    """A record that has `ships_done` and `ship_count` moves the bar. Any other is printed as a line."""

    def __init__(self, *, with_bar: bool) -> None:
        super().__init__()
        self._with_bar = with_bar
        self._bar: Progress | None = None

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        if "ships_done" not in fields:
            tell(record.getMessage())
        elif fields["ships_done"] == fields["ship_count"]:
            self._remove_bar()
        elif self._with_bar:
            bar = self._bar or self._make_bar()
            bar.update(bar.task_ids[0], completed=fields["ships_done"], total=fields["ship_count"])
            bar.start()
            bar.refresh()

    def close(self) -> None:
        self._with_bar = False
        self._remove_bar()
        super().close()

    def _make_bar(self) -> "Progress":
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        # While the bar is shown, rich prints the lines above it.
        self._bar = Progress(
            BarColumn(),
            TextColumn("{task.completed} of {task.total} ships"),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            refresh_per_second=2,
            redirect_stdout=False,
        )
        self._bar.add_task("ships", total=None)
        return self._bar

    def _remove_bar(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None


def show_progress(verbose: bool) -> ProgressDisplay:
    """Call this before Prefect is imported. Prefect's own log goes to its server, and is printed if `verbose`."""
    display = ProgressDisplay(with_bar=sys.stderr.isatty() and not verbose)
    logger = logging.getLogger("hullwatch.progress")
    logger.handlers = [display]
    logger.propagate = False
    logger.setLevel(logging.DEBUG)
    if not verbose:
        os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
        os.environ.setdefault("PREFECT_SERVER_LOGGING_LEVEL", "CRITICAL")
    return display
