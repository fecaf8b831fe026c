"""Worker processes, in which the stages of a large fleet's ships do their work.

Much of that work is Python on small frames, so threads would share one core. The tasks themselves stay in the flow's
process, which alone talks to Prefect.
"""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module

from joblib.externals.loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from hullwatch.environment import without_garbage_collection

current_pool: ContextVar[Executor | None] = ContextVar("current_pool", default=None)

_PARENT_CHECK_INTERVAL_S = 0.1


@contextmanager
def worker_processes(count: int, preload: str) -> Iterator[None]:
    """Set `current_pool` to that many processes, each of which has imported the module `preload`."""
    # Unlike the standard library's pool, this one neither forks our threads nor runs the user's script again.
    pool = ProcessPoolExecutor(count, initializer=_prepare_worker, initargs=(os.getpid(), preload))
    token = current_pool.set(pool)
    try:
        yield
    except BaseException:
        # No worker may be writing once the run has given up its lock.
        pool.shutdown(kill_workers=True)
        raise
    finally:
        current_pool.reset(token)
        pool.shutdown()


def _prepare_worker(parent_id: int, preload: str) -> None:
    # Ctrl-C reaches every process of the terminal. The parent then ends the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=_exit_with_parent, args=(parent_id,), daemon=True).start()
    with without_garbage_collection():
        import_module(preload)
    threadpool_limits(1)


def _exit_with_parent(parent_id: int) -> None:
    """A run that is killed cannot end its workers."""
    while os.getppid() == parent_id:
        time.sleep(_PARENT_CHECK_INTERVAL_S)
    os._exit(1)
