"""The schedule and the Dask cluster, with real servers."""

import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import httpx
import psutil
import pytest
from fleets import HULLWATCH, Home, assert_same_figures, steady
from servers import Inbox, RefusingProxy, alive, free_port, listening, stop, until

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "start_new_session": True}

UPSTREAM = {
    "archive a": {"list exports"},
    "read a": {"archive a"},
    "validate a": {"read a"},
    "observe a": {"validate a"},
    "calibrate a": {"observe a"},
    "train network a": {"calibrate a"},
    "estimate a": {"calibrate a"},
    "decide a": {"estimate a"},
    "tabulate a": {"train network a", "decide a"},
    "audit tables": {"tabulate a"},
    "publish": {"audit tables"},
    "report": {"publish"},
    "upload": {"publish", "report"},
    "notify": {"publish"},
    "prune archive": {"publish"},
}


def ancestors(name):
    return {known for parent in UPSTREAM.get(name, ()) for known in (parent, *ancestors(parent))}


def assert_prefect_shows_the_stages(api, run):
    def recorded():
        tasks = api.post("/task_runs/filter", json={"flow_runs": {"id": {"any_": [run]}}}).json()
        return UPSTREAM.keys() <= {task["name"] for task in tasks if task["state_type"] == "COMPLETED"} and tasks

    tasks = until(recorded)
    names = {task["id"]: task["name"] for task in tasks}
    upstream = {task["name"]: {names[i["id"]] for ins in task["task_inputs"].values() for i in ins} for task in tasks}
    for name, expected in UPSTREAM.items():
        # Prefect may also draw an edge from a task further up, whose result has been handed on.
        assert expected <= upstream[name] <= ancestors(name), name
    retried = {task["name"] for task in tasks if task["empirical_policy"]["retries"]}
    assert retried == {"list exports", "archive a", "archive files of no ship", "upload", "notify"}
    log = api.post("/logs/filter", json={"logs": {"flow_run_id": {"any_": [run]}}}).json()
    assert "a: read 2 of 2 files, 482 records" in [line["message"] for line in log]


PASSWORD = ("operator", "hidden-word")


class Served:
    """`hullwatch serve` with a server of its own, as in an office: behind a proxy, and with a password."""

    def __init__(self, home, folder, proxy):
        port, self.output = free_port(), folder / "output.txt"
        environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"} | {
            "PREFECT_HOME": str(folder / "prefect"),
            "PREFECT_RUNNER_POLL_FREQUENCY": "1",
            "PREFECT_API_AUTH_STRING": ":".join(PASSWORD),
            "http_proxy": proxy.url,
        }
        with self.output.open("w") as output:
            options = QUIET | {"stdout": output, "stderr": output, "cwd": home.root, "env": environment}
            self.process = psutil.Popen([HULLWATCH, "serve", "--port", str(port)], **options)
        self.address = f"http://127.0.0.1:{port}"
        self.api = httpx.Client(base_url=f"{self.address}/api", auth=PASSWORD, timeout=60)

    def until(self, condition):
        return until(condition, process=self.process)

    def until_printed(self, words):
        self.until(lambda: words in self.output.read_text())

    def runs(self, state):
        return self.api.post("/flow_runs/filter", json={"flow_runs": {"state": {"type": {"any_": [state]}}}}).json()


class Office(NamedTuple):
    home: Home
    served: Served
    inbox: Inbox


@contextmanager
def serving_a_recovered_fleet(folder):
    """Serve a fleet whose first run fails on its event log. Correct the log, and wait for the schedule to publish."""
    home = Home(folder / "fleet")
    home.put_ship("a", steady())
    home.log_events("a,yesterday,dry_dock")
    with Inbox() as inbox, RefusingProxy() as proxy:
        home.configure(f'schedule = "* * * * *"\n{inbox.setting}')
        served = Served(home, folder, proxy)
        try:
            served.until_printed("Serving nightly/fleet")
            served.until_printed("nightly failed: ")
            served.until(lambda: inbox.messages)
            home.log_events()
            served.until_printed("nightly published")
            yield Office(home, served, inbox)
            assert not proxy.requests
        finally:
            for process in served.process.children(recursive=True) if served.process.is_running() else []:
                with suppress(psutil.NoSuchProcess):
                    process.kill()
            stop(served.process)


