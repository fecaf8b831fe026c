"""Handling a failure in a command that runs a flow: its exit status, and the notice of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hullwatch.errors import AfterPublishError, LockHeldError, describe_error

if TYPE_CHECKING:
    from hullwatch.config.fleet import Fleet


@contextmanager
def watching_the_publish(fleet: "Fleet") -> Iterator[None]:
    """Turn an exception into an AfterPublishError if the warehouse was published before it was raised.

    Exit status 1 promises that the warehouse is unchanged, so a failure after the publish needs another status.
    """
    from hullwatch.warehouse.published import publication_stamp

    stamp_before = publication_stamp(fleet.warehouse)
    try:
        yield
    except (BrokenPipeError, LockHeldError):
        # A closed pipe is not a failure. If the lock is held, any publish was another run's.
        raise
    except Exception as error:
        stamp_after = publication_stamp(fleet.warehouse)
        if stamp_after is None or stamp_after == stamp_before:
            raise
        raise AfterPublishError(
            f"The new figures are published, but then this failed: {describe_error(error)}"
        ) from error


@contextmanager
def notifying_of_failure(config: Path) -> Iterator[None]:
    """Send a notice of any failure to the `notify` URLs, and raise it again. This is for unattended commands.

    `config` is the path of fleet.toml. If a notice cannot be sent, the reason is added to the exception as a note.
    """
    try:
        yield
    except (BrokenPipeError, AfterPublishError):
        raise
    except Exception as error:
        from hullwatch.report.notices.failed_runs import send_failure_notice

        for problem in send_failure_notice(config, describe_error(error)):
            error.add_note(f"A notice of this was not sent: {problem}")
        raise
