"""Spreading the stages' work over the machine's cores.

Much of that work is Python on small frames, so threads would share one core. The flow's own process uses one core, and
a worker process uses each of the others. The tasks themselves stay in the flow's process, which alone talks to Prefect.

This module imports nothing heavy, so that a command can start the workers before it imports Prefect.
"""

import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any, TypeVar

import joblib
from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from hullwatch.environment import reuse_freed_memory, without_garbage_collection

T = TypeVar("T")

# joblib counts only the cores that a container may use.
CORE_COUNT: int = joblib.cpu_count()
# A worker takes about five seconds to start, by when the flow's process would have done fewer ships by itself.
MIN_SHIPS_FOR_WORKERS = 4
# A worker has its next job waiting, so that it is not idle while the flow's process is too busy to send one.
JOBS_PER_WORKER = 2
_MODULE_OF_THE_STAGES = "hullwatch.flows.ships"
_PARENT_CHECK_INTERVAL_S = 0.1


class Cores:
    """Runs each job in this process or in a worker, whichever is free first."""

    def __init__(self, worker_count: int) -> None:
        self.max_jobs = 1 + JOBS_PER_WORKER * worker_count
        # Unlike the standard library's pool, this one neither forks our threads nor runs the user's script again.
        self._pool = ProcessPoolExecutor(worker_count, initializer=_prepare_worker, initargs=(os.getpid(),))
        # Each item lets one job run, and says whether it is to run in a worker.
        self._free_places: queue.Queue[bool] = queue.Queue()
        self._free_places.put(False)
        self._first_job = self._pool.submit(os.getpid)
        self._first_job.add_done_callback(self._open_workers)

    def _open_workers(self, _first_job: Future[int]) -> None:
        for _ in range(self.max_jobs - 1):
            self._free_places.put(True)

    def run(self, function: Callable[..., T], *arguments: Any) -> T:
        """Wait for a core, and return the result of a call on it. The function and its arguments must pickle."""
        is_in_worker = self._free_places.get()
        try:
            if is_in_worker:
                result: T = self._pool.submit(function, *arguments).result()
                return result
            return function(*arguments)
        finally:
            self._free_places.put(is_in_worker)

    def map(self, function: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
        """Return the function's result for each item, in order."""
        with ThreadPoolExecutor(self.max_jobs) as threads:
            return list(threads.map(lambda item: self.run(function, item), items))

    def close(self) -> None:
        """End the workers. One that is still starting, or working when the run gives up its lock, is killed."""
        is_idle = self._first_job.done() and self._free_places.qsize() == self.max_jobs
        self._pool.shutdown(wait=not is_idle, kill_workers=not is_idle)


current_cores: ContextVar[Cores | None] = ContextVar("current_cores", default=None)


@contextmanager
def using_every_core(ship_count: int) -> Iterator[None]:
    """Set `current_cores` if that many ships are worth it. The workers end with this context, whoever started them."""
    cores = current_cores.get()
    worker_count = min(CORE_COUNT, ship_count) - 1
    if not cores and worker_count and ship_count >= MIN_SHIPS_FOR_WORKERS:
        cores = Cores(worker_count)
    token = current_cores.set(cores)
    try:
        yield
    finally:
        current_cores.reset(token)
        if cores:
            cores.close()


def _prepare_worker(parent_id: int) -> None:
    # Ctrl-C reaches every process of the terminal. The parent then ends the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=_exit_with_parent, args=(parent_id,), daemon=True).start()
    reuse_freed_memory()
    with without_garbage_collection():
        import_module(_MODULE_OF_THE_STAGES)
    threadpool_limits(1)


def _exit_with_parent(parent_id: int) -> None:
    """A run that is killed cannot end its workers."""
    while os.getppid() == parent_id:
        time.sleep(_PARENT_CHECK_INTERVAL_S)
    os._exit(1)
