"""One run's hold on the warehouse: the lock, and clearing away what no catalog needs."""

import os
import socket
import time
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from hullwatch.errors import HullwatchError
from hullwatch.warehouse.changes import MONTHLY
from hullwatch.warehouse.published import CATALOG, Record, open_published, records
from hullwatch.warehouse.store import DATA, make_durable

# An analyst may still have the old catalog open, and its view names the old files.
KEEP_REPLACED_DAYS = 7
_PENDING = "pending"


def now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


class Run:
    """A run, and what it needs of the catalog that was published when it began. Make it with the lock held."""

    def __init__(self, root: Path) -> None:
        self.root, self.id, self.started_at = root, uuid.uuid4().hex[:12], now()
        self.next_catalog = root / _PENDING / f"{self.id}.duckdb"
        self.ships: dict[str, Record] = {}
        self.runs: list[Record] = []
        self.months: list[Record] = []
        if (root / CATALOG).exists():
            with open_published(root) as connection:
                self.ships = {row["ship"]: row for row in records(connection, "ships")}
                self.runs, self.months = records(connection, "runs"), records(connection, MONTHLY)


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
        raise HullwatchError(f"{root}: another run holds the lock ({who}). Try again when it has finished.") from None
    try:
        with suppress(OSError):
            holder.write_text(f"process {os.getpid()} on {socket.gethostname()}, since {now():%F %T} UTC", "utf-8")
        yield
    finally:
        lock.release()


def _data_files(root: Path) -> Iterator[tuple[str, Path]]:
    # Only what we named: <label>.<random>.<run>.<suffix>
    for path in (root / DATA).glob(f"*/*.{'[0-9a-f]' * 12}.{'[0-9a-f]' * 12}.*"):
        yield path.relative_to(root).as_posix(), path


def clear_unfinished(run: Run, live: Collection[str]) -> None:
    """Delete what earlier runs wrote and never published, and mark this run as unfinished in its turn."""
    pending = run.root / _PENDING
    pending.mkdir(exist_ok=True)
    left = list(pending.glob(f"{'[0-9a-f]' * 12}.*"))
    if unfinished := {path.name.partition(".")[0] for path in left}:
        for name, path in _data_files(run.root):
            if name.split(".")[-2] in unfinished and name not in live:
                path.unlink(missing_ok=True)
    for path in left:
        if path.is_file():
            path.unlink()
    (pending / f"{run.id}.run").touch()


def retire(run: Run, before: Collection[str], after: Collection[str]) -> None:
    """Before the swap: start the week of each file that is being replaced, and see the new ones onto the disk."""
    for name in set(before).difference(after):
        with suppress(FileNotFoundError):
            os.utime(run.root / name)
    for folder in {(run.root / name).parent for name in set(after).difference(before)}:
        make_durable(folder)
        make_durable(folder.parent)


def finish_run(run: Run, live: Collection[str]) -> None:
    """After the swap: delete the files whose week is over. What cannot be deleted now will be by a later run."""
    with suppress(OSError):
        (run.root / _PENDING / f"{run.id}.run").unlink()
        limit = time.time() - KEEP_REPLACED_DAYS * 86_400
        for name, path in _data_files(run.root):
            if name not in live and path.stat().st_mtime < limit:
                path.unlink()
