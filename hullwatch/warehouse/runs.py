"""A run's lock on the warehouse, and its deletion of the files under data/ that no published state names."""

import os
import socket
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from filelock import FileLock, Timeout

from hullwatch.durable import make_durable
from hullwatch.environment import utc_now
from hullwatch.errors import LockHeldError
from hullwatch.warehouse.published import published_rows
from hullwatch.warehouse.state import load_state
from hullwatch.warehouse.store import DATA

# An analyst may still have the old database open, and its view names the old files.
_KEEP_REPLACED_FILES = timedelta(days=7)
# The folder of the database that is being built, and of a marker for each run that has not finished.
_PENDING = "pending"
# A glob for a run's id, and for the random part of a file's name.
_RANDOM_ID = "[0-9a-f]" * 12


@dataclass(frozen=True)
class Run:
    """One run on the warehouse at `root`."""

    root: Path
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    started_at: datetime = field(default_factory=utc_now)

    @property
    def next_database(self) -> Path:
        """Return the path at which the run builds its database."""
        return self.root / _PENDING / f"{self.id}.duckdb"


@dataclass(frozen=True)
class Outcome:
    """How one ship's tasks in a run ended."""

    ship: str
    # For a ship that failed, this is the state file that was published before.
    state_file: str | None
    files_read: int = 0
    problems: tuple[str, ...] = ()
    failure: str | None = None


@contextmanager
def hold_lock(root: Path) -> Iterator[None]:
    """Lock the warehouse against other runs, or raise LockHeldError.

    The operating system releases the lock when its holder dies, however it dies.
    """
    root.mkdir(parents=True, exist_ok=True)
    lock = FileLock(root / "run.lock")
    holder_file = root / "run.holder"
    try:
        lock.acquire(timeout=1)
    except Timeout:
        holder = "another process"
        with suppress(OSError):
            holder = holder_file.read_text(encoding="utf-8") or holder
        raise LockHeldError(f"{root}: another run holds the lock ({holder}). Try again when it has finished.") from None
    try:
        with suppress(OSError):
            holder = f"process {os.getpid()} on {socket.gethostname()}, since {utc_now():%F %T} UTC"
            holder_file.write_text(holder, encoding="utf-8")
        yield
    finally:
        lock.release()


def published_states(root: Path) -> dict[str, str | None]:
    """Return the name of each published ship's state file."""
    return {row["ship"]: row["state_file"] for row in published_rows(root, "ships")}


def start_run(run: Run) -> None:
    """Delete what earlier runs wrote and never published, and mark this run as unfinished."""
    pending = run.root / _PENDING
    pending.mkdir(exist_ok=True)
    leftovers = list(pending.glob(f"{_RANDOM_ID}.*"))
    unfinished_runs = {path.name.partition(".")[0] for path in leftovers}
    if unfinished_runs:
        in_use = _published_files(run.root)
        for name, run_id in _data_files(run.root):
            if run_id in unfinished_runs and name not in in_use:
                (run.root / name).unlink(missing_ok=True)
    for path in leftovers:
        if path.is_file():
            path.unlink()
    _marker(run).touch()


def prepare_swap(run: Run, before: set[str], after: set[str]) -> None:
    """Start the retention period of each file that is being replaced, and flush the new files to the disk.

    `before` and `after` are the files that the published database and the new one need.
    """
    for name in before - after:
        with suppress(FileNotFoundError):
            os.utime(run.root / name)
    new_files = [run.root / name for name in after - before]
    ship_folders = {path.parent for path in new_files}
    data_folders = {folder.parent for folder in ship_folders}
    for path in (*new_files, *ship_folders, *data_folders):
        make_durable(path)


def finish_run(run: Run, in_use: set[str]) -> None:
    """Delete this run's scratch files and the replaced files whose retention is over. Call it after the swap.

    It never fails, because a later run deletes any file that is left.
    """
    cutoff = time.time() - _KEEP_REPLACED_FILES.total_seconds()
    with suppress(OSError):
        for name, run_id in _data_files(run.root):
            if name in in_use:
                continue
            path = run.root / name
            if run_id == run.id or path.stat().st_mtime < cutoff:
                path.unlink()
        _marker(run).unlink()


def _marker(run: Run) -> Path:
    return run.root / _PENDING / f"{run.id}.run"


def _published_files(root: Path) -> set[str]:
    files: set[str] = set()
    for state_file in published_states(root).values():
        if state_file:
            files.add(state_file)
            files.update(load_state(root, state_file).files)
    return files


def _data_files(root: Path) -> Iterator[tuple[str, str]]:
    """Yield each file that a Store named, as <label>.<random>.<run>.<suffix>, with the id of the run that wrote it."""
    for path in (root / DATA).glob(f"*/*.{_RANDOM_ID}.{_RANDOM_ID}.*"):
        yield f"{DATA}/{path.parent.name}/{path.name}", path.name.split(".")[-2]
