"""Offices that keep one file under one name, through whole runs."""

from datetime import timedelta

import pandas as pd
import pytest
from fleets import REPORT_MAP, assert_same_figures, noon_reports

from hullwatch.environment import utc_now

PATH = "tern/noon.csv"
REPORTS = noon_reports(240, fouled_from=120)


@pytest.fixture(scope="module")
def whole(new_home):
    home = new_home()
    home.configure(REPORT_MAP)
    home.log_events("tern,2023-01-01,dry_dock")
    home.put(PATH, REPORTS)
    assert not home.run().problems
    assert home.value("select advice from cleaning_advice") == "clean_now"
    return home


@pytest.fixture(scope="module")
def three_reports_short(whole, new_home):
    home = whole.copy_to(new_home(), without=["warehouse"])
    home.put(PATH, REPORTS[:-3])
    home.run()
    return home


@pytest.fixture
def fleet(three_reports_short, home):
    """Its file has all but the last three reports."""
    return three_reports_short.copy_to(home)


@pytest.fixture
def next_week(monkeypatch):
    return lambda: monkeypatch.setattr("hullwatch.tasks.archive.utc_now", lambda: utc_now() + timedelta(days=8))


def versions(home):
    return len(list(home.warehouse.glob("archive/files/**/*.zst")))


def test_a_restarted_file_keeps_its_history_past_retention_and_through_a_restore(fleet, whole, next_week, new_home):
    fleet.put(PATH, REPORTS[-3:])
    result = fleet.invoke("run")
    assert (result.returncode, "has shrunk: it lacks 237 rows" in result.stderr) == (3, True)
    assert fleet.query("select rows_read, rows_from_earlier_versions from files").iloc[0].tolist() == [240, 237]
    next_week()
    assert not fleet.run().problems
    restored = fleet.copy_to(new_home(), without=["exports", "data", "*.duckdb"])
    restored.run()
    for home in (fleet, restored):
        assert_same_figures(home.figures(), whole.figures(), but_for={"files"})


def test_a_rolling_file_is_not_reported_and_each_night_reads_one_version(whole, home, monkeypatch):
    from hullwatch.tasks import version_reader

    whole.copy_to(home, without=["warehouse"])
    reads = []
    read_export = version_reader.read_export
    monkeypatch.setattr(version_reader, "read_export", lambda *given: reads.append(1) or read_export(*given))
    for start in (0, 75, 140):
        home.put(PATH, REPORTS[start : start + 100])
        assert not home.run().problems
    assert len(reads) == 3
    assert_same_figures(home.figures(), whole.figures(), but_for={"files"})


def test_a_growing_file_is_archived_once_after_a_week_and_a_half_upload_loses_nothing(fleet, whole, next_week):
    fleet.put(PATH, REPORTS.to_csv(index=False)[:4000])
    assert "has shrunk" in fleet.run().problems[0]
    assert fleet.value("select count(*) from noon_reports") == 237
    fleet.put(PATH, REPORTS)
    assert (fleet.run().problems, versions(fleet)) == ([], 3)
    next_week()
    assert (fleet.run().problems, versions(fleet)) == ([], 1)
    assert_same_figures(fleet.figures(), whole.figures())


def test_a_version_that_takes_away_a_column_is_reported_and_the_earlier_one_stays(fleet, next_week):
    fleet.put(PATH, REPORTS.drop(columns="Draft"))
    next_week()
    (problem,) = fleet.run().problems
    assert ('takes away the values of "Draft"' in problem, versions(fleet)) == (True, 2)


def test_a_map_that_cannot_read_an_earlier_version_holds_the_ship_until_that_is_forgotten(fleet):
    fleet.put(PATH, REPORTS[-3:].rename(columns={"Miles": "Distance"}))
    fleet.configure(REPORT_MAP.replace('"Miles"', '"Distance"'))
    assert "An earlier version of tern/noon.csv loaded before" in fleet.run().problems[0]
    assert fleet.value("select count(*) from noon_reports") == 237

    for words in (["*"], ["*", "--earlier-versions"]):
        assert (fleet.invoke("forget", "tern", *words).returncode, versions(fleet)) == (2, 2)
    result = fleet.invoke("forget", "tern", "noon.csv", "--earlier-versions")
    assert (result.returncode, versions(fleet), fleet.value("select count(*) from noon_reports")) == (0, 1, 3)


def test_each_ship_of_a_shared_file_keeps_its_own_history(home, next_week):
    def of_the_fleet(**days):
        return pd.concat([REPORTS[:count].assign(Vessel=ship) for ship, count in days.items()])

    shared = REPORT_MAP.replace('"tern/*"', '"fleet.csv"\nwhere = { Vessel = "{ship}" }')
    home.configure(shared + shared.replace("tern", "skua"))
    home.put("fleet.csv", of_the_fleet(tern=20, skua=20))
    home.run()
    home.put("fleet.csv", of_the_fleet(tern=21))
    next_week()
    assert not home.run().problems
    assert home.invoke("forget", "tern", "fleet.csv", "--earlier-versions").returncode == 0
    counts = home.query("select ship, count(*) from noon_reports group by ship order by ship")
    assert (counts.to_numpy().tolist(), versions(home)) == ([["skua", 20], ["tern", 21]], 2)


def test_an_overwritten_file_keeps_its_history_when_its_folder_is_renamed(fleet, whole):
    fleet.put(PATH, REPORTS[-3:])
    fleet.run()
    (fleet.exports / "tern").rename(fleet.exports / "reports")
    fleet.configure(REPORT_MAP.replace("tern/*", "reports/*"))
    assert not fleet.run().problems
    assert_same_figures(fleet.figures(), whole.figures(), but_for={"files", "source_file"})
