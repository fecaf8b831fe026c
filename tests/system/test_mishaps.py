"""What happens to fleets whose old exports have expired. None of it may change a figure."""

import shutil

import pandas as pd
import pytest
from fleets import FOULED, FOULED_PCT, assert_same_figures, steady

from hullwatch.warehouse.keys import STAGE_VERSIONS

MAP = """
[ships.tern.sensors]
files = "tern/logger/*"
[ships.tern.sensors.columns]
time = "time"
stw = { name = "stw_kn", unit = "kn" }
sog = { name = "sog_kn", unit = "kn" }
forward_draft = { name = "forward_draft_m", unit = "m" }
aft_draft = { name = "aft_draft_m", unit = "m" }
wind_speed = { name = "wind_speed_kn", unit = "kn" }
wind_angle = { name = "wind_angle_deg", unit = "deg" }
rpm = "rpm"
power = { name = "shaft", unit = "kW" }
"""
CLEAN_MONTHS = ("2021-01", "2021-02")


def send(home, month, **values):
    minutes = steady(f"{month}-10", 24, "10min", **values).rename(columns={"power_kw": "shaft"})
    return home.put(f"tern/logger/{month}.csv", minutes)


@pytest.fixture(scope="module")
def whole(new_home):
    """Clean in the two months that calibrate her, and fouled in May."""
    home = new_home()
    for month in CLEAN_MONTHS:
        send(home, month)
    send(home, "2021-05", **FOULED)
    home.configure(MAP)
    home.log_events("tern,2021-01-01,dry_dock")
    assert not home.run().problems
    assert penalty(home) == pytest.approx(FOULED_PCT, abs=1)
    return home


@pytest.fixture
def fleet(whole, home):
    """Without the clean months, May would be its own reference and read nought."""
    whole.copy_to(home)
    for month in CLEAN_MONTHS:
        (home.exports / f"tern/logger/{month}.csv").unlink()
    return home


def penalty(home, ship="tern"):
    return home.months(ship).loc["2021-05", "power_penalty_pct"]


def statuses(home):
    return dict(home.query("select path, status from files").to_numpy())


def archived(home):
    return sorted(path.name.partition(".")[0] for path in home.warehouse.glob("archive/files/**/*.zst"))


def test_exports_in_cold_storage_survive_an_upgrade_and_a_backfill(whole, home, s3, bucket, faulty_store, monkeypatch):
    whole.upload(s3, bucket)
    whole.copy_to(home, without=["exports", "warehouse"]).configure(MAP, exports=f"s3://{bucket}/exports")
    home.run()
    for month in CLEAN_MONTHS:
        faulty_store.refuse(f"{month}.csv", "InvalidObjectState")
    monkeypatch.setitem(STAGE_VERSIONS, "read", 99)
    summary = home.run("backfill", "tern")
    assert (summary.files_read, summary.problems) == (3, [])
    assert_same_figures(home.figures(), whole.figures(), but_for={"files"})
    assert "cold storage" in home.value("select reason from files where path like '%2021-01.csv'")


def test_a_damaged_database_is_moved_away_and_rebuilt(fleet, whole):
    database = fleet.warehouse / "hullwatch.duckdb"
    database.write_bytes(b"rotten" * 5000)
    result = fleet.invoke("run")
    assert (result.returncode, "Move this one file away" in result.stderr) == (1, True)
    database.unlink()
    assert not fleet.run().problems
    assert_same_figures(fleet.figures(), whole.figures(), but_for={"files"})
    assert [*statuses(fleet).values()] == ["missing", "missing", "loaded"]


def test_the_archive_and_the_two_settings_files_are_a_whole_backup(whole, home):
    whole.copy_to(home, without=["exports", "data", "*.duckdb", "report"])
    assert not home.run().problems
    assert_same_figures(home.figures(), whole.figures(), but_for={"files"})


def test_the_users_suite_and_curves_are_restored_from_the_archive(fleet, new_home):
    (fleet.root / "ours.json").write_text('{"expectations": []}')
    (fleet.root / "trial.csv").write_text("mean_draft_m,speed_kn,power_kw\n10.2,12,3780\n10.2,15,7380\n")
    fleet.configure('[ships.tern]\nexpectations = "ours.json"\nreference.curves = "trial.csv"' + MAP)
    fleet.log_events()
    fleet.run()
    restored = fleet.copy_to(new_home(), without=["exports", "data", "*.duckdb", "report"])
    for name in ("ours.json", "trial.csv"):
        (restored.root / name).unlink()
    assert not restored.run().problems
    assert restored.months("tern").loc["2021-05", "reference_kind"] == "sea_trial"
    assert_same_figures(restored.figures(), fleet.figures(), but_for={"files"})


def test_a_damaged_copy_is_fetched_again_while_it_can_be_and_is_reported_when_it_cannot(fleet, whole):
    copies = {path.name[:7]: path for path in fleet.warehouse.glob("archive/files/**/*.zst")}
    sound = {month: path.read_bytes() for month, path in copies.items()}
    for month in ("2021-01", "2021-05"):
        copies[month].write_bytes(sound[month][:-9])
    (problem,) = fleet.run().problems
    assert (problem[:24], "Restore that from a backup" in problem) == ("tern/logger/2021-01.csv:", True)
    assert copies["2021-05"].read_bytes() == sound["2021-05"]
    assert_same_figures(fleet.figures(), whole.figures(), but_for={"files"})
    copies["2021-01"].write_bytes(sound["2021-01"])
    assert not fleet.run().problems
    assert fleet.value("select count(*) from files where reason like '%damaged%'") == 0


