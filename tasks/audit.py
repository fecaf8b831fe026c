"""Hold the finished tables to their suite. A ship that fails it, or failed earlier, keeps its last rows."""

import errno
import shlex
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import Any

from prefect.futures import PrefectFuture

from hullwatch.errors import HullwatchError, ShipError
from hullwatch.tasks.stage import ShipRun, fleet_stage, log
from hullwatch.warehouse.audit import FinishedShip, audit
from hullwatch.warehouse.published import published_exports
from hullwatch.warehouse.runs import Outcome, Run
from hullwatch.warehouse.state import load_state

# Like a failure of the exports' store, these are no fault of one ship.
_DISK_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO)


def outcome_of(ship: ShipRun, tasks: Sequence[PrefectFuture[Any]]) -> Outcome:
    """Return how a ship's tasks ended, given in the order of its stages. A ship that was passed over has none.

    One ship's failure does not stop the others. An error that is no fault of one ship is raised.
    """
    if not tasks:
        return Outcome(ship.name, ship.published_state)
    try:
        # The first task that failed has the cause.
        results = [task.result() for task in tasks]
    except ShipError as error:
        return _failed(ship, str(error))
    except Exception as error:
        is_disk_failure = isinstance(error, OSError) and error.errno in _DISK_FAILURES
        if is_disk_failure or isinstance(error, HullwatchError | BrokenExecutor):
            raise
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        return _failed(ship, f"{cause}. {_cure(ship)}")
    outcome: Outcome = results[-1]
    return outcome


@fleet_stage("audit tables")
def audit_tables(run: Run, ships: list[ShipRun], outcomes: list[Outcome]) -> list[Outcome]:
    published = defaultdict(set)
    for name, path, _ in published_exports(run.root):
        published[name].add(path)
    finished = [
        _finished(ship, outcome, published[ship.published_as])
        for ship, outcome in zip(ships, outcomes, strict=True)
        if outcome.state_file != ship.published_state
    ]
    faults = audit(finished)
    log(f"Ships whose new tables were audited: {len(finished):,}. Failed: {len(faults):,}", show=bool(faults))
    return [
        _failed(ship, f"its new tables failed their audit: {faults[ship.name]}. {_cure(ship)}")
        if ship.name in faults
        else outcome
        for ship, outcome in zip(ships, outcomes, strict=True)
    ]


def _finished(ship: ShipRun, outcome: Outcome, published_files: set[str]) -> FinishedShip:
    root = ship.store.root
    state = load_state(root, outcome.state_file)
    audited = load_state(root, ship.published_state).observations
    return FinishedShip(
        ship.name,
        {table: root / name for table, name in state.tables.items()},
        ship.store.paths(state.observations),
        ship.store.paths(name for name in state.observations if name not in audited),
        sorted(published_files.difference(ship.archive.index(ship.name).forgotten)),
    )


def _failed(ship: ShipRun, failure: str) -> Outcome:
    return Outcome(ship.published_as, ship.published_state, failure=failure)


def _cure(ship: ShipRun) -> str:
    return f"To make all its results anew, run: hullwatch backfill --ship {shlex.quote(ship.name)}"
