"""A process for each of the flow's threads, so that Python's lock does not make the ships take turns.

The processes are forked from one server, which loads the libraries while the command is still starting Prefect.
Until `start` is called, as in a notebook or on a Dask worker, a step runs in the thread that calls it.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

T = TypeVar("T")

# A third of a rebuild went on handing memory back to the system and faulting it in again.
_KEEP_FREED_MEMORY = {
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "OPENBLAS_NUM_THREADS": "1",
}

# Set in the environment, this starts the server on first use.
SWITCH = "HULLWATCH_WORKER_PROCESSES"
# Each ship at work needs a core and up to a gigabyte.
SHIPS_AT_ONCE = min(os.cpu_count() or 1, 4)

_started = threading.Event()
_own = threading.local()


def start() -> None:
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return
    from multiprocessing import forkserver

    for name, value in _KEEP_FREED_MEMORY.items():
        os.environ.setdefault(name, value)
    forkserver.set_forkserver_preload(["hullwatch.tasks.preload"])
    forkserver.ensure_running()
    _started.set()


def call(step: Callable[[T], T], work: T) -> T:
    if os.environ.get(SWITCH) and not _started.is_set():
        start()
    if not _started.is_set():
        return step(work)
    if not hasattr(_own, "pool"):
        _own.pool = ProcessPoolExecutor(1, multiprocessing.get_context("forkserver"), _settle_in)
    pool: ProcessPoolExecutor = _own.pool
    try:
        return pool.submit(step, work).result()
    except BrokenProcessPool:
        del _own.pool
        raise RuntimeError("its process died, perhaps for want of memory") from None


def _settle_in() -> None:
    from hullwatch import sql

    sql.scratch().execute(f"set global threads = {(os.cpu_count() or 1) // SHIPS_AT_ONCE}")
    _die_with_parent()


def _die_with_parent() -> None:
    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    # Ctrl-C reaches the whole group. A worker leaves at once and in silence; the command does the telling.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()