def test_a_source_that_is_inserted_does_not_change_the_unit_of_an_expired_file(fleet, whole):
    source = MAP.replace("[ships.tern.sensors]", "[[ships.tern.sensors]]")
    in_hp = source.replace('"kW"', '"hp"').replace("logger/*", "**")
    for unit, power_kw in (("kW", 6000), ("PS", 6000 * 0.7355)):
        fleet.configure(in_hp + source.replace('"kW"', f'"{unit}"'))
        fleet.run()
        expired = fleet.value("select avg(power_kw) from observations where time < '2021-03-01'")
        assert expired == pytest.approx(power_kw, rel=1e-4)


def test_a_corrected_unit_reaches_the_expired_months(fleet):
    fleet.configure(MAP.replace('"kW"', '"hp"'))
    assert not fleet.run().problems
    assert fleet.value("select avg(power_kw) from observations where time < '2021-03-01'") == pytest.approx(
        6000 * 0.7457, rel=1e-4
    )
    assert penalty(fleet) == pytest.approx(FOULED_PCT, abs=1)


def test_a_renamed_ship_stays_one_with_her_files_and_events(fleet, whole):
    (fleet.exports / "tern").rename(fleet.exports / "petrel")
    fleet.configure('[ships.petrel]\nformerly = ["tern"]' + MAP.replace("tern", "petrel"))
    assert not fleet.run().problems
    assert fleet.query("from ships")["ship"].tolist() == ["petrel"]
    assert_same_figures(fleet.figures(), whole.figures(), but_for={"files", "ship", "source_file", "reason"})


def test_the_files_of_a_renamed_folder_beat_their_vanished_copies(fleet):
    # The old path sorts last, so it would win. The file is corrected too, to tell the two apart.
    send(fleet, "2021-05", **FOULED | {"power_kw": 7200.0})
    (fleet.exports / "tern/logger").rename(fleet.exports / "tern/ias")
    fleet.configure(MAP.replace("logger", "ias"))
    assert not fleet.run().problems
    sources = fleet.query("select distinct source_file from observations order by all")["source_file"]
    assert sources.tolist() == ["tern/ias/2021-05.csv", "tern/logger/2021-01.csv", "tern/logger/2021-02.csv"]
    assert penalty(fleet) == pytest.approx(100 * (1.2 / 0.95**3 - 1), abs=1)


@pytest.mark.parametrize(
    ("right", "wrong"), [('"shaft"', '"shatf"'), ('"stw_kn"', '"swt_kn"'), ("logger/*", "loger/*")]
)
def test_a_typo_holds_the_last_figures_and_a_file_that_expires_meanwhile_is_kept(fleet, whole, right, wrong):
    june = send(fleet, "2021-06", **FOULED)
    fleet.configure(MAP.replace(right, wrong))
    result = fleet.invoke("run")
    assert (result.returncode, "loaded before" in result.stderr) == (3, True), result.stderr
    assert_same_figures(fleet.figures(), whole.figures(), but_for={"caveats", "failure"})
    assert fleet.months("tern")["caveats"].str.startswith("Out of date").all()
    june.unlink()
    fleet.configure(MAP)
    assert not fleet.run().problems
    assert fleet.months("tern")["power_penalty_pct"].tolist()[-2:] == pytest.approx([FOULED_PCT] * 2, abs=1)


def test_a_broken_upload_does_not_replace_a_good_file(fleet, whole):
    fleet.put("tern/logger/2021-05.csv", b"\0\0\0")
    (problem,) = fleet.run().problems
    assert "last readable version is used" in problem
    assert_same_figures(fleet.figures(), whole.figures(), but_for={"files"})


def test_a_lost_archive_holds_the_ship_and_does_not_publish_her_without_her_past(fleet, whole):
    shutil.rmtree(fleet.warehouse / "archive")
    (problem,) = fleet.run().problems
    assert "Restore the archive from a backup" in problem
    assert penalty(fleet) == penalty(whole)


def test_forget_takes_a_glob_and_deletes_the_archived_copies(fleet):
    result = fleet.invoke("forget", "tern", "tern/logger/2021-05.csv")
    assert (result.returncode, "still among the exports" in result.stderr) == (2, True)
    result = fleet.invoke("forget", "tern", "*/2021-0[15].csv")
    assert (result.returncode, "no row" in result.stdout) == (0, True), result.stderr
    assert archived(fleet) == ["2021-02", "2021-05"]
    assert fleet.months("tern").index[0] == "2021-02"


def test_a_ship_is_removed_by_forgetting_all_of_her(fleet):
    shutil.rmtree(fleet.exports / "tern")
    fleet.configure()
    fleet.log_events()
    assert fleet.invoke("forget", "tern", "*").returncode == 0
    assert (archived(fleet), len(fleet.query("from ships")), len(fleet.query("from observations"))) == ([], 0, 0)


def test_a_failed_ship_whose_files_lack_a_new_channel_stays_in_observations(fleet):
    for file in fleet.warehouse.glob("data/tern/observations-*"):
        pd.read_parquet(file, partitioning=None).drop(columns="depth_m").to_parquet(file)
    fleet.configure(MAP.replace('"rpm"', '"rmp"'))
    fleet.put_ship("skua", steady(hours=1))
    assert len(fleet.run().problems) == 1
    counts = fleet.query("select ship, count(*), count(depth_m) from observations group by all order by all")
    assert counts.to_numpy().tolist() == [["skua", 60, 0], ["tern", 3 * 144, 0]]
