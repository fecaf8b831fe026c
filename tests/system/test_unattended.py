"""Failures are heard of, and an office's proxy, code page and open files do no harm."""

import os
import shutil

import pytest
from fleets import open_in_another_program, steady
from prefect.settings import temporary_settings
from servers import RefusingProxy, free_port

FAILED, RECOVERED = "the run failed", "recovered"
OTHER_CHANNELS = 'stw = { name = "V", unit = "kn" }\npower = { name = "P", unit = "kW" }'


@pytest.fixture(scope="module")
def one_day(new_home):
    home = new_home()
    home.put_ship("a", steady())
    home.run()
    return home


@pytest.fixture
def fleet(one_day, home):
    return one_day.copy_to(home)


def told(inbox):
    return [kind for title in inbox.titles if (kind := title.rpartition(": ")[2]) != "silence"]


def test_failed_runs_are_told_once_whatever_their_causes_and_so_is_the_recovery(fleet, inbox):
    database = fleet.warehouse / "hullwatch.duckdb"
    fleet.configure(inbox.setting)
    whole = database.read_bytes()
    database.write_bytes(b"damaged")
    inbox.up = False
    result = fleet.invoke("run")
    assert (result.returncode, "A notice of this was not sent" in result.stderr) == (1, True)
    inbox.up = True
    assert fleet.invoke("run").returncode == 1
    assert "this is not a warehouse that hullwatch can open" in inbox.messages[0]["message"]
    database.write_bytes(whole)
    fleet.configure(inbox.setting, exports="unmounted")
    assert fleet.invoke("run").returncode == 2
    assert "unmounted is not a folder" in fleet.invoke("status").stderr
    assert told(inbox) == [FAILED]

    fleet.configure(inbox.setting)
    for _ in range(2):
        assert fleet.invoke("run").returncode == 0
    assert (told(inbox), fleet.invoke("status").stderr) == ([FAILED, RECOVERED], "")
    fleet.configure(f"{inbox.setting}[ships.a")
    assert fleet.invoke("run").returncode == 2
    assert told(inbox) == [FAILED, RECOVERED, FAILED]
    assert "not valid TOML" in inbox.messages[-1]["message"]
    assert "hidden-word" not in (fleet.warehouse / "failed_runs.json").read_text()


def test_a_prefect_server_that_is_down_is_told_of(fleet, inbox):
    fleet.configure(inbox.setting)
    with temporary_settings({"api.url": f"http://127.0.0.1:{free_port()}/api", "client.max_retries": 0}):
        result = fleet.invoke("run")
    assert (result.returncode, told(inbox)) == (1, [FAILED])
    assert "does not answer. Start it" in inbox.messages[0]["message"]


def test_a_ship_that_is_not_updated_is_told_of_once_and_so_is_her_recovery(fleet, inbox):
    fleet.configure(f'{inbox.setting}[ships.a.sensors.columns]\ntime = "When"\nrpm = "N"\n{OTHER_CHANNELS}')
    for _ in range(2):
        assert fleet.run().problems
    fleet.configure(inbox.setting)
    fleet.run()
    assert told(inbox) == ["not_updated", RECOVERED]


def test_a_failed_report_upload_and_notice_are_in_the_table_runs_after_the_next_run(fleet, inbox):
    inbox.up = False
    shutil.rmtree(fleet.root / "report")
    for in_the_way in ("report", "tables"):
        (fleet.root / in_the_way).touch()
    fleet.configure(f'publish = "tables"\n{inbox.setting}')
    assert fleet.invoke("run").returncode == 3
    (fleet.root / "report").unlink()
    fleet.configure()
    for _ in range(2):
        fleet.run()
    runs = fleet.query("from runs order by started_at")
    assert runs["outcome"].tolist() == ["published", "published_with_problems", "idle", "idle"]
    causes = [line.partition(":")[0] for line in runs["problems"][1].splitlines()]
    assert causes == ["The report was not written", "The upload failed", "A notice was not sent"]


def test_a_failure_after_the_publish_does_not_say_that_the_warehouse_is_as_it_was(fleet, monkeypatch):
    monkeypatch.setattr("hullwatch.cli.running.show_status", lambda *arguments: 1 / 0)
    fleet.put_ship("a", steady("2021-04-01"))
    result = fleet.invoke("run")
    assert (result.returncode, "as it was" in result.stderr) == (3, False)
    assert "The new figures are published, but then this failed: ZeroDivisionError" in result.stderr
    assert len(fleet.months("a")) == 2


def test_a_run_with_no_server_works_behind_a_proxy_with_a_password_and_a_windows_code_page(fleet, tmp_path):
    fleet.put_ship("Δήλη", steady())
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    environment |= {"PREFECT_HOME": str(tmp_path), "PREFECT_SERVER_API_AUTH_STRING": "operator:word"}
    with RefusingProxy() as proxy:
        environment |= {"http_proxy": proxy.url, "NO_PROXY": "intranet", "PYTHONIOENCODING": "cp1252"}
        result = fleet.command("run", "--format", "csv", env=environment, encoding="utf-8")
    assert (result.returncode, proxy.requests) == (0, []), result.stderr
    assert "\nΔήλη," in result.stdout
    explained = fleet.command("explain", "a", "2021-03", env=environment, encoding="utf-8")
    assert (explained.returncode, explained.stderr) == (0, "")


def test_a_client_that_blocks_the_publish_is_named_and_nothing_is_lost(fleet, monkeypatch):
    fleet.put_ship("a", steady("2021-04-01"))
    with open_in_another_program(fleet.warehouse / "hullwatch.duckdb", monkeypatch) as client:
        result = fleet.invoke("run")
    assert (result.returncode, len(fleet.months("a"))) == (1, 1)
    assert f"hullwatch.duckdb is open in cat (process {client.pid} " in result.stderr
    shutil.rmtree(fleet.exports / "a")
    fleet.run()
    assert len(fleet.months("a")) == 2
