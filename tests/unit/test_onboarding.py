"""`init` and `check`."""

import io
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tern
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


def columns_for(home, table, role="sensors"):
    home.put("tern/log.csv", table)
    ships, doubts = drafted(home)
    columns = ships["tern"][role]["columns"]
    return {channel: (entry["name"], entry.get("unit")) for channel, entry in columns.items()}, " ".join(doubts)


def records_by_its_draft(home, path):
    home.config.write_text(draft_fleet(Folder(home.exports), "exports", "lone").text, encoding="utf-8")
    return tern.check(home, path)[0]


LOG = tern.log(rows=60)
WAVY = np.sin(np.arange(60) * 2.1)


def test_init_knows_signal_k(offline_home):
    paths = {
        "navigation.speedThroughWater": LOG["STW"] * 1852 / 3600,
        "navigation.headingTrue": 4.7139,
        "environment.wind.speedApparent": 10.29,
        "environment.wind.angleApparent": 0.6765,
        "navigation.attitude.pitch": 0.01,
        "propulsion.main.revolutions": LOG["RPM"] / 60,
        "propulsion.main.power": LOG["Power"] * 1000,
    }
    offline_home.put("tern/log.csv", pd.DataFrame({"time": LOG["Time"], **paths}))
    records = records_by_its_draft(offline_home, "tern/log.csv")
    tern.assert_is(records, LOG)
    assert records.loc[0, ["heading_deg", "wind_angle_deg", "wind_speed_kn"]].round(1).tolist() == [270.1, 38.8, 20.0]
    assert "# check" not in offline_home.config.read_text()


def test_init_knows_pontos(offline_home):
    tags = {
        "anemometer_tws_mps_1": 4.1, "anemometer_aws_mps_1": 9.2, "anemometer_awa_deg_1": 33,
        "enginemain_speed_rpm_1": LOG["RPM"] * 6, "enginemain_power_kw_1": LOG["Power"], "engineaux_power_kw_1": 300,
        "boiler_fuelcons_lph_1": 90, "enginemain_fuelcons_lph_1": LOG["Power"] * 0.21,
        "positioningsystem_stw_kn_1": LOG["STW"], "positioningsystem_pitch_deg_1": WAVY,
        "propeller_speed_rpm_1": LOG["RPM"], "propeller_pitch_pct_1": 88,
    }  # fmt: skip
    columns, doubts = columns_for(offline_home, pd.DataFrame({"time": LOG["Time"], **tags}))
    assert [columns[name] for name in ("wind_speed", "rpm", "pitch", "fuel")] == [
        ("anemometer_aws_mps_1", "m/s"),
        ("propeller_speed_rpm_1", "rpm"),
        ("propeller_pitch_pct_1", "%"),
        ("enginemain_fuelcons_lph_1", "l/h"),
    ]
    assert "guesses" not in doubts


def test_init_knows_the_ovd_log_abstract(offline_home):
    days = pd.date_range("2024-03-10", periods=12).strftime("%Y-%m-%d")
    values = {"Wind_Dir": 3, "Wind_Force_Kn": 19, "Temperature_Ambient": 19, "Temperature_Water": 17}
    report = {"IMO": 9000001, "Date_UTC": days, "Time_UTC": "12:00", **values, "Draft_Actual_Aft": 12.1}
    offline_home.put("tern/noon.csv", pd.DataFrame(report))
    assert columns_for(offline_home, LOG, "logbook")[0] == {
        "time": (["Date_UTC", "Time_UTC"], None),
        "true_wind_speed": ("Wind_Force_Kn", "kn"),
        "aft_draft": ("Draft_Actual_Aft", "m"),
        "water_temperature": ("Temperature_Water", "degC"),
        "air_temperature": ("Temperature_Ambient", "degC"),
    }


