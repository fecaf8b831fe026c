"""Any sequence of runs ends in the figures of one fresh run on the final inputs."""

import json
import random
import shutil
from datetime import date

import pandas as pd
import pytest
from fleets import assert_same_figures, joined, steady

from hullwatch.config.events import Event
from hullwatch.config.fleet import load_fleet
from hullwatch.errors import UsageError
from hullwatch.reading.event_log import log_event
from hullwatch.simulation.exports import dexter, samm, with_glitches
from hullwatch.simulation.voyages import Story, sail


def arrivals(seed):
    """What a ship sends over three months, in no good order: each is a path and its content."""
    dice = random.Random(seed)
    story = Story(75, start=date(2021, 1, 10), seed=seed, hull_fouling=((30, 0), (75, 0.2)), port_days=(0.3, 1))
    minutes = sail(story).minutes[::5]
    log, logbook = with_glitches(dexter(minutes), seed), samm(minutes)
    # The log sticks across the end of a month, and for too short a time on either side to tell.
    log.loc[log["Timestamp"].between("2021-01-31 23:40", "2021-02-01 00:15"), "Speed Through Water [kts]"] = 13.37
    cuts = [0, *sorted(dice.sample(range(len(log)), 5)), len(log)]
    files = [(f"a/dexter/{n}.csv", log[max(cuts[n] - dice.choice([0, 50]), 0) : cuts[n + 1]]) for n in range(6)]
    files += [("a/dexter/2-fixed.csv", files[2][1].assign(**{"Wind Speed": 11.0})), ("a/dexter/again.csv", files[4][1])]
    files = [(path, table.to_csv(index=False)) for path, table in files]
    dice.shuffle(files)
    half_uploaded, wrong = dice.sample(files, 2)
    files.insert(0, (half_uploaded[0], half_uploaded[1][: dice.randrange(len(half_uploaded[1]))]))
    files.insert(1, (wrong[0], wrong[1].replace(",N,", ",M,")))
    for place, entries in zip(sorted(dice.sample(range(3, 11), 2)), (len(logbook) // 2, len(logbook)), strict=True):
        files.insert(place, ("a/samm/logbook.csv", logbook[:entries].to_csv(index=False)))
    return files


@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_runs_ends_as_one_fresh_run(new_home, seed):
    dice, nightly, fresh = random.Random(seed), new_home(), new_home()
    for number, (path, content) in enumerate(arrivals(seed)):
        nightly.put(path, content)
        if number % 4 == 0:
            speed, days = dice.choice([10, 12]), dice.choice([10, 25])
            nightly.configure(f'[defaults]\ncalibration_days = {days}\nbaseline.min_speed = "{speed} kn"')
            nightly.log_events(
                "a,2021-01-10,dry_dock", f"a,2021-03-0{number + 1},{dice.choice(['dry_dock', 'hull_cleaning'])}"
            )
        if dice.random() < 0.6:
            nightly.run()
    nightly.run()
    shutil.copytree(nightly.root, fresh.root, ignore=shutil.ignore_patterns("warehouse", "report"), dirs_exist_ok=True)
    fresh.run()
    assert "ok" in fresh.months("a")["status"].tolist()
    assert_same_figures(nightly.figures(), fresh.figures())


@pytest.fixture
def running(home):
    home.put_ship(
        "a", joined(steady("2021-01-10", 24), steady("2021-03-10", 24), steady("2021-05-10", 24, power_kw=6600.0))
    )
    home.log_events("a,2021-01-01,dry_dock")
    assert home.run().files_read == 6
    return home


def stored(home):
    return {path.name for path in home.warehouse.glob("data/*/observations-*")}


def test_a_run_reads_and_rebuilds_only_what_changed(running):
    before = stored(running)
    for file in running.exports.rglob("*.csv"):
        file.touch()
    assert running.run().files_read == 0
    running.put("a/dexter/tonight.csv", dexter(steady("2021-05-20")))
    running.run()
    assert [name.partition(".")[0] for name in stored(running) - before] == ["observations-2021-05"]
    runs = running.query("select files_read, outcome from runs order by started_at")
    assert runs.to_numpy().tolist() == [[6, "published"], [0, "idle"], [1, "published"]]


def test_vanished_exports_keep_their_records_until_they_are_forgotten(running):
    before = running.months("a")
    with pytest.raises(UsageError, match="still among the exports"):
        running.run("forget", "a", "a/dexter/2021-05.csv")
    shutil.rmtree(running.exports / "a")
    running.configure('[defaults]\ndate_order = "dmy"')
    assert not running.run().problems
    assert set(running.query("from files")["status"]) == {"missing"}
    pd.testing.assert_frame_equal(running.months("a"), before)
    result = running.invoke("forget", "a", "a/dexter/2021-05.csv")
    assert (result.returncode, "no row" in result.stdout) == (0, True)
    assert running.months("a").index[-1] == "2021-03"


def test_a_file_is_a_problem_only_on_the_night_that_it_is_set_aside(running):
    running.put("a/dexter/broken.csv.gz", b"\x1f\x8b\x08")
    assert [len(running.run().problems) for _ in range(2)] == [1, 0]


def test_a_backfill_reads_the_days_asked_for_again(running):
    before = running.figures()
    result = running.invoke("backfill", "--ship", "a", "--from", "2021-03-01", "--to", "2021-03-31")
    assert (result.returncode, result.stdout) == (0, "No monthly figure changed.\n")
    assert running.value("select arg_max(files_read, started_at) from runs") == 2
    assert_same_figures(running.figures(), before)


def test_a_docking_is_logged_once_and_shows_what_it_changed(running):
    result = running.invoke("event", "add", "a", "2021-05-01", "dry_dock", "--note", "=1+1", "--format", "json")
    *earlier, change = json.loads(result.stdout)
    assert [row["after_pct"] for row in earlier] == pytest.approx([row["before_pct"] for row in earlier], abs=0.1)
    assert change["month"] == "2021-05-01"
    assert (change["before_pct"], change["after_pct"]) == pytest.approx((10, 0), abs=0.5)
    assert running.value("select max(note) from events") == "=1+1"
    text = (running.root / "events.csv").read_text()
    assert "'=1+1" in text
    assert not log_event(load_fleet(running.config), Event("a", date(2021, 5, 1), "dry_dock", "=1+1"), ["a"])
    assert (running.root / "events.csv").read_text() == text
