"""The headline, its interval and the alerts, against what the simulator planted."""

from datetime import date, timedelta
from functools import lru_cache

import pandas as pd
import pytest

from hullwatch.simulation.physics import SINGLE_SCREW
from hullwatch.simulation.voyages import Story, sail

DAYS = 335
SLOW = ((95, 0), (DAYS, 0.25))
CLEANED = {"hull_fouling": ((95, 0), (230, 0.25), (230.1, 0.02)), "lay_ups": ((229, 232),)}
STEP = ((200, 0), (200.1, 0.04))
STORIES = {
    "clean": Story(DAYS, seed=1),
    "rough": Story(DAYS, seed=1, roughness=4),
    "laid-up": Story(DAYS, seed=2, lay_ups=((120, 182),), hull_fouling=((120, 0), (182, 0.35), (DAYS, 0.22))),
    "unlogged": Story(DAYS, seed=3, **CLEANED),
    "logged": Story(DAYS, seed=3, **CLEANED),
    "docked": Story(DAYS, seed=4, lay_ups=((200, 215),), hull_fouling=((95, 0), (200, 0.2), (214, 0.05))),
    "log-drifts": Story(DAYS, seed=5, log_error=((150, 0), (270, -0.04))),
    "log-steps": Story(DAYS, seed=6, hull_fouling=SLOW, log_error=STEP),
    "log-changed": Story(DAYS, seed=6, hull_fouling=SLOW, log_error=STEP),
    "log-mended": Story(DAYS, seed=5, log_error=((100, 0), (200, -0.04), (240, -0.04), (240.1, 0))),
    "torque-drifts": Story(DAYS, seed=7, torque_error=((150, 0), (270, 0.07))),
    "all-drift": Story(DAYS, seed=7, torque_error=((150, 0), (270, 0.08)), log_error=((150, 0), (270, 0.04))),
    "meter-changed": Story(DAYS, seed=1, torque_error=STEP),
    "fuel-drifts": Story(DAYS, SINGLE_SCREW, seed=8),
    "bulker": Story(DAYS, SINGLE_SCREW, seed=9, hull_fouling=SLOW, blade_fouling=((95, 0), (DAYS, 0.06))),
    "pitch-slips": Story(DAYS, seed=11),
    "no-draft": Story(DAYS, SINGLE_SCREW, seed=10),
}
SOUND = (
    "clean",
    "laid-up",
    "unlogged",
    "logged",
    "log-changed",
    "meter-changed",
    "fuel-drifts",
    "pitch-slips",
    "bulker",
)


# Ships that share a story follow each other.
sailed = lru_cache(maxsize=1)(sail)


def day(number):
    return pd.Timestamp(date(2024, 1, 1) + timedelta(days=number))


@pytest.fixture(scope="module")
def fleet(new_home):
    home, settings, truths = new_home(), "", []
    for name, story in STORIES.items():
        sailing = sailed(story)
        minutes = sailing.minutes[::15]
        truths.append(sailing.truth().add_prefix("true_").reset_index().assign(ship=name))
        if name == "fuel-drifts":
            minutes = minutes.assign(fuel_kg_h=minutes["fuel_kg_h"] * (1 + 0.07 * (minutes["time"] > day(180))))
        if name == "pitch-slips":
            minutes = minutes.assign(pitch=minutes["pitch"] * (1 + 0.04 * (minutes["time"] > day(180))))
        if name == "all-drift":
            minutes = minutes.assign(sog_kn=float("nan"))
        if name == "no-draft":
            minutes = minutes.assign(forward_draft_m=float("nan"), aft_draft_m=float("nan"))
        if story.design is SINGLE_SCREW:
            settings += home.put_own_logger(name, minutes)
        else:
            home.put_ship(name, minutes)
    home.configure("[defaults]\nfuel.price_per_t = 600\ncleaning_cost = 30000\n" + settings)
    home.log_events(
        *(f"{name},2024-01-01,dry_dock" for name in STORIES),
        f"logged,{day(230):%F},hull_cleaning",
        f"docked,{day(215):%F},dry_dock",
        f"log-changed,{day(200):%F},sensor_change,,,stw",
        f"log-mended,{day(240):%F},sensor_change,,,stw",
        f"meter-changed,{day(200):%F},sensor_change,,,torque",
    )
    assert not home.run().problems
    truth = pd.concat(truths).astype({"month": "datetime64[us]"})
    months = home.query("from monthly_power_penalty left join penalty_split using (ship, month)")
    home.scored = (
        truth[truth["true_hours"] >= 48].merge(months).eval("error = power_penalty_pct - true_power_penalty_pct")
    )
    home.scored["width"] = home.scored["power_penalty_high_pct"] - home.scored["power_penalty_low_pct"]
    return home


