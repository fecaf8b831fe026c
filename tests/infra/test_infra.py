"""The files in infra/, run by their own steps and commands, as far as that goes without systemd or Docker running."""

import json
import os
import re
import shlex
import signal
import subprocess
from contextlib import contextmanager, suppress
from fnmatch import fnmatch
from urllib.parse import parse_qs, unquote, urlsplit

import httpx
import psutil
import pytest
import yaml
from fleets import steady
from installation import PROJECT, SYSTEM_PATH, installation
from servers import answers, free_port, stop, until

INFRA = PROJECT / "infra"
# Stands in for the base image's Python.
IMAGE_PATH = f"/opt/python/bin:{SYSTEM_PATH}"
PASSWORD = "operator:word"


@contextmanager
def running(command, log):
    """It must stop cleanly on SIGTERM, as both systemd and Docker expect."""
    with log.open("w") as output:
        process = psutil.Popen(command, stdout=output, stderr=output, start_new_session=True)
    try:
        yield process
        assert process.uids().effective != 0
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) in (0, -signal.SIGTERM)
    finally:
        print(log.read_text())
        for child in process.children(recursive=True) if process.is_running() else []:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        stop(process)


class FleetInBucket:
    def __init__(self, s3, bucket, store, home):
        self.s3, self.bucket, self.store = s3, bucket, store
        home.put_ship("a", steady())
        home.upload(s3, bucket)
        self.settings = f'exports = "s3://{bucket}/exports"\npublish = "s3://{bucket}/tables"\n'
        self.aws = {name: value for name, value in os.environ.items() if name.startswith("AWS_")}

    def assert_is_served_by(self, process, log, port):
        """A fleet that has never run is due, so `serve` runs it at once."""
        ending = until(lambda: re.search(r"UTC: nightly (.*)\n", log.read_text()), 300, process)
        assert ending[1] == "published"
        table = self.s3.get_object(Bucket=self.bucket, Key="tables/monthly_power_penalty.csv")["Body"].read()
        assert b"a,2021-03-01" in table
        page = httpx.get(f"http://127.0.0.1:{port}/", follow_redirects=True, headers={"Accept": "text/html"})
        assert (page.status_code, "<html" in page.text) == (200, True)
        assert all(self._policy_allows(method, path) for method, path in self.store.calls)

    def _policy_allows(self, method, path):
        url = urlsplit(path)
        resource = "arn:aws:s3:::" + unquote(url.path).strip("/").replace(self.bucket, "fleet")
        query = parse_qs(url.query)
        action = "s3:ListBucket" if "list-type" in query else {"GET": "s3:GetObject", "PUT": "s3:PutObject"}[method]
        return any(
            statement["Action"] == action
            and fnmatch(resource, statement["Resource"])
            and all(fnmatch(query["prefix"][0], like["s3:prefix"]) for like in statement.get("Condition", {}).values())
            for statement in json.loads((INFRA / "bucket-policy.json").read_text())["Statement"]
        )


@pytest.fixture
def fleet(s3, bucket, faulty_store, offline_home):
    return FleetInBucket(s3, bucket, faulty_store, offline_home)


def test_the_unit_serves_a_fleet_after_the_runbooks_steps(fleet, tmp_path):
    runbook = (PROJECT / "docs/operations.md").read_text()
    steps = next(block for block in re.findall(r"```sh\n(.*?)```", runbook, re.DOTALL) if "useradd" in block)
    unit = dict(re.findall(r"^(\w+)=(.*)", (INFRA / "hullwatch.service").read_text(), re.MULTILINE))
    port, log = free_port(), tmp_path / "log"
    with installation() as machine:
        machine.copy_project("/opt/hullwatch")
        machine.as_root(steps)
        installed = machine.file("/etc/systemd/system/hullwatch.service")
        installed.write_text(machine.moved(installed.read_text()))
        assert machine.as_root("systemd-analyze verify /etc/systemd/system/hullwatch.service") == ""
        machine.file(f"{unit['WorkingDirectory']}/fleet.toml").write_text(fleet.settings)

        # systemd makes these two for the unit's user, who can write nowhere else in the installation.
        state, cache = f"/var/lib/{unit['StateDirectory']}", f"/var/cache/{unit['CacheDirectory']}"
        machine.as_root(f"install -d -o {unit['User']} {state} {cache}")
        variables = dict(setting.split("=") for setting in unit["Environment"].split())
        variables |= fleet.aws | {"PATH": SYSTEM_PATH, "HOME": state}
        command = [*shlex.split(unit["ExecStart"]), "--port", str(port)]
        with running(machine.as_user(unit["WorkingDirectory"], variables, command), log) as serve:
            fleet.assert_is_served_by(serve, log, port)
        assert list(machine.file(cache).glob("hullwatch/vega-*.js"))


