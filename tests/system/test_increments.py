"""Any sequence of runs ends in the figures of one fresh run on the final inputs."""

import json
import os
import random
import shutil
from datetime import date, timedelta

import pytest
from fleets import REPORT_MAP, assert_same_figures, joined, noon_reports, steady

from hullwatch.config.events import Event
from hullwatch.config.fleet import load_fleet
from hullwatch.environment import utc_now
from hullwatch.reading.event_log import log_event
from hullwatch.simulation.exports import dexter, samm, with_glitches
from hullwatch.simulation.voyages import Story, sail
from hullwatch.warehouse.keys import STAGE_VERSIONS

SETTINGS = """
[ships.a]
calibration_days = {days}
baseline.min_speed = "{speed} kn"
[ships.a.sensors.columns]
time = "Timestamp"
stw = {{ name = "Speed Through Water [kts]", unit = "kn" }}
sog = {{ name = "Speed Over Ground [kts]", unit = "kn" }}
wind_speed = {{ name = "Wind Speed", unit_column = "Wind Speed Unit" }}
wind_angle = {{ name = "Wind Angle [deg]", unit = "deg" }}
power = {{ name = ["SHP Port", "SHP Stbd"], unit = "{unit}" }}
rpm = ["Shaft RPM Port", "Shaft RPM Stbd"]
pitch = {{ name = ["Propeller Pitch Port [ft]", "Propeller Pitch Stbd [ft]"], unit = "ft" }}
"""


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


