"""The user's own suite and the audit, in whole runs."""

import json

import numpy as np
import pytest
from fleets import steady

from hullwatch.analysis import estimate
from hullwatch.simulation.exports import OWN_COLUMNS, own_logger


def at_most(column, limit, **more):
    return {"type": "expect_column_values_to_be_between", "kwargs": {"column": column, "max_value": limit}, **more}


@pytest.fixture(scope="module")
def fleet(new_home):
    home, minutes = new_home(), steady(hours=24)
    minutes.loc[10:12, "thrust_kn"] = 800
    minutes.loc[12:16, "fuel_kg_h"] = 2500
    minutes.loc[20, "thrust_kn"] = 650
    home.put("a/1.csv", own_logger(minutes).assign(DEPTH=np.where(minutes.index < 60, 120, np.nan)))
    home.put_ship("b", minutes)
    suite = [at_most("thrust_kn", 700), at_most("fuel_kg_h", 2000), at_most("thrust_kn", 600, meta={"name": "rated"})]
    (home.root / "ours.json").write_text(json.dumps({"expectations": suite}))
    home.configure(
        f'[ships.a]\nexpectations = "ours.json"\nsensors.files = "a/*"\n'
        f'[ships.a.sensors.columns]\n{OWN_COLUMNS}depth = {{ name = "DEPTH", unit = "m" }}'
    )
    assert not home.run().problems
    return home


def test_each_of_the_users_expectations_has_its_own_count(fleet):
    failed = fleet.query("select ship, channel, expectation, unexpected_count from quality where not success")
    assert sorted(failed.to_numpy().tolist()) == [
        ["a", "fuel", "expect_column_values_to_be_between_2", 5],
        ["a", "thrust", "expect_column_values_to_be_between", 3],
        ["a", "thrust", "rated", 4],
    ]


def test_what_fails_the_users_suite_is_blanked_on_that_ship_alone(fleet):
    counts = fleet.query(
        "select count(*), count(fuel_kg_h), count(thrust_kn) from observations group by ship order by ship"
    )
    assert counts.to_numpy().tolist() == [[1440, 1435, 1436], [1440, 1440, 0]]


def test_check_applies_the_users_suite_too(fleet):
    assert "rated" in fleet.invoke("check", "a/1.csv", "--ship", "a").stdout


def test_a_blank_depth_is_no_fault(fleet):
    assert fleet.value("select bool_and(success) from quality where channel = 'depth'")
    assert "depth" not in fleet.months("a").loc["2021-03", "caveats"].lower()
    assert fleet.months("a").loc["2021-03", "hours_at_sea"] == pytest.approx(24, abs=0.1)


def test_a_ship_whose_new_tables_fail_the_audit_keeps_her_last_rows(fleet, home, monkeypatch):
    sound = estimate.monthly_headline

    def faulty_with_a_suite(settings, *arguments):
        months = sound(settings, *arguments)
        return months.assign(power_penalty_low_pct=50.0) if settings.expectations else months

    monkeypatch.setattr(estimate, "monthly_headline", faulty_with_a_suite)
    fleet.copy_to(home).put("a/2.csv", own_logger(steady("2021-04-01")))
    home.put_ship("b", steady("2021-04-01"))
    (problem,) = home.run().problems
    assert "a failed" in problem
    assert "no penalty under the low end of its interval" in problem
    assert (home.months("a").index.tolist(), len(home.months("b"))) == (["2021-03"], 2)
    assert home.months("a").loc["2021-03", "power_penalty_low_pct"] < 0
