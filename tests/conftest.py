import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from servers import free_port, stop, wait_for

# Prefect and boto3 read these once, so they are set before either is imported. No test sees the user's own settings.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "AWS_"))]:
    del os.environ[name]
_HOME = tempfile.TemporaryDirectory(prefix="hullwatch-tests-", ignore_cleanup_errors=True)
_PORT = free_port()
os.environ.update(
    PREFECT_HOME=_HOME.name,
    PREFECT_API_URL=f"http://127.0.0.1:{_PORT}/api",
    PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL",
    AWS_ACCESS_KEY_ID="test-key",
    AWS_SECRET_ACCESS_KEY="test-secret-never-shown",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ENDPOINT_URL="http://127.0.0.1:1",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
)

from fleets import Home  # noqa: E402

import hullwatch.flows  # noqa: E402, F401

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def prefect_server():
    command = [
        Path(sys.executable).with_name("prefect"),
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        str(_PORT),
    ]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True)
    try:
        wait_for(f"{os.environ['PREFECT_API_URL']}/health", process)
        yield os.environ["PREFECT_API_URL"]
    finally:
        stop(process)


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
