"""The two ends of a run: dealing out the ships' jobs, and publishing what came of them."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import hullwatch
from hullwatch import sql
from hullwatch.config.fleet import Fleet
from hullwatch.errors import UsageError, unknown
from hullwatch.exports.assign import assign
from hullwatch.exports.places import open_source
from hullwatch.pipeline.job import Job, Outcome, Request
from hullwatch.pipeline.state import Stored, load_stored
from hullwatch.reading.events import read_events
from hullwatch.warehouse import runs
from hullwatch.warehouse.catalog import build_catalog, swap_in
from hullwatch.warehouse.changes import MONTHLY, changed_months
from hullwatch.warehouse.published import Record, records
from hullwatch.warehouse.runs import Run
from hullwatch.warehouse.store import Store


@dataclass(frozen=True)
class RunSummary:
    files_read: int
    problems: list[str]
    # Against the catalog that this run replaced.
    changes: list[Record]


def _live(root: Path, state_files: list[str | None]) -> set[str]:
    return {
        name for state_file in state_files if state_file for name in (state_file, *load_stored(root, state_file).files)
    }


def plan(fleet: Fleet, run: Run, request: Request | None) -> list[Job]:
    source = open_source(fleet)
    entries = source.entries()
    listed, assigned = {entry.path for entry in entries}, assign(fleet, entries)
    disowned = {}
    for name, row in run.ships.items():
        had = load_stored(run.root, row["state_file"]).exports
        disowned[name] = (had.keys() & listed) - {entry.path for entry in assigned.get(name, {})}
        if any(export.parquet and path not in listed for path, export in had.items()):
            assigned.setdefault(name, {})
    events = read_events(fleet, assigned.keys())
    if request and request.ship not in assigned:
        raise UsageError(f"{unknown('ship', request.ship, assigned)}.")
    if request and request.forget:
        had = load_stored(run.root, run.ships.get(request.ship, {}).get("state_file")).exports
        disowned.setdefault(request.ship, set()).add(_gone(request, had.keys() - listed, listed))
        if (
            not assigned[request.ship]
            and had.keys() <= disowned[request.ship]
            and request.ship not in fleet.settings.ships
        ):
            del assigned[request.ship]
    runs.clear_unfinished(run, _live(run.root, [row["state_file"] for row in run.ships.values()]))
    return [
        Job(
            name,
            fleet.ship(name),
            [event for event in events if event.ship == name],
            source,
            assigned[name],
            frozenset(disowned.get(name, ())),
            Store(run.root, name, run.id),
            run.ships.get(name, {}).get("state_file"),
            request if request and request.ship == name else None,
        )
        for name in sorted(assigned)
    ]


def _gone(request: Request, missing: set[str], listed: set[str]) -> str:
    """The path to forget, which may be given from the ship's folder."""
    paths = (str(request.forget), f"{request.ship}/{request.forget}")
    if path := next((path for path in paths if path in missing), None):
        return path
    if not listed.isdisjoint(paths):
        raise UsageError(f"{request.forget} is still among the exports. Remove it there first.")
    if not missing:
        raise UsageError(f"None of {request.ship}'s exports is missing, so there is nothing to forget.")
    raise UsageError(f"{unknown('missing export', str(request.forget), sorted(missing))}.")


def publish(run: Run, outcomes: list[Outcome]) -> RunSummary:
    parts: dict[str, list[Path]] = defaultdict(list)
    ships = []
    for outcome in outcomes:
        state: Stored = load_stored(run.root, outcome.state_file)
        parts["observations"] += [run.root / name for name in state.observations]
        for table, name in state.tables.items():
            parts[table].append(run.root / name)
        kept = {"ship": outcome.ship, "failure": outcome.failure, "state_file": outcome.state_file}
        ships.append(kept | {"first_record_at": state.first, "last_record_at": state.last})
    problems = [problem for outcome in outcomes for problem in outcome.set_aside]
    problems += [
        f"{outcome.ship} failed, and keeps its last rows: {outcome.failure}" for outcome in outcomes if outcome.failure
    ]
    before = _live(run.root, [row["state_file"] for row in run.ships.values()])
    after = _live(run.root, [outcome.state_file for outcome in outcomes])
    files_read = sum(outcome.files_read for outcome in outcomes)
    idle = not files_read and not any(name.endswith(".parquet") for name in before ^ after)
    this_run = {
        "started_at": run.started_at,
        "finished_at": runs.now(),
        "files_read": files_read,
        "outcome": "published_with_problems" if problems else "idle" if idle else "published",
        "problems": "\n".join(problems) or None,
        "product_version": hullwatch.__version__,
    }
    build_catalog(run.next_catalog, parts, {"ships": ships, "runs": [*run.runs, this_run]})
    with sql.open_database(run.next_catalog, read_only=True) as connection:
        changes = changed_months(run.months, records(connection, MONTHLY))
    runs.retire(run, before, after)
    swap_in(run.next_catalog, run.root)
    runs.finish_run(run, after)
    return RunSummary(files_read, problems, changes)
