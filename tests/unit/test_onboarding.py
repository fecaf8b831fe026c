"""`init` and `check`."""

import io
import tomllib
from dataclasses import replace

import pandas as pd
import pytest
from fleets import steady
from forms import CLEAN, FORMS, write

from hullwatch.onboarding.drafting import draft_fleet
from hullwatch.simulation.exports import OWN_COLUMNS, dexter, own_logger, samm
from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail
from hullwatch.sources.folder import Folder

DAY_FIRST = replace(CLEAN, time="%d/%m/%Y %H:%M")


def test_check_prints_the_records_as_read_and_their_problems(offline_home):
    log = dexter(steady(hours=1))
    log.loc[3, "SHP Port"] = -9999
    (offline_home.root / "new.csv").write_bytes(write(log, FORMS["newest first"]))
    result = offline_home.invoke("check", "new.csv", "--ship", "a", "--format", "csv")
    records = pd.read_csv(io.StringIO(result.stdout))
    assert records["time"].tolist() == log["Timestamp"].astype(str).tolist()
    assert records["power_kw"][:2].tolist() == pytest.approx([5994, 6006], abs=1)
    assert '"SHP Port": 1 will be blanked' in result.stderr
    assert not offline_home.warehouse.exists()


def test_check_fails_on_a_file_that_would_be_set_aside(offline_home):
    (offline_home.root / "book.csv").write_bytes(write(samm(steady("2021-03-04")), DAY_FIRST))
    result = offline_home.invoke("check", "book.csv", "--ship", "a")
    assert (result.returncode, "date_order" in result.stderr) == (1, True)


def drafted(home):
    draft = draft_fleet(Folder(home.exports), "exports", "lone")
    return tomllib.loads(draft.text)["ships"], draft.doubts


def test_init_guesses_units_from_the_values_and_says_so(offline_home):
    offline_home.put_own_logger("bulker", sail(Story(120, SINGLE_SCREW)).minutes[::30])
    ships, doubts = drafted(offline_home)
    assert ships["bulker"]["sensors"]["columns"] == tomllib.loads(OWN_COLUMNS)
    assert "wind_speed (m/s)" in doubts[0]


def test_init_finds_two_shafts_a_logbook_and_a_date_beside_a_clock(offline_home):
    minutes = sail(Story(20)).minutes[::20]
    log = pd.DataFrame({"Date": minutes["time"].dt.date, "Time": minutes["time"].dt.time, "STW_kn": minutes["stw_kn"]})
    for side in ("PS", "SB"):
        log[f"{side} ShaftPower"], log[f"{side} ShaftRPM"] = minutes["power_kw"] / 2 / 0.7457, minutes["rpm"]
        log[f"{side} Torque (Nm)"] = minutes["torque_knm"] * 500
    offline_home.put("ferry 2/ias_1.csv", log.assign(**{"Aux power (kW)": 300}))
    offline_home.put(
        "ferry 2/noon_1.csv", pd.DataFrame({"UTC": minutes["time"], "Draught fwd": 31.0, "Draught aft": 33.0})
    )
    ship = drafted(offline_home)[0]["ferry 2"]
    assert (ship["sensors"]["files"], ship["logbook"]["files"]) == ("ferry 2/ias_*.csv", "ferry 2/noon_*.csv")
    assert ship["sensors"]["columns"]["time"] == {"name": ["Date", "Time"]}
    assert ship["sensors"]["columns"]["power"] == {"name": ["PS ShaftPower", "SB ShaftPower"], "unit": "hp"}
    assert ship["logbook"]["columns"]["aft_draft"] == {"name": "Draught aft", "unit": "ft"}


def test_init_says_what_it_could_not_tell(offline_home):
    offline_home.put("a/1.csv", own_logger(steady()).rename(columns={"RPM": "CH07"}))
    ships, doubts = drafted(offline_home)
    assert ships == {"a": {}}
    assert any("could not tell which column is rpm" in doubt for doubt in doubts)
