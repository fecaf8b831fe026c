"""The failures that a user can act on. Each message says where, what, and what to do."""

import difflib
import errno
from collections.abc import Collection


class HullwatchError(Exception):
    """The work could not be done."""

    exit_status = 1


class UsageError(HullwatchError):
    """Mistakes in the command or the configuration, one a line."""

    exit_status = 2


class LockHeldError(HullwatchError):
    """Another run is at work on the warehouse."""


class AfterPublishError(HullwatchError):
    """The new figures are published, and something failed after that."""

    exit_status = 3


class NetworkError(HullwatchError):
    """A server did not answer, or not as it should. It is worth trying again."""


class ShipError(Exception):
    """One ship cannot be brought up to date. It keeps its last rows, and the others are published."""


class UnusableFileError(HullwatchError):
    """One file cannot be read. The message is the reason, without the file's name."""


class OtherColumnsError(UnusableFileError):
    """The file is a table, and has none of the columns that were looked for."""


class NoRowsError(UnusableFileError):
    """The file can be read, and all its rows are of other ships or of tags that the map does not name."""


def cause_of(error: BaseException) -> str:
    """Any failure in words, with no traceback."""
    if isinstance(error, HullwatchError):
        return str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full. Make room, and run again."
    return f"{type(error).__name__}: {error}"


def unknown(what: str, name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name, list(known), n=1, cutoff=0.9)
    return f'unknown {what} "{name}". ' + (f'Write "{close[0]}"' if close else f"Use one of: {', '.join(known)}")
