"""Writing files atomically and durably, and waiting for files that another program has open."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from hullwatch.errors import HullwatchError

T = TypeVar("T")

# This is long enough for a virus scanner, a backup or one query to release a file.
PATIENCE_S = 10.0
_FIRST_PAUSE_S = 0.05
_MAX_PAUSE_S = 1
# This is the `usual_holder` of a file that users open themselves, such as a CSV file.
SPREADSHEET_PROGRAM = "another program, such as Excel"


def make_durable(path: Path) -> None:
    """Flush a file, or a folder's list of files, to the disk, so that it survives a power cut."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    """Create a folder and any missing parents, and flush each new one to the disk."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        make_durable(folder.parent)


def move_into_place(written: Path, target: Path) -> None:
    """Rename a finished file to `target`, and flush both its content and its new name to the disk."""
    make_durable(written)
    make_folder(target.parent)
    replace_file(written, target)
    make_durable(target.parent)


def write_durably(target: Path, data: bytes) -> None:
    """Write a file so that it survives a power cut, and so that no reader sees it half written."""
    make_folder(target.parent)
    partial = target.with_name(f".{target.name}.partial")
    partial.write_bytes(data)
    move_into_place(partial, target)


def replace_file(written: Path, target: Path, usual_holder: str = "another program") -> None:
    """Replace `target` with `written` atomically.

    If the target stays locked, it is left unchanged, `written` is deleted, and `retry_while_locked` raises.
    """
    try:
        retry_while_locked(target, lambda: written.replace(target), usual_holder)
    except HullwatchError:
        with suppress(OSError):
            written.unlink()
        raise


def retry_while_locked(path: Path, action: Callable[[], T], usual_holder: str) -> T:
    """Call `action` and return its result, retrying while another program has `path` open.

    Windows refuses to replace or delete an open file, and sometimes to read one.

    Raises
    ------
    HullwatchError
        If permission is still denied after PATIENCE_S. The message names the programs that have the file open, or
        `usual_holder` if none is found.
    """
    deadline = time.monotonic() + PATIENCE_S
    pause_s = _FIRST_PAUSE_S
    while True:
        try:
            return action()
        except PermissionError:
            if time.monotonic() > deadline:
                raise HullwatchError(
                    f"{path} is open in {_describe_holders(path) or usual_holder}, or this user may not use it. "
                    "The file is as it was. Close it there, and try again."
                ) from None
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, _MAX_PAUSE_S)


def _describe_holders(path: Path) -> str:
    """Name the programs on this machine that have a file open, as far as this user may see them."""
    import psutil

    resolved = path.resolve()
    holders = []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if any(Path(file.path) == resolved for file in process.open_files()):
                holders.append(f"{process.name()} (process {process.pid} of {process.username()})")
    return " and ".join(holders)
