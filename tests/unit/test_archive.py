"""The archive by itself: what it keeps, whose each file is, and the two ways out of it."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hullwatch.archive import loading, verifying
from hullwatch.archive.fetching import fetch_changes
from hullwatch.archive.folder import Archive, DamagedCopyError
from hullwatch.archive.index import NO_SHIP, ArchivedExport, Index, LastLoad, Version
from hullwatch.archive.loading import Attempt, load_exports
from hullwatch.archive.losses import find_losses, note_loads
from hullwatch.archive.ownership import reassign, ships_of
from hullwatch.archive.retention import paths_to_forget, without, without_spare_versions
from hullwatch.config.fleet import load_fleet
from hullwatch.environment import utc_now
from hullwatch.errors import HullwatchError, UsageError
from hullwatch.reading.dates import Settled
from hullwatch.records.partitions import plan_months, summarise_export
from hullwatch.simulation.exports import OWN_COLUMNS
from hullwatch.sources.places import open_source
from hullwatch.warehouse.migrations import FORMAT_1_STRAY_LIMITS

READABLE = Attempt(columns=("rpm_1", "rpm_2", "stw_kn", "power_kw_1", "power_kw_2"), channels=("rpm", "stw", "power"))


def night(home, days_from_now=0):
    """The archive's part of a run, with a reader that takes any file but an empty one. Returns the indexes."""
    fleet, archive = load_fleet(home.config), Archive(home.warehouse / "archive")
    source, before = open_source(fleet), archive.indexes()
    indexes = reassign(fleet, source.entries(), before)
    archive.replace_indexes(before, indexes)
    fetch_changes(archive, source, NO_SHIP)
    for ship in ships_of(fleet, indexes):
        fetch_changes(archive, source, ship)
        index = archive.index(ship)
        loaded = load_exports(
            index, fleet.ship(ship), lambda _, version, __: READABLE if archive.get(version.file) else Attempt("empty")
        )
        note_loads(index, fleet.ship(ship), loaded, find_losses(index, fleet.ship(ship), loaded))
        archive.save(index)
    saved = archive.saved_indexes()
    archive.replace_indexes(
        saved, without_spare_versions(saved, utc_now() + timedelta(days_from_now), archive.is_sound)
    )
    return archive.indexes()


def contents(home):
    """By Arrow's own reader, as `zstd -d` would give them."""
    return sorted(pa.input_stream(str(path)).read() for path in home.warehouse.glob("archive/files/**/*.zst"))


def owners(indexes):
    return {path: ship for ship, index in indexes.items() for path in index.exports}


@settings(max_examples=40)
@given(
    path=st.lists(st.sampled_from(["..", ".", "", "a:b", "CON.", "é" * 200, "%41", "x.csv"]), min_size=1, max_size=3),
    data=st.binary(),
)
def test_any_key_is_kept_inside_the_archive_and_read_back(tmp_path_factory, path, data):
    archive = Archive(tmp_path_factory.mktemp("archive"))
    file = archive.put("/".join(path), [data[:3], data[3:]])
    assert (archive.root / "files" / file).resolve().is_relative_to(archive.root / "files")
    assert archive.get(file) == data


def test_a_copy_that_has_rotted_is_not_read(tmp_path):
    archive = Archive(tmp_path)
    file, other = archive.put("a/1.csv", [b"one"]), archive.put("a/2.csv", [b"two"])
    (tmp_path / "files" / other).replace(tmp_path / "files" / file)
    with pytest.raises(DamagedCopyError, match="Restore"):
        archive.get(file)


def test_files_that_nobody_can_read_today_are_kept(offline_home):
    offline_home.put("a/dexter/1.csv", b"")
    offline_home.put("a/other logger/1.dat", b"later")
    offline_home.put("a/manual.pdf", b"no log")
    night(offline_home)
    assert contents(offline_home) == [b"", b"later"]


def test_a_growing_file_that_nobody_reads_is_kept_once_and_its_other_contents_are_all_kept(offline_home):
    for content in (b"other", b"one", b"one two", b"one two three"):
        offline_home.put("unclaimed.csv", content)
        night(offline_home)
    night(offline_home, days_from_now=6.9)
    assert len(contents(offline_home)) == 4
    night(offline_home, days_from_now=7.1)
    assert contents(offline_home) == [b"one two three", b"other"]


