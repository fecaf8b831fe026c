import pytest


@pytest.fixture(scope="session")
def prefect_server():
    pytest.fail("A unit test starts no server. Move this one to tests/system.")
