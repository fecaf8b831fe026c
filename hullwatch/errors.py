"""The failures that a user can act on. Each message says where, what, and what to do."""

import difflib
import errno
from collections.abc import Collection


class HullwatchError(Exception):
    """The work could not be done."""

    exit_status = 1


class UsageError(HullwatchError):
    """The command or the configuration has mistakes. The message has one line for each."""

    exit_status = 2


class LockHeldError(HullwatchError):
    """Another run holds the warehouse's lock."""


class AfterPublishError(HullwatchError):
    """The new figures are published, and something failed after that."""

    exit_status = 3


class NetworkError(HullwatchError):
    """A server did not answer, or answered incorrectly. The operation is worth retrying."""


class ShipError(Exception):
    """One ship cannot be updated. It keeps its previous rows, and the other ships are published."""


class UnusableFileError(HullwatchError):
    """One file cannot be read. The message is the reason, without the file's name."""


class OtherColumnsError(UnusableFileError):
    """The file is a table, but has none of the expected columns."""


class NoRowsError(UnusableFileError):
    """The file is readable, but all its rows belong to other ships or to tags that the column map does not name."""


def describe_error(error: BaseException) -> str:
    """Return a message for the user that describes any exception, without a traceback."""
    if isinstance(error, HullwatchError):
        return str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full. Make room, and run again."
    return f"{type(error).__name__}: {error}"


def unknown(what: str, name: str, known: Collection[str]) -> str:
    """Return the message for an unknown name, suggesting a close match or else listing the known names.

    `what` is the kind of thing that was named, such as "ship". The message has no final full stop.
    """
    similar = difflib.get_close_matches(name, list(known), n=1, cutoff=0.9)
    advice = f'Write "{similar[0]}"' if similar else f"Use one of: {', '.join(known)}"
    return f'unknown {what} "{name}". {advice}'