def test_no_version_is_deleted_while_the_one_that_replaces_it_is_damaged(offline_home):
    for content in (b"one", b"one two"):
        offline_home.put("unclaimed.csv", content)
        newest = night(offline_home)[NO_SHIP].exports["unclaimed.csv"].versions[-1]
    (offline_home.exports / "unclaimed.csv").unlink()
    (offline_home.warehouse / "archive/files" / newest.file).write_bytes(b"rotten")
    assert len(night(offline_home, days_from_now=8)[NO_SHIP].exports["unclaimed.csv"].versions) == 2


def test_a_large_archive_is_verified_in_rotation_and_damage_stays_known(tmp_path, monkeypatch):
    monkeypatch.setattr(verifying, "BYTES_PER_RUN", 1)
    archive = Archive(tmp_path / "archive")
    files = [archive.put(f"a/{number:02}.csv", [b"%d" % number]) for number in range(60)]
    (archive.root / "files" / files[41]).write_bytes(b"rotten")
    runs = [verifying.verify_in_rotation(tmp_path, files) for _ in range(30)]
    assert max(run.checked for run in runs) <= 3
    assert [run.damaged for run in runs] == [set()] * 20 + [{files[41]}] * 10


def test_a_damaged_index_is_refused_and_its_files_are_found_again_without_it(offline_home):
    offline_home.put("a b/dexter/100%.csv", b"only copy")
    night(offline_home)
    (offline_home.exports / "a b/dexter/100%.csv").unlink()
    (index,) = offline_home.warehouse.glob("archive/ships/*.json")
    index.write_text("{")
    with pytest.raises(HullwatchError, match="move it away"):
        night(offline_home)
    index.unlink()
    assert owners(night(offline_home)) == {"a b/dexter/100%.csv": "a b"}


def test_a_vanished_file_stays_with_the_ship_that_last_read_it(offline_home):
    offline_home.configure('[ships.a]\nsensors.files = "logs/*"\n[ships.b]')
    offline_home.put("logs/1.csv", b"a's").rename(offline_home.exports / "logs/old.csv")
    night(offline_home)
    (offline_home.exports / "logs/old.csv").rename(offline_home.exports / "logs/new.csv")
    offline_home.configure('[ships.a]\n[ships.b]\nsensors.files = "logs/*"')
    assert owners(night(offline_home)) == {"logs/old.csv": "a", "logs/new.csv": "b"}


@pytest.mark.parametrize(
    ("pattern", "dropped"),
    [
        ("a/dexter/[12].csv", ["[12]"]),
        ("dexter/1.csv", ["1"]),
        ("a/dexter/?.csv", ["1", "2"]),
        ("*", ["1", "2", "[12]"]),
    ],
)
def test_forget_takes_an_exact_path_before_a_glob_and_only_what_is_gone(offline_home, pattern, dropped):
    files = [offline_home.put(f"a/dexter/{name}.csv", name) for name in ("1", "2", "[12]", "3")]
    other = offline_home.put("b/dexter/1.csv", "b's")
    night(offline_home)
    for file in (*files[:3], other):
        file.unlink()
    assert paths_to_forget(night(offline_home), ("a",), pattern)[0] == [f"a/dexter/{name}.csv" for name in dropped]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[ships.a]\nformerly = "b"\n[ships.b]', "is a ship in this file"),
        ('[ships.a]\nformerly = "c"\n[ships.b]\nformerly = ["c"]', "former name of a too"),
        ('[defaults]\nformerly = "c"', "one ship's"),
    ],
)
def test_a_former_name_leads_to_one_ship(offline_home, text, words):
    offline_home.configure(text)
    with pytest.raises(UsageError, match=words):
        load_fleet(offline_home.config)


