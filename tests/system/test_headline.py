"""The tables that only a run publishes, against what the simulator planted. See also unit/test_accuracy.py."""

import numpy as np
import pytest
from simulated import STORIES, beside_truth, day, sailed


@pytest.fixture(scope="module")
def fleet(new_home):
    home = new_home()
    home.truths = {}
    settings = "[defaults]\nfuel.price_per_t = 600\ncleaning_cost = 30000\n"
    minutes = sailed(STORIES["no-draft"]).minutes[::15].assign(forward_draft_m=np.nan, aft_draft_m=np.nan)
    settings += home.put_own_logger("no-draft", minutes[minutes["time"] < "2024-05-01"])
    for name in ("bulker", "docked", "logged"):
        sailing = sailed(STORIES[name])
        home.truths[name] = sailing.truth()
        if name == "bulker":
            settings += home.put_own_logger(name, sailing.minutes[::15])
        else:
            home.put_ship(name, sailing.minutes[::15])
    home.configure(settings)
    home.log_events(
        *(f"{name},2024-01-01,dry_dock" for name in ("no-draft", "bulker", "docked", "logged")),
        f"logged,{day(230):%F},hull_cleaning",
        f"docked,{day(215):%F},dry_dock",
    )
    assert not home.run().problems
    return home


def months_of(fleet, ship):
    months = fleet.query("from monthly_power_penalty left join penalty_split using (ship, month) where ship = ?", ship)
    return beside_truth(months, fleet.truths[ship])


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
    assert months_of(fleet, "logged")["propeller_penalty_pct"].isna().all()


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
    assert set(fleet.months("no-draft")["status"]) == {"ok"}
    assert fleet.value("select count(*) from trim_effect where ship = 'no-draft'") == 0