def months_of(fleet, *ships):
    return fleet.scored[fleet.scored["ship"].isin(ships)]


def test_the_headline_is_accurate_and_its_interval_honest(fleet):
    months = months_of(fleet, *SOUND)
    assert (months["status"] == "ok").all()
    assert months["error"].abs().mean() < 0.75
    assert months["error"].abs().max() < 3.5
    assert (months["error"].abs() < months["width"] / 2).mean() > 0.88
    assert months["width"].median() < 6


def test_the_interval_widens_by_itself(fleet):
    widths = fleet.scored.groupby("ship")["width"].median()
    assert widths["rough"] > 1.4 * widths["clean"]
    assert widths["no-draft"] > 3 * widths["fuel-drifts"]
    assert (months_of(fleet, "no-draft")["power_penalty_low_pct"] < 0).all()


def test_each_ship_gets_the_alerts_of_its_story_and_no_other(fleet):
    raised = fleet.query("select ship, list(kind order by kind) as kinds from alerts group by ship")
    assert {ship: list(kinds) for ship, kinds in raised.to_numpy()} == {
        **{ship: ["fouling_onset"] for ship in ("laid-up", "logged", "docked", "log-changed", "bulker")},
        "unlogged": ["fouling_onset", "unlogged_cleaning"],
        "log-drifts": ["speed_log_drift"],
        "log-mended": ["speed_log_drift"],
        "log-steps": ["fouling_onset", "speed_log_drift"],
        "torque-drifts": ["torque_meter_drift"],
        "all-drift": ["speed_log_drift", "torque_meter_drift"],
    }


@pytest.mark.parametrize(
    ("ship", "began", "size"), [("log-drifts", 160, -4), ("log-steps", 200, 4), ("torque-drifts", 160, 7)]
)
def test_a_faulty_sensor_is_dated_and_sized_and_corrected(fleet, ship, began, size):
    (alert,) = fleet.query("from alerts where ship = ? and kind like '%drift'", ship).itertuples()
    assert abs(alert.date - day(began)).days < 30
    assert alert.size_pct == pytest.approx(size, abs=1.3)
    assert pd.isna(alert.ended)
    months = months_of(fleet, ship)
    assert months["error"].abs().max(skipna=False) < 3.5
    assert (months["error"].abs() < months["width"] / 2).all()
    assert fleet.value("select advice from cleaning_advice where ship = ?", ship) == "check_sensors"


def test_a_mended_log_ends_its_alert(fleet):
    assert fleet.value("select ended from alerts where ship = 'log-mended'") == day(240)
    last = months_of(fleet, "log-mended").iloc[-2:]
    assert last["power_penalty_pct"].tolist() == pytest.approx([0, 0], abs=2.5)


def test_a_new_torque_meter_widens_the_interval_by_its_budget(fleet):
    changed, same = (months_of(fleet, ship)["width"].iloc[-1] for ship in ("meter-changed", "clean"))
    assert changed**2 > same**2 + (2 * 1.96 * 1.2) ** 2 * 0.95


