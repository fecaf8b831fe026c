"""Simulated ships that change waters and orders, whose sensors fail, and whose records begin in mid-life."""

from dataclasses import replace

import pandas as pd
import pytest

from hullwatch.simulation import exports
from hullwatch.simulation.physics import COASTER, SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail, sea_trial

CLEAN = Story(330, SINGLE_SCREW, seed=2000)
FOULING = replace(CLEAN, hull_fouling=((90, 0), (330, 0.2)))
STORIES = {
    "north": replace(CLEAN, water_c=((120, 28), (150, 9))),
    "late-thermometer": replace(CLEAN, water_c=((120, 28), (150, 9))),
    "slow": replace(FOULING, speed_orders=((120, 0.1), (125, -0.08))),
    "generator": replace(CLEAN, shaft_generator=0.08, poorer_fuel=((200, 0), (200.1, 0.05))),
    "trimmed": replace(CLEAN, trimming=((200, 0), (200.1, -1.2))),
    "log": replace(FOULING, log_error=((130, 0), (230, -0.04))),
    "torque": replace(FOULING, torque_zero=((130, 0), (230, 0.08))),
    "gauge": replace(CLEAN, aft_gauge_error=((130, 0), (230, -1.7))),
    "fuel": replace(CLEAN, fuel_error=((180, 0), (180.1, 1.1))),
    "no-wind": replace(FOULING, no_wind=((130, 260),)),
    "coaster": replace(FOULING, design=COASTER),
    "step": replace(CLEAN, hull_fouling=((121, 0), (121.1, 0.16))),
    "midlife": replace(CLEAN, hull_fouling=((0, 0.15), (330, 0.25)), log_error=((0, -0.03),)),
    "later-dock": replace(CLEAN, hull_fouling=((0, 0.1), (190, 0.2), (200, 0)), lay_ups=((190, 213),)),
    "no-meter": FOULING,
    "blind": replace(FOULING, seed=2001),
}
FAULTS = {
    "log": "speed_log_drift",
    "torque": "torque_meter_drift",
    "gauge": "draft_gauge_drift",
    "fuel": "fuel_meter_drift",
}


@pytest.fixture(scope="module")
def fleet(new_home):
    home, settings = new_home(), "[defaults]\nfuel = { price_per_t = 550 }\ncleaning_cost = 20000\n"
    home.truths = {}
    for name, story in STORIES.items():
        sailing = sail(story)
        log, home.truths[name] = exports.full_logger(sailing.minutes[::10]), sailing.truth()
        if name == "late-thermometer":
            log.loc[log["UTC"] < "2024-04-15", "SEA_TEMP"] = None
        if name == "fuel":
            log.loc[(log["UTC"] >= "2024-06-29") & (log["RPM"] == 0), "FUEL"] = 900
        home.put(f"{name}/log.csv", log.drop(columns=["DRAFT_FWD", "DRAFT_AFT"] * (name == "blind")))
        settings += '[ships.midlife]\nreference = { curves = "trial.csv" }\n' * (name == "midlife")
        own = exports.own_settings(name, "water_temperature", *["pitch"] * (name == "coaster"))
        settings += own.replace("torque = ", "# torque = ") if name == "no-meter" else own
    sea_trial(SINGLE_SCREW).to_csv(home.root / "trial.csv", index=False)
    home.configure(settings)
    docked = [f"{name},2024-01-01,dry_dock" for name in STORIES.keys() - {"midlife", "later-dock"}]
    home.log_events(*docked, "later-dock,2024-08-01,dry_dock")
    assert home.command("run").returncode == 0
    return home


def against_the_truth(fleet, ship):
    truth = fleet.truths[ship].query("hours >= 48")["power_penalty_pct"]
    months = fleet.months(ship).loc[[f"{month:%Y-%m}" for month in truth.index]]
    return months.assign(truth=truth.to_numpy(), error=months["power_penalty_pct"] - truth.to_numpy())


@pytest.mark.parametrize("ship", sorted(STORIES.keys() - {"blind"}))
def test_every_month_has_a_figure_near_the_truth_and_only_a_faulty_sensor_an_alert(fleet, ship):
    months = against_the_truth(fleet, ship)
    assert months["error"].abs().max(skipna=False) < (5 if ship == "midlife" else 3)
    assert months["truth"].between(months["power_penalty_low_pct"], months["power_penalty_high_pct"]).all()
    kinds = set(fleet.query("select kind from alerts where ship = ?", ship)["kind"])
    assert kinds == {*filter(None, [FAULTS.get(ship)]), *["fouling_onset"] * bool(STORIES[ship].hull_fouling)}


def test_cold_water_is_no_fouling_by_any_method(fleet):
    late = fleet.months("north")["2024-07":]
    assert late[["baseline_penalty_pct", "network_penalty_pct"]].mean().abs().max() < 2
    assert fleet.value("select advice from cleaning_advice where ship = 'north'") == "wait"


def test_a_broken_fuel_meter_does_not_reach_the_costs(fleet):
    burnt = fleet.query("pivot (select ship, month, fuel_t from monthly_cost) on ship using sum(fuel_t)")
    assert burnt["fuel"].to_numpy() == pytest.approx(burnt["gauge"].to_numpy(), rel=0.04)


def test_an_unlogged_step_is_dated_to_its_day(fleet):
    began = fleet.value("select date from alerts where ship = 'step'")
    assert pd.Timestamp("2024-05-01") <= began <= pd.Timestamp("2024-05-08")


def test_each_month_says_what_it_is_measured_against(fleet):
    assert set(fleet.months("midlife")["reference_kind"]) == {"sea_trial"}
    assert fleet.value("select advice from cleaning_advice where ship = 'midlife'") == "clean_now"
    march = fleet.months("later-dock").loc["2024-03"]
    assert (march["reference_kind"], march["reference_date"]) == ("dry_dock", pd.Timestamp("2024-08-01"))
    assert "mostly sails under 10 kn" in fleet.months("coaster")["caveats"]["2024-05"]
    for ship in ("midlife", "later-dock", "coaster"):
        assert fleet.invoke("explain", ship, "2024-03").returncode == 0


def test_an_inconclusive_month_is_told_as_cannot_tell(fleet):
    assert fleet.months("blind").loc["2024-11", ["status", "grade"]].tolist() == ["ok", "inconclusive"]
    told = [fleet.invoke("status").stdout, fleet.invoke("explain", "blind", "2024-11").stdout]
    for text in (*told, (fleet.root / "report" / "blind.html").read_text()):
        assert all(words in " ".join(text.lower().split()) for words in ("cannot tell", "the drafts"))


def test_a_year_of_slow_fouling_counts_as_growth(fleet):
    assert fleet.value("select growth_pct_per_month from cleaning_advice where ship = 'slow'") > 1


def test_a_ship_with_no_torque_meter_says_that_its_figures_are_from_fuel(fleet):
    assert set(fleet.months("no-meter")["basis"]) == {"fuel"}
    assert set(fleet.months("north")["basis"]) == {"shaft_power"}
    assert "engine's wear" in fleet.months("no-meter")["caveats"]["2024-08"]