class OneFile:
    """A file that is sent again and again under one name. `rows` are all that it has ever had, as last corrected."""

    def __init__(self, path, table, corrected_column, dice):
        self.path, self.table, self.column, self.dice = path, table.copy(), corrected_column, dice
        self.start, self.end = 0, len(table) // 4
        self.rows_sent = self.end

    @property
    def rows(self):
        return self.table[: self.rows_sent]

    def next_version(self, change):
        step = self.dice.randint(2, len(self.table) // 8)
        if change in ("roll", "grow"):
            self.start += step if change == "roll" and self.start + step < self.rows_sent else 0
            self.end = self.rows_sent + step
        elif change == "restart":
            self.start, self.end = self.rows_sent, self.rows_sent + step
        elif change == "correct":
            self.table.loc[self.table.index[self.dice.randrange(self.start, self.end)], self.column] *= 1.01
        self.rows_sent = max(self.rows_sent, self.end)
        text = self.table[self.start : self.end].to_csv(index=False)
        return text[: self.dice.randrange(len(text))] if change == "truncate" else text


class Office:
    """One fleet that meets with mishaps, and a tidy copy: the same files, none of them lost, under today's names."""

    def __init__(self, home, tidy, dice):
        self.home, self.tidy, self.dice = home, tidy, dice
        self.power_unit, self.archived = "kW", set()
        self.edit_the_map()

    def overwrite(self, file, change):
        self.home.put(file.path, file.next_version(change))
        self.tidy.put(file.path, file.rows)

    def receive(self, path, content):
        for home in (self.home, self.tidy):
            home.put(path, content)
        self.archived.discard(path)

    def run(self):
        self.home.run()
        self.archived = {
            path.relative_to(self.home.exports).as_posix() for path in self.home.exports.glob("a/**/*.csv")
        }

    def _take_an_archived_log(self):
        path = self.dice.choice(sorted(path for path in self.archived if "dexter" in path))
        self.archived.remove(path)
        return path

    def delete_a_file(self):
        (self.home.exports / self._take_an_archived_log()).unlink()

    def move_a_file(self):
        path = self._take_an_archived_log()
        self._rename(path, path.replace("dexter/", "dexter/0 old/"))

    def rename_a_file(self):
        path = self._take_an_archived_log()
        self._rename(path, path.replace(".csv", " (copy).csv"))

    def _rename(self, path, new_path):
        self.receive(new_path, (self.home.exports / path).read_bytes())
        (self.home.exports / path).unlink()
        if path.rpartition("/")[2] == new_path.rpartition("/")[2]:
            # Under another name it is another file, and the first still counts.
            (self.tidy.exports / path).unlink()

    def edit_the_map(self):
        self.power_unit = "kW" if self.power_unit == "hp" else "hp"
        days, speed, event = map(self.dice.choice, ([10, 25], [10, 12], ["dry_dock", "hull_cleaning"]))
        for home in (self.home, self.tidy):
            home.configure(SETTINGS.format(days=days, speed=speed, unit=self.power_unit) + REPORT_MAP)
            home.log_events("a,2021-01-10,dry_dock", f"a,2021-03-0{speed - 9},{event}")

    def lose_the_database(self):
        (self.home.warehouse / "hullwatch.duckdb").unlink(missing_ok=True)

    def lose_all_but_the_archive(self):
        self.lose_the_database()
        shutil.rmtree(self.home.warehouse / "data", ignore_errors=True)


@pytest.mark.parametrize("seed", range(int(os.environ.get("HULLWATCH_TEST_SEQUENCES", "1"))))
def test_any_sequence_of_runs_ends_as_one_fresh_run(new_home, seed, monkeypatch):
    dice = random.Random(seed)
    office, files = Office(new_home(), new_home(), dice), arrivals(seed)
    mishaps = [office.delete_a_file, office.move_a_file, office.rename_a_file, office.edit_the_map]
    mishaps += [office.delete_a_file, office.lose_the_database, office.lose_all_but_the_archive]
    dice.shuffle(mishaps)
    log = dexter(sail(Story(40, start=date(2021, 1, 10), seed=seed)).minutes[::30])
    one_name = [
        OneFile("b/dexter/log.csv", log, "Wind Speed", dice),
        OneFile("tern/noon.csv", noon_reports(240, fouled_from=120), "Fuel", dice),
    ]
    changes = [["first", *dice.sample(["roll", "restart", "truncate", "correct", "grow"], 5)] for _ in one_name]
    # The two files that come first are broken, and are sent again later.
    for night, arrived in enumerate([files[:2], files[2:8], files[8:10], files[10:], [], []]):
        for file, its_changes in zip(one_name, changes, strict=True):
            office.overwrite(file, its_changes[night])
        # On some nights the clock is past the week for which replaced versions are kept.
        days_ahead = timedelta(days=dice.choice([0, 8]) if night < 4 else 8)
        monkeypatch.setattr("hullwatch.tasks.archive.utc_now", lambda ahead=days_ahead: utc_now() + ahead)
        for path, content in arrived:
            office.receive(path, content)
        for mishap in mishaps[night - 2 :: 4] if night >= 2 else []:
            mishap()
        office.run()
    office.tidy.run()
    assert "ok" in office.tidy.months("a")["status"].tolist()
    assert_same_figures(office.home.figures(), office.tidy.figures(), but_for={"files"})
    office.lose_all_but_the_archive()
    office.run()
    assert_same_figures(office.home.figures(), office.tidy.figures(), but_for={"files"})


@pytest.fixture(scope="module")
def three_months(new_home):
    home = new_home()
    home.put_ship(
        "a", joined(steady("2021-01-10", 24), steady("2021-03-10", 24), steady("2021-05-10", 24, power_kw=6600.0))
    )
    home.log_events("a,2021-01-01,dry_dock")
    assert home.run().files_read == 6
    return home


@pytest.fixture
def running(three_months, home):
    return three_months.copy_to(home)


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


def labels_written(home, run):
    before = set(home.warehouse.glob("data/*/*"))
    summary = run()
    return summary.files_read, {path.name.partition(".")[0] for path in set(home.warehouse.glob("data/*/*")) - before}


def test_an_upgrade_redoes_only_the_stages_that_it_changed(running, monkeypatch):
    monkeypatch.setattr("hullwatch.__version__", "99.0")
    assert labels_written(running, running.run) == (0, set())
    monkeypatch.setitem(STAGE_VERSIONS, "estimate", 99)
    files_read, written = labels_written(running, running.run)
    assert (files_read, "monthly_power_penalty" in written) == (0, True)
    assert not [label for label in written if label.startswith(("observations", "blocks", "calibrate", "train"))]
    monkeypatch.setitem(STAGE_VERSIONS, "read", 99)
    assert running.run().files_read == 6


def test_a_new_price_changes_the_cost_and_the_advice_and_reuses_the_estimate(home):
    def run_with(price_per_t, cleaning_cost):
        home.configure(REPORT_MAP.replace("550", str(price_per_t)).replace("30000", str(cleaning_cost)))
        _, written = labels_written(home, home.run)
        cost = home.value("select sum(extra_cost) from monthly_cost")
        return written, cost, home.query("from cleaning_advice").iloc[0]

    home.put("tern/noon.csv", noon_reports(240, fouled_from=120))
    home.log_events("tern,2023-01-01,dry_dock")
    written, cost, advice = run_with(550, 30_000)
    assert (cost > 0, advice["advice"]) == (True, "clean_now")
    # A fit always writes these files anew, even if its figures are the same.
    of_a_fit = {"estimate", "headline-months", "headline-days"}
    assert of_a_fit <= written

    written, dearer_cost, dearer_advice = run_with(1100, 30_000)
    assert ("decide" in written, written & of_a_fit) == (True, set())
    assert dearer_cost == pytest.approx(2 * cost, rel=0.001)
    assert dearer_advice["payback_days"] == pytest.approx(advice["payback_days"] / 2, abs=1)

    written, same_cost, last_advice = run_with(1100, 5_000_000)
    assert ("decide" in written, written & of_a_fit) == (True, set())
    assert same_cost == pytest.approx(dearer_cost)
    assert last_advice["advice"] != "clean_now"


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