class Image:
    """The Dockerfile's instructions, carried out one by one."""

    def __init__(self, machine):
        self.machine, self.variables, self.config = machine, {"PATH": IMAGE_PATH}, {}
        text = (INFRA / "Dockerfile").read_text().replace("\\\n", "")
        for instruction, words in re.findall(r"^([A-Z]+) (.*)", text, re.MULTILINE):
            match instruction, shlex.split(words):
                case "FROM", _:
                    machine.as_root("python3 -m venv /opt/python")
                case "COPY", [".", target]:
                    machine.copy_project(target)
                case "COPY", [name, folder]:
                    machine.file(folder + name).write_bytes((PROJECT / name).read_bytes())
                case "RUN", _:
                    machine.as_root(words, IMAGE_PATH)
                case "ENV", settings:
                    self.variables |= dict(setting.split("=") for setting in settings)
                case (("USER" | "WORKDIR"), [value]):
                    self.config[instruction] = value
                case (("ENTRYPOINT" | "CMD"), _):
                    self.config[instruction] = json.loads(words)
                case _:
                    pytest.fail(f"This test cannot carry out: {instruction} {words}")
        # As `useradd --create-home` leaves it.
        self.variables["HOME"] = f"/home/{self.config['USER']}"
        machine.as_root(f"install -d -o {self.config['USER']} {self.variables['HOME']}")
        self.command = [*self.config["ENTRYPOINT"], *self.config["CMD"]]

    def run(self, command, variables=None, folder=None):
        variables = self.variables | (variables or {})
        return self.machine.as_user(folder or self.config["WORKDIR"], variables, command)


@pytest.fixture(scope="module")
def image():
    with installation() as machine:
        yield Image(machine)


def test_the_image_serves_a_fleet_by_itself(image, fleet, tmp_path):
    image.machine.file(f"{image.config['WORKDIR']}/fleet.toml").write_text(fleet.settings)
    port, log = free_port(), tmp_path / "log"
    with running(image.run([*image.command, "--port", str(port)], fleet.aws), log) as serve:
        fleet.assert_is_served_by(serve, log, port)


def test_composes_two_services_of_the_image_work_together(image, fleet, tmp_path):
    port, folder = free_port(), "/srv/compose-fleet"
    chosen = fleet.aws | {"FLEET": folder, "PREFECT_API_AUTH_STRING": PASSWORD}
    text = re.sub(r"\$\{(\w+)[^}]*\}", lambda match: chosen[match[1]], (INFRA / "compose.yaml").read_text())
    # There is no network between containers here.
    for theirs, ours in (("0.0.0.0", "127.0.0.1"), ("//prefect:", "//127.0.0.1:"), ("4200", str(port))):
        text = text.replace(theirs, ours)
    services = yaml.safe_load(text.replace("http://store:8333", fleet.store.url))["services"]
    tags = [service["image"] for service in services.values() if {"image", "build"} <= service.keys()]
    assert len(tags) == len(set(tags))
    prefect, hullwatch, log = services["prefect"], services["hullwatch"], tmp_path / "log"

    image.machine.as_root(f"install -d -o hullwatch {folder}")
    image.machine.file(f"{folder}/fleet.toml").write_text(fleet.settings)
    start_server = image.run([*map(str, prefect["entrypoint"]), *prefect["command"]], prefect["environment"])
    with running(start_server, tmp_path / "server-log") as server:
        until(lambda: answers(f"http://127.0.0.1:{port}/api/health"), process=server)
        subprocess.run(image.run(prefect["healthcheck"]["test"][1:]), check=True)
        assert httpx.post(f"http://127.0.0.1:{port}/api/flow_runs/filter").status_code == 401
        with running(image.run(image.command, hullwatch["environment"], hullwatch["working_dir"]), log) as serve:
            fleet.assert_is_served_by(serve, log, port)
