"""Taking each ship through its stages, with as many ships at work as the machine has cores."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import joblib
from prefect.context import FlowRunContext
from prefect.futures import PrefectFuture, wait
from prefect.task_runners import ThreadPoolTaskRunner

from hullwatch.tasks.archive import archive
from hullwatch.tasks.calibrate import calibrate
from hullwatch.tasks.decide import decide
from hullwatch.tasks.estimate import estimate
from hullwatch.tasks.observe import observe
from hullwatch.tasks.read import read
from hullwatch.tasks.stage import ShipRun, progress
from hullwatch.tasks.tabulate import tabulate
from hullwatch.tasks.train_network import train_network
from hullwatch.tasks.validate import validate
from hullwatch.tasks.workers import current_pool, worker_processes

# Each ship at work needs a core and up to half a gigabyte. joblib counts only the cores that a container may use.
SHIPS_AT_ONCE: int = joblib.cpu_count()
# A worker process takes about three seconds to start, which fewer ships do not win back.
_MIN_SHIPS_FOR_PROCESSES = 12
# With worker processes, this many ships wait their turn for each that is at work, while their tasks talk to Prefect.
_SHIPS_PER_WORKER = 2
_STAGES = 9

# One ship's tasks, in the order of its stages.
ShipTasks = list[PrefectFuture[Any]]


def thread_runner() -> ThreadPoolTaskRunner[Any]:
    """Return a task runner with a thread for every task of the ships that are under way. Most of them only wait."""
    return ThreadPoolTaskRunner(max_workers=_STAGES * _SHIPS_PER_WORKER * SHIPS_AT_ONCE)


@contextmanager
def using_every_core(ship_count: int) -> Iterator[None]:
    """Within this context, the stages and the report of a large fleet run in worker processes."""
    if _runs_in_threads() and SHIPS_AT_ONCE > 1 and ship_count >= _MIN_SHIPS_FOR_PROCESSES:
        with worker_processes(min(SHIPS_AT_ONCE, ship_count), preload=__name__):
            yield
    else:
        yield


def _runs_in_threads() -> bool:
    context = FlowRunContext.get()
    return bool(context and isinstance(context.task_runner, ThreadPoolTaskRunner))


def run_ships(ships: list[ShipRun]) -> dict[str, ShipTasks]:
    """Run each ship's tasks until all have ended, however they end. Return them by the ship's name."""
    if not _runs_in_threads():
        # A Dask cluster has its own limit.
        places = threading.Semaphore(len(ships))
    elif current_pool.get():
        places = threading.Semaphore(_SHIPS_PER_WORKER * SHIPS_AT_ONCE)
    else:
        places = threading.Semaphore(SHIPS_AT_ONCE)
    finished = []

    def note_finished(future: PrefectFuture[Any]) -> None:
        finished.append(future)
        places.release()
        _show_progress(len(finished), len(ships))

    _show_progress(0, len(ships))
    tasks_by_ship = {}
    for ship in ships:
        places.acquire()
        tasks_by_ship[ship.name] = _submit_stages(ship)
        tasks_by_ship[ship.name][-1].add_done_callback(note_finished)
    wait([task for tasks in tasks_by_ship.values() for task in tasks])
    return tasks_by_ship


def _submit_stages(ship: ShipRun) -> ShipTasks:
    """Prefect gives each task the results of the futures that it is submitted with."""
    archived: Any = archive.submit(ship)
    ingested: Any = read.submit(archived)
    validated: Any = validate.submit(ingested)
    observed: Any = observe.submit(validated)
    calibrated: Any = calibrate.submit(observed)
    trained: Any = train_network.submit(calibrated)
    estimated: Any = estimate.submit(calibrated)
    decided: Any = decide.submit(estimated)
    tabulated = tabulate.submit(decided, trained)
    return [archived, ingested, validated, observed, calibrated, trained, estimated, decided, tabulated]


def _show_progress(done: int, total: int) -> None:
    progress.debug("%d of %d ships", done, total, extra={"ships_done": done, "ship_count": total})