def test_init_tests_plain_names_against_the_values(offline_home):
    rpm = 60 + 20 * np.sin(np.arange(60))
    values = {"SPEED_LW": rpm / 6, "SPEED_VG": rpm / 6 + 0.1, "N1 rpm": rpm * 6, "N2 rpm": rpm, "Power kW": rpm**3 / 85}
    values |= {"Heading": np.arange(60) / 10, "Pitch": WAVY, "Sea dir": [1, 5, 8] * 20, "Fuel A": 95 + WAVY}
    values |= {"Fuel B": np.cumsum(rpm), "Fuel C": rpm**3 / 450, "Wind speed kn": 12, "Wind angle": np.arange(60) * 6}
    columns, doubts = columns_for(offline_home, pd.DataFrame({"Time": LOG["Time"], **values}))
    assert {channel: name for channel, (name, _) in columns.items()} == {
        "time": "Time", "sog": "SPEED_VG", "stw": "SPEED_LW", "heading": "Heading", "true_wind_speed": "Wind speed kn",
        "true_wind_angle": "Wind angle", "power": "Power kW", "rpm": "N2 rpm", "fuel": "Fuel C",
    }  # fmt: skip
    assert columns["heading"][1] == "rad"
    assert all(reason in doubts for reason in ("hull's pitching", "a sector", "a counter", "not the main engine's"))


def test_init_takes_a_daily_file_with_rpm_for_a_logbook(offline_home):
    report = {"Report time": tern.log(rows=12, every="1D")["Time"], "Draft fore": 11.8, "Draft aft": 12.1, "ME RPM": 84}
    offline_home.put("tern/noon.csv", pd.DataFrame(report))
    assert columns_for(offline_home, LOG, "logbook")[0]["aft_draft"] == ("Draft aft", "m")


def in_a_fleet(table):
    return pd.concat([table.assign(Vessel="SKUA", Power=3000), table.assign(Vessel="TERN")])


def in_long_form(table):
    return table.melt(["Time", *table.columns.intersection(["Vessel"])], var_name="Signal", value_name="Reading")


SHAPES = {
    "digits in a header": {"tern/log.csv": LOG.assign(**{"Tank 1/2 level": 41, "2": 7})},
    "HHMM": {"tern/log.csv": tern.written(LOG, "%Y-%m-%d").assign(Clock=LOG["Time"].dt.strftime("%H%M"))},
    "zone letters": {"tern/log.dat": tern.written(LOG, "%Y-%m-%d %H:%M UTC")},
    "a file an instrument": {"tern/a.csv": LOG[["Time", "RPM", "Power"]], "tern/b.csv": LOG[["Time", "STW"]]},
    "long form": {"tern/log.csv": in_long_form(LOG)},
    "a fleet": {"all.csv": in_a_fleet(LOG)},
    "a fleet in long form": {"fleet/all.csv": in_long_form(in_a_fleet(LOG))},
    "two loggers": {
        "tern/2024.csv": pd.DataFrame(
            {
                "UTC": LOG["Time"],
                "Log [m/s]": LOG["STW"] * 0.51444,
                "Shaft rpm": LOG["RPM"],
                "Shaft power [MW]": LOG["Power"] / 1000,
            }
        ),
        "tern/2023.csv": tern.log("2023-03-14"),
    },
}


@pytest.mark.parametrize("shape", SHAPES)
def test_init_finds_each_shape(offline_home, shape):
    for path, table in SHAPES[shape].items():
        offline_home.put(path, table)
    tern.assert_is(records_by_its_draft(offline_home, next(iter(SHAPES[shape]))), LOG)
    assert "set aside" not in offline_home.config.read_text()


def test_init_names_each_file_that_it_passed_over_or_that_a_run_would_refuse(offline_home):
    offline_home.put("tern/manual.pdf", b"%PDF")
    offline_home.put("tern/crew.csv", "Name,Rank\nA,Master\n")
    offline_home.put("tern/tanks.csv", pd.DataFrame({"Time": LOG["Time"], "Tank 3": 40}))
    offline_home.put("tern/log_2.csv", tern.log("2024-05-01").drop(columns="Power"))
    doubts = columns_for(offline_home, LOG)[1]
    assert all(f"tern/{name} was passed over" in doubts for name in ("manual.pdf", "crew.csv", "tanks.csv"))
    assert "tern/log_2.csv would be set aside" in doubts
