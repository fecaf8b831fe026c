"""Ships that log at other rates and in other ways, and the commands that help to bring one in."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fleets import FOULED, FOULED_PCT, joined, steady
from forms import CLEAN, FORMS, write

from hullwatch.simulation.exports import dexter, samm

DAY_FIRST = replace(CLEAN, time="%d/%m/%Y %H:%M")
RATES = ["10s", "1min", "15min", "1h"]
ODD_NAME = 'O\'Hara [1] "é"; --'


def two_months(every="1min"):
    return joined(steady("2021-01-02", 48, every), steady("2021-05-02", 48, every, **FOULED))


@pytest.fixture(scope="module")
def fleet(new_home):
    home = new_home()
    for every in RATES:
        home.put_ship(every, two_months(every))
    home.put_ship("irregular", two_months().sample(frac=0.2, random_state=0).sort_index(), logbook=False)
    home.put("gps-only/dexter/1.csv", dexter(two_months()).drop(columns="Speed Through Water [kts]"))
    percent = dexter(two_months()).assign(P=80.0, S=80.5)
    percent.loc[100, "S"] = 82
    home.put("percent/1.csv", percent)
    home.configure("""
        [ships.percent.sensors]
        files = "percent/*"
        [ships.percent.sensors.columns]
        time = { name = "Timestamp" }
        stw = { name = "Speed Through Water [kts]", unit = "kn" }
        power = { name = ["SHP Port", "SHP Stbd"], unit = "hp" }
        rpm = { name = ["Shaft RPM Port", "Shaft RPM Stbd"] }
        pitch = { name = ["P", "S"], unit = "%" }
    """)
    stray = dexter(joined(two_months(), *(steady(year, 0.05) for year in ("1970", "2000", "2099"))))
    home.put(f"{ODD_NAME}/dexter/log [*] 'x'.TXT", write(stray, replace(FORMS["UTF-16"], separator="\t", decimal=",")))
    home.put(f"{ODD_NAME}/samm/book.csv", write(samm(two_months()), FORMS["a banner"]))
    home.put(f"{ODD_NAME}/dexter/Thumbs.db", b"\0")
    assert not home.run().problems
    return home


@pytest.mark.parametrize("ship", [*RATES, "irregular", "gps-only", "percent"])
def test_hours_and_figures_do_not_depend_on_how_a_ship_logs(fleet, ship):
    month = fleet.months(ship).loc["2021-05"]
    assert month["hours_at_sea"] == pytest.approx(48, rel=0.02)
    assert month["baseline_penalty_pct"] == pytest.approx(FOULED_PCT, abs=0.2)


def test_a_ship_without_a_log_says_that_it_uses_gps(fleet):
    assert "GPS speed is used" in fleet.months("gps-only").loc["2021-05", "caveats"]


def test_pitch_in_percent_may_differ_by_a_share_of_the_usual(fleet):
    assert fleet.value("select count(*) from observations where ship = 'percent' and not pitch_difference_ok") == 1


def test_odd_names_and_forms_give_the_same_observations_and_a_faulty_clock_no_months(fleet):
    odd, clean = (
        fleet.query("select * exclude (ship, source_file) from observations where ship = ? order by time", ship)
        for ship in (ODD_NAME, "1min")
    )
    pd.testing.assert_frame_equal(odd, clean)
    assert len(fleet.months(ODD_NAME)) == 5
    assert fleet.value("select sum(rows_dropped) from files where ship = ?", ODD_NAME) == 9


def test_doubtful_dates_are_judged_again_when_the_ships_other_files_change(home):
    def first_day():
        home.run()
        return home.value("select min(time)::date::varchar from observations where source_file like '%first.csv'")

    home.put("a/dexter/first.csv", write(dexter(steady("2021-03-04", 1)), DAY_FIRST))
    assert pd.isna(first_day())
    assert "date_order" in home.value("select reason from files")
    home.put("a/dexter/second.csv", write(dexter(steady("2021-03-25", 1)), DAY_FIRST))
    assert first_day() == "2021-03-04"
    assert "2021-03-04 00:00:00" in home.invoke("check", "exports/a/dexter/first.csv", "--ship", "a").stdout
    home.put("a/dexter/second.csv", write(dexter(steady("2021-03-25", 1)), FORMS["month first, 12 hours"]))
    assert first_day() == "2021-04-03"


def test_what_init_writes_runs_and_is_never_overwritten(home):
    home.put_ship("oiler", steady())
    home.put_own_logger("bulker", steady(pitch=np.nan))
    home.config.unlink()
    assert "oiler: the DEXTER and SAMM layout" in home.invoke("init", "exports").stdout
    written = home.config.read_bytes()
    assert not home.run().problems
    assert home.query("from propeller_models")["ship"].tolist() == ["bulker", "oiler"]
    assert home.invoke("init", "exports").returncode == 2
    assert home.config.read_bytes() == written
