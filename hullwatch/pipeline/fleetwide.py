"""The two ends of a run: dealing out the ships' jobs, and publishing what came of them."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import hullwatch
from hullwatch.config.fleet import Fleet
from hullwatch.errors import UsageError, unknown
from hullwatch.exports.assign import assign
from hullwatch.exports.sources import open_source
from hullwatch.pipeline.job import Job, Request
from hullwatch.pipeline.state import Stored, load_stored
from hullwatch.reading.events import read_events
from hullwatch.warehouse import runs
from hullwatch.warehouse.catalog import build_catalog, swap_in
from hullwatch.warehouse.runs import Run
from hullwatch.warehouse.store import Store


@dataclass(frozen=True)
class Outcome:
    """How one ship's job ended. A ship that failed keeps the state that it had."""

    ship: str
    state_file: str | None
    files_read: int = 0
    set_aside: list[str] = field(default_factory=list)
    failure: str | None = None


@dataclass(frozen=True)
class RunSummary:
    files_read: int
    problems: list[str]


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
    summary = RunSummary(sum(outcome.files_read for outcome in outcomes), problems)
    this_run = {
        "started_at": run.started_at,
        "finished_at": runs.now(),
        "files_read": summary.files_read,
        "outcome": "published_with_problems" if problems else "idle" if before == after else "published",
        "problems": "\n".join(problems) or None,
        "product_version": hullwatch.__version__,
    }
    build_catalog(run.next_catalog, parts, {"ships": ships, "runs": [*run.runs, this_run]})
    runs.retire(run, before, after)
    swap_in(run.next_catalog, run.root)
    runs.finish_run(run, after)
    return summary