def test_a_vanished_export_stays_with_its_source_though_a_new_one_finds_more_in_it(offline_home):
    source = '[[ships.a.sensors]]\nfiles = "a/*"\n[ships.a.sensors.columns]\n' + OWN_COLUMNS
    offline_home.configure(source + source + 'depth = { name = "DEPTH", unit = "m" }')
    channels = ("rpm", "stw", "torque")

    def read(_path, _version, options):
        depth = ("depth_m",) * ("depth" in options.columns.mapped)
        return Attempt(columns=("rpm", "stw_kn", "torque_knm", *depth), channels=channels)

    def source_of(listed_stamp):
        export = ArchivedExport(
            versions=[Version(file="f", archived_at=utc_now())],
            role="sensors",
            listed_stamp=listed_stamp,
            last_load=LastLoad(role="sensors", file="f", channels=list(channels)),
        )
        index = Index(ship="a", exports={"a/1.csv": export})
        return load_exports(index, load_fleet(offline_home.config).ship("a"), read)["a/1.csv"].source

    assert (source_of("listed"), source_of(None)) == (1, 0)


@pytest.mark.parametrize(("start", "rows", "is_kept"), [("2025-02-01", 24, True), ("2026-03-01", 500, False)])
def test_records_that_format_1_stored_count_as_they_did_under_it(start, rows, is_kept):
    def stored(first, count):
        records = pd.DataFrame({"time": pd.date_range(first, periods=count, freq="1min", unit="us"), "rpm": 80.0})
        return replace(summarise_export(records, "sensors", ["rpm"], [["rpm"]]), stray_limits=FORMAT_1_STRAY_LIMITS)

    plans = plan_months({"main": stored("2024-03-01", 20_000), "later": stored(start, rows)})
    assert (date.fromisoformat(start) in [plan.month for plan in plans]) == is_kept


def sensor_log(first_month, last_month, *, has_torque=True):
    span = datetime(2024, first_month, 1), datetime(2024, last_month, 28)
    times = {"span": span, "stretches": (span,)}
    if has_torque:
        return Attempt(columns=("rpm", "stw_kn", "torque_knm"), channels=("rpm", "stw", "torque"), **times)
    return Attempt(columns=("rpm", "stw_kn"), channels=("rpm", "stw"), **times)


def overwritten_export(home, files):
    """Return the settings and the index of a ship whose one export has these versions."""
    home.configure('[ships.a.sensors]\nfiles = "a/*"\n[ships.a.sensors.columns]\n' + OWN_COLUMNS)
    versions = [Version(file=file, archived_at=utc_now()) for file in files]
    export = ArchivedExport(versions=versions, role="sensors", listed_stamp="")
    return load_fleet(home.config).ship("a"), Index(ship="a", exports={"a/log.csv": export})


def test_versions_that_lack_the_same_column_are_not_compared_in_pairs(offline_home, monkeypatch):
    ship, index = overwritten_export(offline_home, [f"v{number}" for number in range(50)])
    comparisons = []
    monkeypatch.setattr(loading, "overlap", lambda *pair: comparisons.append(pair))
    loaded = load_exports(index, ship, lambda *_: sensor_log(1, 1, has_torque=False))
    assert "TORQUE" in loaded["a/log.csv"].refusal
    assert len(comparisons) <= 50


def test_a_version_that_is_set_aside_does_not_cover_one_that_the_map_has_lost(offline_home):
    attempts = {"old": sensor_log(1, 6), "faulty": sensor_log(1, 7, has_torque=False), "new": sensor_log(8, 8)}
    ship, index = overwritten_export(offline_home, attempts)

    def read(_path, version, _options):
        return attempts[version.file]

    note_loads(index, ship, load_exports(index, ship, read), {})
    attempts["old"] = Attempt("it has other headers.")
    assert find_losses(index, ship, load_exports(index, ship, read))["a/log.csv"].is_of_earlier_version


