"""The promises to users, against a fleet that each release wrote. Its January exports had vanished."""

import json
import runpy
import shutil
import tarfile
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest
from fleets import FOULED_PCT

from hullwatch.environment import utc_now

DATA = Path(__file__).parent.parent / "data"
COLUMNS = "select table_name, column_name, data_type from information_schema.columns"
ROWS = "select ship, path, rows_read, rows_dropped from files where ship != 'skua' order by all"


def unpack(home, version):
    with tarfile.open(DATA / f"format-{version}.tar.xz") as archive:
        # Debian 12's Python, 3.11.2, has no filters.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(home.root)
    return home


@pytest.fixture(scope="module", params=[1, 2], ids="format {}".format)
def version(request):
    return request.param


@pytest.fixture(scope="module")
def old(new_home, version):
    return unpack(new_home(), version)


@pytest.fixture(scope="module")
def upgraded(new_home, version):
    home = unpack(new_home(), version)
    # These go between the old release's last run and the new one's first.
    for file in home.exports.rglob("2021-02.csv"):
        file.unlink()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hullwatch.tasks.archive.utc_now", lambda: utc_now() + timedelta(days=30))
        assert [problem for problem in home.run().problems if "skua/noon.csv has shrunk" not in problem] == []
    return home


def assert_whole(home, old):
    pd.testing.assert_frame_equal(home.query(ROWS), old.query(ROWS))
    assert home.value("select count(*) from observations") == 2 * 4 * 144
    for ship in ("oiler", "tern"):
        assert home.months(ship)["status"].tolist() == old.months(ship)["status"].tolist()
        assert home.months(ship).loc["2021-06", "power_penalty_pct"] == pytest.approx(FOULED_PCT, abs=1)


def test_the_commands_that_only_read_work_before_the_first_run(old, version):
    assert old.value("from warehouse_format") == version
    assert {row["ship"] for row in json.loads(old.invoke("status", "--format", "json").stdout)} >= {"oiler", "tern"}
    files = old.invoke("query", "select count(*) from files where ship != 'skua'", "--format", "csv")
    assert files.stdout.split() == ["count_star()", "13"]
    assert "2021-01" in old.invoke("explain", "tern", "2021-06").stdout
    assert old.invoke("report").returncode == 0
    current = f"{old.value('select penalty_pct from cleaning_advice where ship = ?', 'tern'):.1f} % ("
    told = [old.invoke("status").stdout, old.invoke("explain", "tern", "2021-06").stdout]
    for text in (*told, (old.root / "report/tern.html").read_text()):
        assert (current in text, "2021-06-10" in text) == (True, True)


def test_the_first_run_keeps_every_record_and_the_earlier_runs(upgraded, old):
    assert_whole(upgraded, old)
    assert (upgraded.value("from warehouse_format"), len(upgraded.query("from runs"))) == (3, 3)


@pytest.mark.parametrize("version", [2], indirect=True)
def test_the_upgrade_recovers_the_rows_of_an_overwritten_file_before_any_version_is_deleted(upgraded, old):
    assert (old.value("select count(*) from noon_reports"), old.months("skua")["status"].iloc[-1]) == (
        3,
        "uncalibrated",
    )
    assert upgraded.value("select count(*) from noon_reports") == 240
    assert upgraded.months("skua").loc["2023-07", "power_penalty_pct"] == pytest.approx(FOULED_PCT, abs=2.5)
    assert len(list(upgraded.warehouse.glob("archive/files/skua/*"))) == 2


def test_the_vanished_exports_are_in_the_archive_from_then_on(upgraded, old, home):
    upgraded.copy_to(home, without=["exports", "data", "*.duckdb"])
    home.run()
    assert_whole(home, old)


def test_exports_in_cold_storage_are_kept_though_the_old_database_is_lost(old, version, home, s3, bucket, faulty_store):
    unpack(home, version).upload(s3, bucket)
    shutil.rmtree(home.exports)
    (home.warehouse / "hullwatch.duckdb").unlink()
    home.config.write_text(home.config.read_text().replace('"exports"', f'"s3://{bucket}/exports"'))
    faulty_store.refuse("2021-02.csv", "InvalidObjectState")
    home.run()
    assert_whole(home, old)


def test_every_table_and_column_is_still_there(upgraded, old):
    before, now = ({*map(tuple, home.query(COLUMNS).to_numpy())} for home in (old, upgraded))
    assert len(before) > 200
    assert before - now == set()


def test_every_command_flag_key_and_python_name_is_still_there(old):
    before = set(json.loads((old.root / "interface.json").read_text()))
    assert len(before) > 200
    assert before - set(runpy.run_path(str(DATA / "write_release_fixture.py"))["public_interface"]()) == set()
