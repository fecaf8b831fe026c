"""One run's hold on the warehouse: the lock, and clearing away the files under data/ that nothing names."""

import os
import socket
import time
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from hullwatch.durable import make_durable
from hullwatch.environment import utc_now
from hullwatch.errors import LockHeldError
from hullwatch.warehouse.published import published_rows
from hullwatch.warehouse.state import load_state
from hullwatch.warehouse.store import DATA

# An analyst may still have the old database open, and its view names the old files.
KEEP_REPLACED_DAYS = 7
_PENDING = "pending"
_RANDOM = "[0-9a-f]" * 12


@dataclass(frozen=True)
class Run:
    root: Path
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    started_at: datetime = field(default_factory=utc_now)

    @property
    def next_database(self) -> Path:
        return self.root / _PENDING / f"{self.id}.duckdb"


@dataclass(frozen=True)
class Outcome:
    """How one ship's part in a run ended."""

    ship: str
    # For a ship that failed, the one that was published.
    state_file: str | None
    files_read: int = 0
    problems: tuple[str, ...] = ()
    failure: str | None = None


@contextmanager
def hold_lock(root: Path) -> Iterator[None]:
    """The system lets go of the lock when its holder dies, however it dies."""
    root.mkdir(parents=True, exist_ok=True)
    lock, holder = FileLock(root / "run.lock"), root / "run.holder"
    try:
        lock.acquire(timeout=1)
    except Timeout:
        who = "another process"
        with suppress(OSError):
            who = holder.read_text(encoding="utf-8") or who
        raise LockHeldError(f"{root}: another run holds the lock ({who}). Try again when it has finished.") from None
    try:
        with suppress(OSError):
            holder.write_text(f"process {os.getpid()} on {socket.gethostname()}, since {utc_now():%F %T} UTC", "utf-8")
        yield
    finally:
        lock.release()


def published_states(root: Path) -> dict[str, str | None]:
    """Each published ship's state file."""
    return {row["ship"]: row["state_file"] for row in published_rows(root, "ships")}


def files_named_by(root: Path, state_files: Iterable[str | None]) -> set[str]:
    return {name for state in state_files if state for name in (state, *load_state(root, state).files)}


def start_run(run: Run) -> None:
    """Delete what earlier runs wrote and never published, and mark this run as unfinished in its turn."""
    pending = run.root / _PENDING
    pending.mkdir(exist_ok=True)
    left = list(pending.glob(f"{_RANDOM}.*"))
    if unfinished := {path.name.partition(".")[0] for path in left}:
        live = files_named_by(run.root, published_states(run.root).values())
        for name, written_by in _data_files(run.root):
            if written_by in unfinished and name not in live:
                (run.root / name).unlink(missing_ok=True)
    for path in left:
        if path.is_file():
            path.unlink()
    (pending / f"{run.id}.run").touch()


def retire(run: Run, before: Collection[str], after: Collection[str]) -> None:
    """Before the swap: start the week of each file that is being replaced, and see the new ones onto the disk."""
    for name in set(before).difference(after):
        with suppress(FileNotFoundError):
            os.utime(run.root / name)
    new = [run.root / name for name in set(after).difference(before)]
    for path in new:
        make_durable(path)
    for folder in {path.parent for path in new}:
        make_durable(folder)
        make_durable(folder.parent)


def finish_run(run: Run, live: Collection[str]) -> None:
    """After the swap: delete the run's scratch files, and those whose week is over. A later run deletes any left."""
    with suppress(OSError):
        limit = time.time() - KEEP_REPLACED_DAYS * 86_400
        for name, written_by in _data_files(run.root):
            if name not in live and (written_by == run.id or (run.root / name).stat().st_mtime < limit):
                (run.root / name).unlink()
        (run.root / _PENDING / f"{run.id}.run").unlink()


def _data_files(root: Path) -> Iterator[tuple[str, str]]:
    """Each with the run that wrote it. Only what we named: <label>.<random>.<run>.<suffix>"""
    for path in (root / DATA).glob(f"*/*.{_RANDOM}.{_RANDOM}.*"):
        yield f"{DATA}/{path.parent.name}/{path.name}", path.name.split(".")[-2]
