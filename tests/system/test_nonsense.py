"""A run notices when its input or its result cannot be true, says so once, and goes on showing it."""

import json

import pandas as pd
import pytest
from fleets import FOULED, FOULED_PCT, REPORT_MAP, joined, noon_reports, steady

from hullwatch.simulation.exports import own_logger, own_settings

REPORTS = noon_reports(240, fouled_from=120)


def docked(home, text, reports):
    home.configure(text)
    home.log_events("tern,2023-01-01,dry_dock")
    home.put("tern/noon.csv", reports)
    return home


def open_alerts(home):
    return json.loads(home.invoke("status", "--format", "json").stdout)[0]["alerts"] or ""


def test_a_wrong_column_is_left_out_and_told_once_and_the_alert_ends_with_the_cure(home, inbox):
    docked(home, inbox.setting + REPORT_MAP + 'torque = { name = "Miles", unit = "Nm" }', REPORTS[:-1])
    result = home.invoke("run")
    assert (result.returncode, 'implausible_data: Since 2023-01-01: "Miles" gives' in result.stderr) == (3, True)
    assert home.months("tern").loc["2023-07", "power_penalty_pct"] == pytest.approx(FOULED_PCT, abs=2.5)
    home.put("tern/noon.csv", REPORTS)
    assert home.invoke("run").returncode == 0
    assert inbox.titles.count("hullwatch: tern: implausible_data") == 1
    assert "implausible_data" in open_alerts(home)
    assert "Implausible data." in (home.root / "report/tern.html").read_text()
    assert "Bad data" in (home.root / "report/index.html").read_text()
    home.configure(REPORT_MAP)
    assert (home.invoke("run").returncode, "implausible_data" in open_alerts(home)) == (0, False)


def test_a_loggers_fuel_in_a_wrong_unit_gives_no_cost_and_its_power_in_a_wrong_unit_no_advice(home):
    months = [steady(f"2021-0{month}-01", 24 * 8, "10min", **(FOULED if month > 3 else {})) for month in (1, 5, 6)]
    log = own_logger(joined(*months).eval("fuel_kg_h = fuel_kg_h * 24 / 1000"))
    home.put("tern/log.csv", log)
    home.configure("[defaults]\nfuel.price_per_t = 500\ncleaning_cost = 1000\n" + own_settings("tern"))
    home.log_events("tern,2021-01-01,dry_dock")
    (problem,) = home.run().problems
    assert "columns.fuel" in problem
    assert home.value("select count(fuel_kg_h) from observations") == 0
    # From the shaft's power, at the 185 g/kWh of a typical engine.
    assert home.value("select fuel_t from monthly_cost where month = '2021-05-01'") == pytest.approx(
        6600 * 24 * 8 * 185e-6, rel=0.01
    )
    assert home.value("select advice from cleaning_advice") == "clean_now"

    july = steady("2021-07-01", 24 * 8, "10min", **FOULED)
    home.put("tern/july.csv", own_logger(july.eval("torque_knm = torque_knm / 100")))
    (problem,) = home.run().problems
    assert "Since 2021-07-01" in problem
    assert home.months("tern").loc["2021-07", "status"] != "ok"
    assert home.value("select advice from cleaning_advice") == "check_sensors"


def test_what_the_users_own_suite_blanks_is_no_fault(home):
    expectation = {"type": "expect_column_values_to_be_between", "kwargs": {"column": "fuel_t", "max_value": 30}}
    (home.root / "ours.json").write_text(json.dumps({"expectations": [expectation]}))
    docked(home, '[defaults]\nexpectations = "ours.json"' + REPORT_MAP, REPORTS)
    assert not home.run().problems
    assert home.value("select count(fuel_t) from noon_reports") == (REPORTS["Fuel"] <= 30).sum()


def test_a_hull_that_is_cleaner_than_clean_raises_an_alert_and_gives_no_saving_and_no_wait(home):
    docked(home, REPORT_MAP, REPORTS[::-1].assign(When=REPORTS["When"].to_numpy()))
    (problem,) = home.run().problems
    assert "below_clean: Since 2023-05-0" in problem
    costs = home.query("from monthly_cost where month >= '2023-05-01'")
    assert (costs["fuel_cost"].count(), costs.filter(like="extra").count().sum()) == (4, 0)
    assert home.months("tern").loc["2023-07", "power_penalty_pct"] == pytest.approx(100 / 1.283 - 100, abs=2.5)
    assert home.value("select advice from cleaning_advice") == "unknown"
    assert "cleaner than clean" in (home.root / "report/tern.html").read_text()
    assert (home.run().problems, "below_clean" in open_alerts(home)) == ([], True)


def test_a_retired_ship_keeps_its_history_and_its_name_can_be_used_again(home, inbox):
    docked(home, REPORT_MAP, REPORTS).run()
    months = home.months("tern").drop(columns="ship")
    (home.exports / "tern/noon.csv").unlink()
    sold = REPORT_MAP.replace("ships.tern", "ships.tern-1998").replace("cleaning_cost", "retired = 2023-09-01\n#")
    home.configure(inbox.setting + sold.replace("retired", 'formerly = "tern"\nretired'))
    assert not home.run().problems
    (status,) = json.loads(home.invoke("status", "--format", "json").stdout)
    assert (status["warnings"], status["alerts"], status["advice"]) == ("Retired on 2023-09-01.", None, "unknown")
    assert not [title for title in inbox.titles if "silence" in title]

    home.log_events("tern-1998,2023-01-01,dry_dock")
    home.configure(sold + REPORT_MAP.replace("tern/*", "tern-2024/*"))
    home.put("tern-2024/noon.csv", noon_reports(20, start="2024-03-01 12:00"))
    assert not home.run().problems
    pd.testing.assert_frame_equal(home.months("tern-1998").drop(columns="ship"), months)
    assert home.months("tern").index.tolist() == ["2024-03"]
