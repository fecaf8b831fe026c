"""What analysts see when runs die, collide or meet them. With real processes."""

import io
import multiprocessing
import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import pytest
from fleets import Home, assert_same_figures, steady

from hullwatch.errors import HullwatchError
from hullwatch.warehouse.runs import hold_lock

RECORDS = "select count(*) from observations"


@pytest.fixture(scope="module")
def one_day(new_home):
    home = new_home()
    home.put_ship("a", steady("2021-03-01", 24))
    home.run()
    return home


@pytest.fixture
def published(one_day, home):
    """One day is published, and three more have come."""
    one_day.copy_to(home).put_ship("a", steady("2021-04-01", 72))
    return home


def _run_command(root, largest_file):
    from hullwatch.cli.main import main

    os.chdir(root)
    sys.argv, sys.stdout, sys.stderr = ["hullwatch", "run"], io.StringIO(), (root / "stderr.txt").open("w")
    resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    main()


def start_run(home, largest_file=resource.RLIM_INFINITY):
    """`hullwatch run` in a process of its own, forked from one that has loaded the libraries."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["hullwatch.flows.nightly", "hullwatch.cli.main"])
    process = context.Process(target=_run_command, args=(home.root, largest_file))
    process.start()
    return process


def data_files(home):
    return set(home.warehouse.glob("data/*/*"))


def test_a_run_that_is_killed_leaves_the_last_good_warehouse(published, new_home):
    before = published.figures()
    moments = ("archive/files/a/*/2021-04*", "data/a/observations-2021-04*", "data/a/monthly*", "pending/*.duckdb")
    for pattern in moments:
        old = set(published.warehouse.glob(pattern))
        run = start_run(published)
        while not set(published.warehouse.glob(pattern)) - old:
            assert run.is_alive()
            time.sleep(0.002)
        run.kill()
        run.join()
        assert_same_figures(published.figures(), before)
    published.run()
    fresh = published.copy_to(new_home(), without=["warehouse"])
    fresh.run()
    assert_same_figures(published.figures(), fresh.figures())
    assert len(list(published.warehouse.glob("data/a/observations-2021-04*"))) == 1
    assert not list(published.warehouse.glob("pending/*"))


@pytest.mark.parametrize("room", [20_000, 400_000], ids=["for the records", "for the catalog"])
def test_a_disk_without_room_fails_the_run_and_nothing_else(published, room):
    run = start_run(published, largest_file=room)
    run.join()
    told = (published.root / "stderr.txt").read_text()
    assert (run.exitcode, "Traceback" in told) == (1, False), told
    assert published.value(RECORDS) == 1440
    published.run()
    assert published.value(RECORDS) == 4 * 1440


@pytest.mark.parametrize("read_only", [True, False])
def test_an_analysts_open_connection_neither_blocks_nor_breaks(published, read_only):
    script = f"""if True:
        import duckdb
        connection = duckdb.connect("warehouse/hullwatch.duckdb", read_only={read_only})
        {read_only} or connection.execute("create table mine as select 1")
        while print(connection.execute("{RECORDS}").fetchone()[0], flush=True) or input():
            pass
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], cwd=published.root, **pipes) as analyst:
        assert analyst.stdout.readline() == "1440\n"
        assert published.command("query", RECORDS, "--format", "csv").stdout.endswith("1440\n")
        published.put_ship("a", steady("2021-03-01", 36))
        published.run()
        assert analyst.communicate("again\n\n")[0] == "1440\n"
    assert published.value(RECORDS) == 2160 + 3 * 1440


def test_a_second_run_says_who_holds_the_lock(published):
    with hold_lock(published.warehouse):
        result = published.command("run")
    assert (result.returncode, f"process {os.getpid()}" in result.stderr) == (1, True)


def test_replaced_files_go_a_week_after_they_were_replaced(published):
    def age_by(days):
        for path in data_files(published):
            os.utime(path, (0, path.stat().st_mtime - days * 86_400))

    (replaced,) = published.warehouse.glob("data/a/observations-2021-03*")
    (published.warehouse / "data/a/notes.txt").write_text("not ours")
    age_by(30)
    published.put_ship("a", steady("2021-03-01", 36))
    for days, kept in ((0, True), (6.9, True), (0.2, False)):
        age_by(days)
        published.run()
        assert replaced.exists() == kept
    assert published.value(RECORDS) == 2160 + 3 * 1440
    assert (published.warehouse / "data/a/notes.txt").exists()


def test_a_newer_format_is_refused_and_left_alone(published):
    with duckdb.connect(published.warehouse / "hullwatch.duckdb") as connection:
        connection.execute("update warehouse_format set format_version = 99")
    before = data_files(published)
    with pytest.raises(HullwatchError, match=r"version 99.*Upgrade"):
        published.run()
    assert published.command("status").returncode == 1
    assert data_files(published) == before


def test_a_fleet_that_has_moved_is_pointed_anew(published):
    moved = Home(published.root.rename(published.root.with_name("moved")))
    assert moved.run().files_read == 2
    assert moved.value(RECORDS) == 4 * 1440
    (view,) = moved.query("select sql from duckdb_views() where view_name = 'observations'")["sql"]
    assert view.count("/moved/warehouse/") == view.count(".parquet'") == 2


def test_a_duckdb_1_client_reads_it_from_any_directory(published):
    script = """if True:
        import duckdb, sys
        connection = duckdb.connect(sys.argv[1], read_only=True)
        print(duckdb.__version__[0], *connection.execute(
            "select count(*) filter (is_baseline), max(baseline_records) from observations, monthly_power_penalty"
        ).fetchone())
    """
    environment = os.environ | {"PYTHONPATH": str(Path(sys.prefix, "duckdb-1"))}
    command = [sys.executable, "-c", script, published.warehouse / "hullwatch.duckdb"]
    assert subprocess.check_output(command, env=environment, cwd="/", text=True) == "1 1439 1439\n"
