"""Wrong columns and units are named with their cure, and honest ships of every size are left alone."""

import io

import numpy as np
import pandas as pd
import pytest
from fleets import REPORT_MAP, noon_reports
from tern import log, settings

FUEL_FLOW = 'fuel = { name = "Fuel", unit = "kg/h" }'


def check(home, table, text, path="tern/log.csv"):
    """The records, and the messages on implausible data."""
    home.configure(text)
    home.put(path, table)
    result = home.invoke("check", f"exports/{path}", "--ship", "tern", "--format", "csv")
    assert result.returncode == 0, result.stderr
    messages = [line for line in result.stderr.splitlines() if line.startswith("implausible_data")]
    return pd.read_csv(io.StringIO(result.stdout)), " ".join(messages)


def metered(kg_a_kwh=0.19):
    table = log(rows=720)
    return table.assign(Fuel=table["Power"] * kg_a_kwh)


@pytest.mark.parametrize(
    ("table", "text", "words"),
    [
        (metered(0.19 * 24 / 1000), settings(more=FUEL_FLOW), 'unit = "t/d" on ships.tern.sensors.columns.fuel'),
        (metered().eval("Power = Power / 1000"), settings(more=FUEL_FLOW), 'unit = "MW" on ships.tern.sensors.co'),
        (metered().eval("Power = Power / 1000"), settings(), '"Power" gives 6.'),
        (metered().eval("STW = STW * 1.852"), settings(more=FUEL_FLOW), '"STW" gives 24.'),
        (metered().assign(Power=6716.0), settings(), '100% of the readings of "Power" under way in 2024-03 are frozen'),
        (metered().assign(Time=lambda table: table["Time"].dt.date), settings(), "have the time of another row"),
        (
            metered(0.19 * 24 / 1000).assign(RPM=750.0),
            settings(more=FUEL_FLOW).replace('power = { name = "Power", unit = "kW" }', ""),
            'unit = "t/d"',
        ),
    ],
    ids=["t/d as kg/h", "MW as kW", "MW alone", "km/h as kn", "frozen", "no clock", "t/d with nothing to compare"],
)
def test_a_loggers_wrong_column_is_named_with_its_cure(offline_home, table, text, words):
    assert words in check(offline_home, table, text)[1]


@pytest.mark.parametrize(
    ("speed", "power", "rpm", "draft", "length", "g_kwh"),
    [
        (9, 130, 420, 1.6, 24, 240),  # a small ferry
        (7, 4200, 210, 5.5, None, 200),  # a tug with a tow
        (10, 900, 180, 4.5, None, 210),  # a coaster
        (34, 7000, 750, 1.8, None, 215),  # a fast catamaran
        (15, 2400, 80, 7.0, 135, 480),  # a frigate at cruising speed
        (10, 5500, 45, 9.5, 330, 185),  # a large tanker in ballast, slow steaming
        (12.5, 24_000, 72, 22, 330, 175),  # the same, laden in a gale
        (23, 58_000, 90, 15, 399, 170),  # a container ship
    ],
)
def test_honest_ships_of_every_size_are_plausible(offline_home, speed, power, rpm, draft, length, g_kwh):
    table = metered(g_kwh / 1000).assign(Draft=draft)
    table[["STW", "RPM", "Power", "Fuel"]] *= [speed / 13.18, rpm / 82.9, power / 6716, power / 6716]
    more = FUEL_FLOW + '\nmean_draft = { name = "Draft", unit = "m" }'
    text = settings(more=more, ship=f'length = "{length} m"' if length else "")
    assert check(offline_home, table, text)[1] == ""
    assert check(offline_home, table.drop(columns="Fuel"), text)[1] == ""


def test_miles_mapped_as_torque_are_left_out_and_the_fuel_stands(offline_home):
    text = REPORT_MAP + 'torque = { name = "Miles", unit = "Nm" }'
    reports, said = check(offline_home, noon_reports(40), text)
    assert '"Miles" gives 2.9' in said
    assert "ships.tern.noon_reports.columns.torque" in said
    assert ("power_kw" in reports, reports["reason"].count()) == (False, 0)


def with_short_days(table):
    """Every fifth report is of ten hours."""
    share = np.where(table.index % 5, 1, 10 / 24)
    return table.assign(Hours=24 * share, Miles=table["Miles"] * share, Fuel=table["Fuel"] * share)


REPORTS = with_short_days(noon_reports(60))
LATE = REPORTS.index >= 40


@pytest.mark.parametrize(
    ("changed", "words", "left_out"),
    [
        ({"Fuel": REPORTS["Fuel"] / 24}, '"Fuel" gives fuel for', 60),
        ({"Fuel": 900 - REPORTS["Fuel"].cumsum() / 4}, '"Fuel" gives fuel for', 60),
        ({"Fuel": REPORTS["Fuel"].mask(LATE, REPORTS["Fuel"] / 1000)}, "from 2023-02-10", 20),
        ({"Fuel": REPORTS["Fuel"] * 24 / REPORTS["Hours"]}, "a rate for 24 hours", 12),
        ({"Fuel": REPORTS["Fuel"].mask(LATE)}, "it gives no fuel or power", 20),
        ({"Miles": REPORTS["Miles"] / REPORTS["Hours"]}, "while the engine works", 60),
        ({"Hours": REPORTS["Hours"] / 24}, "its distance or speed is impossible", 60),
        ({"Hours": REPORTS["Hours"].mask(LATE)}, "it gives no hours under way", 20),
        ({"When": REPORTS["When"].astype(str).mask(LATE, "see above")}, "20 without a readable time", 0),
        (
            {"Fuel": REPORTS["Fuel"].mask(LATE, REPORTS["Fuel"] / 2), "M/E MGO": (REPORTS["Fuel"] / 2).where(LATE, 0)},
            '"M/E MGO" looks like the main engine\'s fuel and has values from 2023-02-10',
            20,
        ),
    ],
    ids=[
        *("t/h as t", "remaining on board", "another unit from one day", "a rate", "no fuel", "speed as distance"),
        *("days as hours", "no hours", "no dates", "a second fuel"),
    ],
)
def test_a_lasting_fault_in_noon_reports_is_named_and_its_reports_are_left_out(offline_home, changed, words, left_out):
    reports, said = check(offline_home, REPORTS.assign(**changed), REPORT_MAP)
    assert words in said
    assert reports["reason"].count() == left_out


def test_routine_filtering_and_single_mistakes_raise_nothing(offline_home):
    table = REPORTS.assign(**{"AE MGO": np.where(LATE, 2, 0), "ME cons per day": 30, "MGO ROB": np.where(LATE, 90, 0)})
    table.loc[5:25, ["Hours", "Miles", "Rpm", "Fuel"]] = 0
    table.loc[31:50, "Wind"] = 9
    table.loc[[28, 53], "Fuel"] = 300, 0.3
    ready_rows = pd.DataFrame({"Fuel": [0] * 30, "Hours": 0})
    assert check(offline_home, pd.concat([table, ready_rows]), REPORT_MAP)[1] == ""


def test_a_column_that_only_looks_like_fuel_can_be_ignored(offline_home):
    table = REPORTS.assign(**{"VLSFO warranted": np.where(LATE, 31, 0)})
    reports, said = check(offline_home, table, REPORT_MAP)
    assert ('ignore = ["VLSFO warranted"]' in said, reports["reason"].count()) == (True, 0)
    assert check(offline_home, table, REPORT_MAP.replace("files =", 'ignore = "VLSFO warranted"\nfiles ='))[1] == ""
