import gc
import json
import os
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from servers import FaultyStore, Inbox, free_port, stop, wait_for

# Prefect and boto3 read these once, so they are set before either is imported. No test sees the user's own settings.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "AWS_")) or "proxy" in name.lower()]:
    del os.environ[name]
_HOME = tempfile.TemporaryDirectory(prefix="hullwatch-tests-", ignore_cleanup_errors=True)
# xdist's workers share the Prefect server of the process that started them.
_PORT, _S3_PORT = int(os.environ.setdefault("HULLWATCH_TEST_PORT", str(free_port()))), free_port()
os.environ.update(
    PREFECT_HOME=_HOME.name,
    PREFECT_API_URL=f"http://127.0.0.1:{_PORT}/api",
    PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL",
    AWS_ACCESS_KEY_ID="test-key",
    AWS_SECRET_ACCESS_KEY="test-secret-never-shown",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ENDPOINT_URL=f"http://127.0.0.1:{_S3_PORT}",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
)

# At the default threshold, each process spends seconds scanning the libraries' objects while it imports them.
gc.set_threshold(50_000)

from fleets import Home  # noqa: E402

import hullwatch.flows  # noqa: E402, F401

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def start_prefect(config):
    """Its background services would take a third of the tests' time. test_always_on.py has a server with them."""
    command = [Path(sys.executable).with_name("prefect"), "server", "start", "--no-services"]
    command += ["--host", "127.0.0.1", "--port", str(_PORT)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True)
    config.add_cleanup(lambda: stop(process))
    return process


def pytest_configure(config):
    if config.getoption("numprocesses") and not hasattr(config, "workerinput"):
        start_prefect(config)


@pytest.fixture(scope="session")
def prefect_server(pytestconfig):
    process = None if hasattr(pytestconfig, "workerinput") else start_prefect(pytestconfig)
    wait_for(f"{os.environ['PREFECT_API_URL']}/health", process)


@pytest.fixture(scope="session")
def new_home(tmp_path_factory, prefect_server):
    """Makes fleets. Every path has characters that SQL, a glob or a partitioned reader would trip on."""
    return lambda: Home(tmp_path_factory.mktemp("fleet") / "O'Neil [a=1] é")


@pytest.fixture
def home(new_home):
    return new_home()


@pytest.fixture
def offline_home(tmp_path):
    """A fleet for the tests that run no flow."""
    return Home(tmp_path / "fleet")


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    """A client of a real S3 server, which checks keys."""
    import boto3

    folder = tmp_path_factory.mktemp("s3")
    key = {"accessKey": os.environ["AWS_ACCESS_KEY_ID"], "secretKey": os.environ["AWS_SECRET_ACCESS_KEY"]}
    identity = {"name": "tests", "credentials": [key], "actions": ["Admin", "Read", "Write", "List"]}
    (folder / "keys.json").write_text(json.dumps({"identities": [identity]}))
    ports = [f"-{part}.port{kind}={free_port()}" for part in ("master", "volume", "filer") for kind in ("", ".grpc")]
    command = [
        *(Path(sys.executable).with_name("weed"), "server", f"-dir={folder}", *ports),
        *("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", "-master.volumeSizeLimitMB=16"),
        *("-volume.max=200", "-volume.minFreeSpace=0", "-s3", f"-s3.port={_S3_PORT}", f"-s3.port.grpc={free_port()}"),
        *("-s3.port.iceberg=0", "-s3.port.lance=0", "-s3.autoCreateBucket=false", f"-s3.config={folder / 'keys.json'}"),
    ]
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
    )
    try:
        wait_for(os.environ["AWS_ENDPOINT_URL"], process)
        yield boto3.client("s3")
    finally:
        stop(process)


@pytest.fixture
def bucket(s3):
    name = f"fleet-{uuid.uuid4().hex[:8]}"
    s3.create_bucket(Bucket=name)
    return name


@pytest.fixture
def aws_settings(monkeypatch):
    """Sets AWS variables for one test. The product keeps its client, so that is dropped before and after."""
    from hullwatch.sources.bucket import _new_client

    def change(**variables):
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        _new_client.cache_clear()

    yield change
    _new_client.cache_clear()


@pytest.fixture
def faulty_store(s3, aws_settings):
    with FaultyStore(_S3_PORT) as store:
        aws_settings(AWS_ENDPOINT_URL=store.url)
        yield store


@pytest.fixture
def inbox():
    with Inbox() as server:
        yield server
