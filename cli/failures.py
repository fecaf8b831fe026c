"""What becomes of a failure in a command that runs a flow."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from hullwatch.errors import AfterPublishError, LockHeldError, describe_error

if TYPE_CHECKING:
    from hullwatch.config.fleet import Fleet


@contextmanager
def watching_the_publish(fleet: "Fleet") -> Iterator[None]:
    """Exit status 1 promises that the warehouse is as it was, so a failure after the publish must not have it."""
    from hullwatch.warehouse.published import publication_stamp

    before = publication_stamp(fleet.warehouse)
    try:
        yield
    except (BrokenPipeError, LockHeldError):
        raise
    except Exception as error:
        if publication_stamp(fleet.warehouse) in (before, None):
            raise
        raise AfterPublishError(
            f"The new figures are published, but then this failed: {describe_error(error)}"
        ) from error


@contextmanager
def notifying_of_failure(config: Path) -> Iterator[None]:
    """For the commands that nobody watches."""
    try:
        yield
    except (BrokenPipeError, AfterPublishError):
        raise
    except Exception as error:
        from hullwatch.report.notices.failed_runs import send_failure_notice

        for problem in send_failure_notice(config, describe_error(error)):
            error.add_note(f"A notice of this was not sent: {problem}")
        raise