@pytest.mark.parametrize(
    ("old_days", "new_days", "is_lost"),
    [
        (range(100, 130), [0, *range(200, 230)], True),
        (range(100), [*range(30), *range(60, 120)], True),
        (range(100), range(120), False),
        ([*range(30), *range(60, 100)], [*range(30), *range(60, 120)], False),
    ],
    ids=["one early row", "a month is missing", "growing", "growing with a lay-up"],
)
def test_a_version_that_the_map_has_lost_is_covered_only_by_the_stretches_of_a_newer_one(
    offline_home, old_days, new_days, is_lost
):
    def daily_log(days):
        times = pd.Timestamp("2024-01-01") + pd.to_timedelta(list(days), "D")
        records = pd.DataFrame({"time": times, "rpm": 80.0, "stw_kn": 12.0, "torque_knm": 500.0})
        return Attempt.of([records], Settled([], None), key="")

    attempts = {"old": daily_log(old_days), "new": daily_log(new_days)}
    ship, index = overwritten_export(offline_home, attempts)

    def read(_path, version, _options):
        return attempts[version.file]

    note_loads(index, ship, load_exports(index, ship, read), {})
    attempts["old"] = Attempt("it has other headers.")
    assert bool(find_losses(index, ship, load_exports(index, ship, read))) == is_lost


def test_forget_spares_a_file_whose_newest_upload_is_broken(offline_home):
    offline_home.put("a/dexter/log.csv", b"years of history")
    expired = offline_home.put("a/dexter/old.csv", b"old")
    night(offline_home)
    offline_home.put("a/dexter/log.csv", b"")
    expired.unlink()
    assert paths_to_forget(night(offline_home), ("a",), "*") == (["a/dexter/old.csv"], ["a/dexter/log.csv"])


def forget(home, pattern):
    fleet, archive = load_fleet(home.config), Archive(home.warehouse / "archive")
    before = archive.indexes()
    paths, _ = paths_to_forget(before, ("a",), pattern)
    archive.replace_indexes(before, reassign(fleet, open_source(fleet).entries(), without(before, "a", paths)))


@pytest.mark.parametrize("pattern", ["*", "a/dexter/log.csv"])
@pytest.mark.parametrize("mistake", ["column", "files"])
def test_forget_keeps_every_version_of_a_listed_file_that_the_map_has_lost(offline_home, monkeypatch, pattern, mistake):
    path = "a/dexter/log.csv"
    for content in (b"last year", b"this year"):
        offline_home.put(path, content)
        night(offline_home)
    with monkeypatch.context() as patch:
        if mistake == "column":
            patch.setitem(globals(), "READABLE", Attempt("it has no column of power."))
        else:
            offline_home.configure('[ships.a]\nsensors.files = "a/dextre/*"')
        assert night(offline_home)["a"].exports[path].no_longer_loads
        forget(offline_home, pattern)
        assert not any(export.no_longer_loads for export in night(offline_home, 30)["a"].exports.values())
    assert contents(offline_home) == [b"last year", b"this year"]

    offline_home.configure()
    assert len(night(offline_home)["a"].exports[path].loads) == 2


def files_left(versions, entries, damaged=()):
    """Return the versions of a shared file that are left after a week. `entries` has each ship's fields."""
    indexes = {
        ship: Index(ship=ship, exports={"log.csv": ArchivedExport(versions=versions, **fields)})
        for ship, fields in entries.items()
    }
    pruned = without_spare_versions(indexes, utc_now() + timedelta(days=8), lambda file: file not in damaged)
    return [version.file for version in pruned["a"].exports["log.csv"].versions]


def test_a_growing_shared_file_is_kept_once_though_one_of_its_ships_cannot_read_it():
    versions = [Version(file="v0", archived_at=utc_now()), Version(file="v1", archived_at=utc_now(), extends="v0")]
    reader = {"earlier_loads": [LastLoad(role="sensors", file="v0", channels=[])]}
    assert files_left(versions, {"a": reader, "b": {}}) == ["v0", "v1"]
    assert files_left(versions, {"a": reader | {"replaced_at": {"v0": utc_now()}}, "b": {}}) == ["v1"]


def test_a_damaged_version_holds_back_only_older_ones_and_also_those_that_another_ship_forgot():
    versions = [Version(file=f"v{number}", archived_at=utc_now()) for number in range(4)]
    reader = {"replaced_at": {"v0": utc_now(), "v2": utc_now()}}
    assert files_left(versions, {"a": reader}, damaged=["v1"]) == ["v0", "v1", "v3"]
    forgetful = {"forgotten_versions": ["v0", "v1", "v2"]}
    assert files_left(versions, {"a": reader, "b": forgetful}, damaged=["v3"]) == ["v0", "v1", "v2", "v3"]
