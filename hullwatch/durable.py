"""Writing files that survive a power cut, that no reader sees half written, and that another program may have open."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from hullwatch.errors import HullwatchError

T = TypeVar("T")

# Long enough for a virus scanner, a backup or one query to let go of a file.
PATIENCE_S = 10.0


def make_durable(path: Path) -> None:
    """Wait until a file, or a folder's list of files, is on the disk."""
    if path.is_dir() and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        make_durable(folder.parent)


def move_into_place(written: Path, target: Path) -> None:
    make_durable(written)
    make_folder(target.parent)
    replace_file(written, target)
    make_durable(target.parent)


def write_durably(target: Path, data: bytes) -> None:
    make_folder(target.parent)
    partial = target.with_name(f".{target.name}.partial")
    partial.write_bytes(data)
    move_into_place(partial, target)


def replace_file(written: Path, target: Path, usual_holder: str = "another program") -> None:
    """In one step. If that fails, the target is as it was, and `written` is deleted."""
    try:
        once_free(target, lambda: written.replace(target), usual_holder)
    except HullwatchError:
        with suppress(OSError):
            written.unlink()
        raise


def once_free(path: Path, action: Callable[[], T], usual_holder: str) -> T:
    """Windows refuses to replace or delete a file that is open, and to read some. Wait, then say who must close it."""
    deadline, pause = time.monotonic() + PATIENCE_S, 0.05
    while True:
        try:
            return action()
        except PermissionError:
            if time.monotonic() > deadline:
                raise HullwatchError(
                    f"{path} is open in {_holders(path) or usual_holder}, or this user may not use it. "
                    "The file is as it was. Close it there, and try again."
                ) from None
        time.sleep(pause)
        pause = min(2 * pause, 1)


def _holders(path: Path) -> str:
    """The programs on this machine that have it open, as far as this user may see them."""
    import psutil

    real, holders = path.resolve(), []
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if any(Path(file.path) == real for file in process.open_files()):
                holders.append(f"{process.name()} (process {process.pid} of {process.username()})")
    return " and ".join(holders)
