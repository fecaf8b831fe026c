"""Publishing what came of a run: all ships at once, by one rename."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hullwatch import sql
from hullwatch.warehouse import run_history, runs
from hullwatch.warehouse.catalog import build_database, swap_in
from hullwatch.warehouse.changes import MONTHLY, changed_months
from hullwatch.warehouse.published import Record, published_rows, records
from hullwatch.warehouse.runs import Outcome, Run
from hullwatch.warehouse.schema import tables
from hullwatch.warehouse.state import load_state
from hullwatch.warehouse.store import Store


@dataclass(frozen=True)
class RunSummary:
    files_read: int
    problems: list[str]
    # Against the database that this run replaced.
    changes: list[Record]


def publish(run: Run, outcomes: list[Outcome], fleet_problems: Sequence[str]) -> RunSummary:
    parts: dict[str, list[Path]] = defaultdict(list)
    observations, ships = [], []
    for outcome in outcomes:
        state, store = load_state(run.root, outcome.state_file), Store(run.root, outcome.ship, run.id)
        if outcome.failure:
            observations.append(store.paths(filter(store.has, state.observations)))
        else:
            observations.append(store.paths(state.observations))
            for table, name in state.tables.items():
                parts[table].append(run.root / name)
        ships.append(
            {"ship": outcome.ship, "failure": outcome.failure, "state_file": outcome.state_file}
            | {"first_record_at": state.first, "last_record_at": state.last, "retired_date": state.retired}
        )
    before = runs.files_named_by(run.root, runs.published_states(run.root).values())
    after = runs.files_named_by(run.root, [outcome.state_file for outcome in outcomes])
    problems = [*fleet_problems, *(problem for outcome in outcomes for problem in outcome.problems)]
    problems += [f"{o.ship} failed, and keeps its last rows: {o.failure}" for o in outcomes if o.failure]
    files_read = sum(outcome.files_read for outcome in outcomes)
    is_idle = not files_read and not any(name.endswith(".parquet") for name in before ^ after)
    this_run = run_history.new_row(run.started_at, files_read, problems, is_idle=is_idle)
    rows = _last_rows(run.root, [outcome.ship for outcome in outcomes if outcome.failure])
    rows |= {"ships": ships, "runs": [*run_history.earlier_rows(run.root), this_run]}
    build_database(run.next_database, parts, rows, observations)
    with sql.open_database(run.next_database, read_only=True) as connection:
        changes = changed_months(published_rows(run.root, MONTHLY), records(connection, MONTHLY))
    runs.retire(run, before, after)
    swap_in(run.next_database, run.root)
    runs.finish_run(run, after)
    return RunSummary(files_read, problems, changes)


def _last_rows(root: Path, ships: list[str]) -> dict[str, Sequence[Record]]:
    """What these ships have in each published table."""
    if not ships:
        return {}
    published = {row["table_name"] for row in published_rows(root, "duckdb_tables()")}
    names = ", ".join(map(sql.literal, ships))
    return {
        name: published_rows(root, f"(from {name} where ship in ({names}))")
        for name, table in tables().items()
        if name in published and "ship" in table.key
    }
