"""The schedule and the Dask cluster, with real servers."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
from fleets import HULLWATCH, assert_same_figures, steady
from servers import alive, answers, free_port, listening, stop, until

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}

UPSTREAM = {
    "archive a": {"list exports"},
    "read a": {"archive a"},
    "validate a": {"read a"},
    "observe a": {"validate a"},
    "calibrate a": {"observe a"},
    "train network a": {"calibrate a"},
    "estimate a": {"calibrate a"},
    "tabulate a": {"train network a", "estimate a"},
    "audit tables": {"tabulate a"},
    "report": {"publish"},
    "upload": {"publish", "report"},
    "notify": {"publish"},
}


def assert_prefect_shows_the_stages(api, run):
    def recorded():
        tasks = api.post("/task_runs/filter", json={"flow_runs": {"id": {"any_": [run]}}}).json()
        return UPSTREAM.keys() <= {task["name"] for task in tasks if task["state_type"] == "COMPLETED"} and tasks

    tasks = until(recorded)
    names = {task["id"]: task["name"] for task in tasks}
    upstream = {task["name"]: {names[i["id"]] for ins in task["task_inputs"].values() for i in ins} for task in tasks}
    assert {name: upstream[name] for name in UPSTREAM} == UPSTREAM
    assert "audit tables" in upstream["publish"]
    retried = {task["name"] for task in tasks if task["empirical_policy"]["retries"]}
    assert retried == {"list exports", "archive a", "archive files of no ship", "upload", "notify"}
    log = api.post("/logs/filter", json={"logs": {"flow_run_id": {"any_": [run]}}}).json()
    assert "a: read 2 of 2 files, 482 records" in [line["message"] for line in log]


def test_serve_fires_its_schedule_takes_backfills_and_leaves_nothing_behind(offline_home, tmp_path):
    home, port = offline_home, free_port()
    home.put_ship("a", steady())
    home.configure('schedule = "* * * * *"')
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    environment |= {"PREFECT_HOME": str(tmp_path / "prefect"), "PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    server = psutil.Popen([HULLWATCH, "serve", "--port", str(port)], cwd=home.root, env=environment, **QUIET)
    api = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60)

    def runs(state):
        return api.post("/flow_runs/filter", json={"flow_runs": {"state": {"type": {"any_": [state]}}}}).json()

    try:
        until(lambda: answers(f"{api.base_url}health"), process=server)
        backfill = until(lambda: api.get("/deployments/name/backfill/fleet").json().get("id"), process=server)
        api.post(
            f"/deployments/{backfill}/create_flow_run", json={"parameters": {"ship": "nobody", "end": "2021-03-04"}}
        )
        assert 'unknown ship "nobody"' in until(lambda: runs("FAILED"), process=server)[0]["state"]["message"]
        night = until(lambda: runs("COMPLETED"), process=server)[0]
        assert night["auto_scheduled"]
        artifacts = api.post("/artifacts/filter", json={"artifacts": {"flow_run_id": {"any_": [night["id"]]}}}).json()
        assert {artifact["key"] for artifact in artifacts} == {"monthly-power-penalty", "data-quality"}
        assert all("2021-03" in artifact["data"] for artifact in artifacts)
        assert_prefect_shows_the_stages(api, night["id"])
        family = server.children(recursive=True)
        assert set().union(*map(listening, family)) == {"127.0.0.1"}
        server.send_signal(signal.SIGTERM)
        assert server.wait(90) == 0
        assert not [*filter(alive, family)]
    finally:
        for process in server.children(recursive=True) if server.is_running() else []:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        stop(server)
    assert home.months("a")["baseline_records"].tolist() == [479]


def test_a_dask_cluster_gives_the_same_figures(new_home, tmp_path):
    here, spread = new_home(), new_home()
    for home in (here, spread):
        for number in range(3):
            home.put_ship(f"ship-{number}", steady(hours=24, power_kw=6000.0 + number))
    here.run()
    dask, port = Path(sys.executable).with_name("dask"), free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", str(port), *local],
        *[["worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2,
    ]
    cluster = [subprocess.Popen([dask, *command], cwd=tmp_path, **QUIET) for command in commands]
    try:
        from distributed import Client

        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            result = spread.command("run", "--dask", address)
            done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    finally:
        for process in cluster:
            stop(process)
    assert result.returncode == 0, result.stderr
    assert min(done.values()) > 0
    assert_same_figures(spread.figures(), here.figures())
