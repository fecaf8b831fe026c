"""What `serve` registers on a server that several fleets share, and the run that it makes up for."""

import shutil
import uuid
from datetime import UTC, datetime, timedelta

import duckdb
import pytest
from fleets import Home, steady
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import DeploymentFilter, DeploymentFilterId, FlowRunFilter
from prefect.runner import Runner
from prefect.states import Scheduled

from hullwatch.config.fleet import load_fleet
from hullwatch.environment import utc_now
from hullwatch.flows import deployments
from hullwatch.flows.nightly import nightly
from hullwatch.warehouse.run_history import last_run_at


@pytest.fixture
def name(prefect_server, monkeypatch):
    """Of a fleet's folder. No two fleets start together here, so none has to wait for the other."""
    monkeypatch.setattr(deployments, "_SETTLING_S", 0)
    return f"fleet-{uuid.uuid4().hex[:8]}"


def register(home):
    return deployments._register(Runner(), load_fleet(home.config))[0]


def config_of(deployment):
    with get_client(sync_client=True) as client:
        return client.read_deployment_by_name(deployment).parameters["config"]


def test_fleets_whose_folders_share_a_name_keep_their_own_deployments(tmp_path, name):
    first = Home(tmp_path / "tankers" / name)
    nightly.to_deployment(name, parameters={"config": str(first.config)}).apply()  # as the first release did
    second = Home(tmp_path / "bulkers" / name)
    other_name = register(second)
    assert other_name.startswith(f"{name}-")
    assert register(first) == name
    copy = first.copy_to(Home(tmp_path / "copy" / name))
    assert register(copy) not in (name, other_name)
    assert (register(second), register(first)) == (other_name, name)
    for flow in ("nightly", "backfill"):
        assert (config_of(f"{flow}/{name}"), config_of(f"{flow}/{other_name}")) == (
            str(first.config),
            str(second.config),
        )


def test_a_fleet_keeps_its_name_in_a_new_container_or_folder_and_another_at_its_path_does_not_take_it(
    tmp_path, name, monkeypatch
):
    home = Home(tmp_path / "old" / name)
    assert register(home) == name
    monkeypatch.setattr("socket.gethostname", lambda: "new-container")
    assert register(home) == name
    home = Home((tmp_path / "old").rename(tmp_path / "new") / name)
    assert register(home) == name
    shutil.rmtree(home.warehouse)
    assert register(home) == name
    shutil.rmtree(home.warehouse)
    monkeypatch.setattr("socket.gethostname", lambda: "another-fleets-container")
    assert register(home) != name


def test_a_run_that_fell_due_while_serve_was_down_is_made_up_for(tmp_path, name):
    home = Home(tmp_path / name)
    home.configure(f'schedule = "0 {(utc_now() - timedelta(hours=3)).hour} * * *"')
    home.put_ship("a", steady(hours=1))
    fleet = load_fleet(home.config)
    _, deployment = deployments._register(Runner(), fleet)

    def runs_after_a_start():
        deployments._catch_up(fleet, deployment)
        with get_client(sync_client=True) as client:
            runs = client.read_flow_runs(deployment_filter=DeploymentFilter(id=DeploymentFilterId(any_=[deployment])))
        return sum(not run.auto_scheduled for run in runs)

    assert runs_after_a_start() == 1
    home.run()
    # It was due between three and four hours ago.
    for hours_ago, runs in ((2.9, 1), (4.1, 2)):
        with duckdb.connect(home.warehouse / "hullwatch.duckdb") as connection:
            connection.execute("update runs set started_at = ?", [utc_now() - timedelta(hours=hours_ago)])
        assert runs_after_a_start() == runs


def test_a_run_with_the_clock_ahead_does_not_silence_the_catch_up_or_the_warning_of_edits(home):
    home.put_ship("a", steady(hours=1))
    home.run()
    home.run()
    last_week = utc_now() - timedelta(days=7)
    with duckdb.connect(home.warehouse / "hullwatch.duckdb") as connection:
        connection.execute(
            "update runs set started_at = if(outcome = 'idle', ?, ?)", [utc_now() + timedelta(days=365), last_week]
        )
    assert last_run_at(home.warehouse) == last_week
    assert "fleet.toml was saved after the last run" in home.invoke("status").stderr


def test_a_run_deletes_its_own_fleets_old_runs_from_prefect(home):
    def add_run(config, days_ago):
        due = Scheduled(scheduled_time=datetime.now(UTC) - timedelta(days=days_ago))
        return client.create_flow_run(nightly, parameters={"config": str(config)}, state=due).id

    home.put_ship("a", steady(hours=1))
    with get_client(sync_client=True) as client:
        old, recent, foreign = add_run(home.config, 31), add_run(home.config, 29), add_run("/srv/other.toml", 31)
        home.run()
        left = client.read_flow_runs(flow_run_filter=FlowRunFilter(id={"any_": [old, recent, foreign]}))
    assert {run.id for run in left} == {recent, foreign}