@pytest.fixture(scope="module")
def running_office(tmp_path_factory):
    """Returns the office that the tests share. If a test has stopped its server, the next test gets a new office."""
    offices = []
    with ExitStack() as stack:

        def find_or_start():
            if not offices or not alive(offices[-1].served.process):
                offices.append(stack.enter_context(serving_a_recovered_fleet(tmp_path_factory.mktemp("office"))))
            return offices[-1]

        yield find_or_start


@pytest.fixture
def office(running_office):
    return running_office()


def test_a_failed_night_is_printed_and_told_and_so_is_the_recovery(office):
    home, served, inbox = office
    assert re.search('nightly failed: .*"yesterday" is not a date.*nightly published', served.output.read_text(), re.S)
    assert '"yesterday" is not a date' in inbox.messages[0]["message"]
    assert inbox.titles == ["hullwatch: fleet: the run failed", "hullwatch: fleet: recovered", "hullwatch: a: silence"]
    assert home.months("a")["baseline_records"].tolist() == [479]


def test_the_schedule_fires_and_prefect_shows_the_stages(office):
    _, served, _ = office
    night = min(served.until(lambda: served.runs("COMPLETED")), key=lambda run: run["start_time"])
    assert night["auto_scheduled"]
    artifacts = served.api.post("/artifacts/filter", json={"artifacts": {"flow_run_id": {"any_": [night["id"]]}}})
    assert {artifact["key"] for artifact in artifacts.json()} == {"monthly-power-penalty", "data-quality"}
    assert all("2021-03" in artifact["data"] for artifact in artifacts.json())
    assert_prefect_shows_the_stages(served.api, night["id"])


def test_the_server_answers_neither_other_sites_nor_those_without_the_password(office):
    _, served, _ = office

    def status(**options):
        return served.api.post("/flow_runs/filter", json={}, **options).status_code

    assert [status(), status(headers={"Origin": served.address}), status(headers={"Host": "localhost:8"})] == [200] * 3
    assert status(auth=None) == 401
    for headers in ({"Origin": "https://example.com"}, {"Origin": "null"}, {"Host": "example.com"}):
        assert status(headers=headers) == 403
    assert "<html" in httpx.get(served.address, follow_redirects=True, headers={"Accept": "text/html"}).text


def test_a_wrong_password_is_named_and_not_shown(office, offline_home):
    settings = {"PREFECT_API_URL": f"{office.served.address}/api", "PREFECT_API_AUTH_STRING": "operator:wrong-word"}
    result = offline_home.command("run", env=os.environ | settings)
    assert (result.returncode, "refuses the password. Set PREFECT_API_AUTH_STRING" in result.stderr) == (1, True)
    assert "wrong-word" not in result.stderr


def test_a_cancelled_run_is_printed(office):
    _, served, _ = office
    backfill = served.api.get("/deployments/name/backfill/fleet").json()["id"]
    served.api.post(f"/deployments/{backfill}/create_flow_run", json={"parameters": {"ship": "a"}})

    def has_cancelled_one():
        """If the backfill ends before the cancellation reaches it, the next scheduled run is cancelled."""
        for run in served.runs("RUNNING"):
            served.api.post(f"/flow_runs/{run['id']}/set_state", json={"state": {"type": "CANCELLING"}})
        return " was cancelled." in served.output.read_text()

    assert served.until(has_cancelled_one)


def test_a_backfill_is_taken_and_a_stop_leaves_nothing_behind(office):
    _, served, inbox = office
    backfill = served.api.get("/deployments/name/backfill/fleet").json()["id"]
    parameters = {"ship": "nobody", "end": "2021-03-04"}
    # Prefect's SQLite database may be locked for a moment.
    served.until(
        lambda: served.api.post(f"/deployments/{backfill}/create_flow_run", json={"parameters": parameters}).is_success
    )
    served.until_printed('backfill failed: unknown ship "nobody"')
    assert len(inbox.messages) == 3
    family = served.process.children(recursive=True)
    assert set().union(*map(listening, family)) == {"127.0.0.1"}
    served.process.send_signal(signal.SIGTERM)
    assert served.process.wait(90) == 0
    assert not [*filter(alive, family)]
    assert "hidden-word" not in served.output.read_text()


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
            result = spread.invoke("run", "--dask", address)
            done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    finally:
        for process in cluster:
            stop(process)
    assert result.returncode == 0, result.stderr
    assert min(done.values()) > 0
    assert_same_figures(spread.figures(), here.figures())