def test_a_month_is_withheld_only_when_no_sound_sensor_is_left(fleet):
    last = months_of(fleet, "all-drift").iloc[-1]
    assert last["status"] == "suspect_sensor"
    assert last[["power_penalty_pct", "power_penalty_low_pct", "extra_power_kw", "grade"]].isna().all()


def test_an_unlogged_cleaning_is_dated_and_says_how_to_confirm_it(fleet):
    (alert,) = fleet.query("from alerts where kind = 'unlogged_cleaning'").itertuples()
    assert abs(alert.date - day(230)).days <= 7
    assert alert.message.endswith(f"hullwatch event add unlogged {alert.date:%F} hull_cleaning")
    assert fleet.value("select ended from alerts where ship = 'logged'") == day(230)


def test_a_cleaning_is_a_step_and_its_effect_is_measured_beside_it(fleet):
    planted = sailed(STORIES["logged"]).calm_power.set_index("time")
    sides = [planted[day(a) : day(b)].sum() for a, b in ((222, 230), (232, 245))]
    effect = fleet.query("from maintenance_effect where event = 'hull_cleaning'").iloc[0]
    assert effect[["before_pct", "after_pct"]].tolist() == pytest.approx(
        [100 * (s["fouled"] / s["clean"] - 1) for s in sides], abs=2
    )
    speed = fleet.value("select speed_change_pct from iso_indicators where indicator = 'maintenance_effect'")
    before, after = (planted[day(a) : day(a + 91)].sum() for a in (139, 230))
    # The simulated hull makes waves, so its power goes with more than the cube of its speed.
    gain = before["fouled"] / before["clean"] * after["clean"] / after["fouled"]
    assert speed == pytest.approx(100 * (gain ** (1 / 3.5) - 1), abs=0.5)


def test_a_docking_is_measured_against_the_calibration_before_it(fleet):
    left = months_of(fleet, "docked").iloc[-1]
    assert left["true_power_penalty_pct"] > 3
    assert left["power_penalty_pct"] == pytest.approx(0, abs=1.5)
    after = fleet.value("select after_pct from maintenance_effect where ship = 'docked' order by date desc")
    assert after == pytest.approx(left["true_power_penalty_pct"], abs=1.5)


def test_the_thrust_meter_parts_hull_from_propeller(fleet):
    months = months_of(fleet, "bulker")
    planted = 100 * ((100 + months["true_power_penalty_pct"]) / (100 + months["true_hull_penalty_pct"]) - 1)
    assert planted.max() > 6
    assert (months["propeller_penalty_pct"] - planted).abs().max() < 1.3
    assert months_of(fleet, "clean")["propeller_penalty_pct"].isna().all()


def test_the_advice_follows_the_story(fleet):
    advice = fleet.query("from cleaning_advice").set_index("ship")
    assert advice.loc[["clean", "rough", "logged", "no-draft"], "advice"].tolist() == ["wait"] * 3 + ["unknown"]
    assert advice.loc[["laid-up", "bulker"], "advice"].tolist() == ["clean_now"] * 2
    planted = months_of(fleet, "bulker")["true_power_penalty_pct"].diff().iloc[-4:].mean()
    assert advice.loc["bulker", "growth_pct_per_month"] == pytest.approx(planted, rel=0.3)


def test_weather_and_trim_are_given_only_where_the_ship_has_sailed(fleet):
    weather = fleet.query("from weather_effect where ship = 'bulker' and wind_force_bft = 5").set_index(
        "wind_direction"
    )
    extra = weather.loc[["head", "beam", "following"], "extra_power_pct"].tolist()
    assert extra == sorted(extra, reverse=True)
    assert extra[0] > 8
    trims = fleet.query(
        "select min(trim_from_m) a, max(trim_to_m) b from trim_effect where ship = 'bulker' and loading = 'laden'"
    )
    assert -0.5 < trims["a"][0] < 0.2 < trims["b"][0] < 0.9
    assert fleet.value("select count(*) from trim_effect where ship = 'no-draft'") == 0
