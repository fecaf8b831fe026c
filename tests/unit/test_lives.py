"""The causes in the simulated lives have the effects that a naval architect would expect."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hullwatch.simulation.lives import HARD_STORIES, best_schedule, draw_life, periodic_schedule
from hullwatch.simulation.lives.fouling import daily_exposure, draw_rates, grow_fouling
from hullwatch.simulation.lives.itinerary import GULF_CHINA, NORTH_PACIFIC
from hullwatch.simulation.lives.powering import Condition, calm_shaft, wave_resistance
from hullwatch.simulation.lives.records import Crew, declare_fuel
from hullwatch.simulation.lives.ships import SHIP_CLASSES
from hullwatch.simulation.lives.weather import draw_weather, wind_sea

RATES = draw_rates(np.random.default_rng(0))
PANAMAX = next(ship for ship in SHIP_CLASSES if ship.name == "panamax")


@pytest.fixture(scope="module")
def life():
    return draw_life(4)


def exposure(water_c=25.0, idle_days=(), days=730):
    """Return the exposure of a ship that sails at her service speed, except on `idle_days`."""
    relative_speed = np.ones(days)
    relative_speed[list(idle_days)] = 0
    return daily_exposure(np.full(24 * days, water_c), relative_speed.repeat(24))


def test_warm_water_fouls_faster_than_cold():
    warm = grow_fouling(RATES, exposure(water_c=28))
    cold = grow_fouling(RATES, exposure(water_c=8))
    assert warm.slime[365] > 3 * cold.slime[365]
    assert warm.blade_loss[90] > 2 * cold.blade_loss[90]


def test_an_idle_ship_fouls_faster_than_one_that_sails():
    idle = grow_fouling(RATES, exposure(idle_days=range(60)))
    sailing = grow_fouling(RATES, exposure())
    assert idle.slime[60] > 1.9 * sailing.slime[60]


def test_old_paint_fouls_faster_than_new():
    slime = grow_fouling(replace(RATES, slime_per_year=0.01, washing_per_year=0), exposure()).slime
    assert slime[729] - slime[639] > 1.5 * slime[90]


def test_shell_needs_a_week_at_rest_in_warm_water_and_then_washes_off_slowly():
    short_stays = grow_fouling(RATES, exposure(idle_days=[day for day in range(150) if day % 10 < 5]))
    warm_wait = grow_fouling(RATES, exposure(idle_days=range(300, 330)))
    cold_wait = grow_fouling(RATES, exposure(water_c=8, idle_days=range(300, 330)))
    assert short_stays.shell.max() == 0
    assert cold_wait.shell[330] < warm_wait.shell[330] / 100
    assert warm_wait.shell[330] / 2 < warm_wait.shell[500] < warm_wait.shell[330]


def test_a_cleaning_leaves_a_floor_and_speeds_regrowth():
    rates = replace(RATES, slime_per_year=0.01, washing_per_year=0)
    cleaned = grow_fouling(rates, exposure(), cleaning_days=[400])
    left_alone = grow_fouling(rates, exposure())
    assert 0 < cleaned.slime[400] < left_alone.slime[400] / 2
    assert cleaned.paint_um[400] > left_alone.paint_um[400] > left_alone.paint_um[0]
    assert cleaned.slime[500] - cleaned.slime[400] > 1.09 * (left_alone.slime[500] - left_alone.slime[400])


def test_a_polish_cleans_only_the_blades():
    polished = grow_fouling(RATES, exposure(), polish_days=[200])
    assert polished.blade_loss[200] == 0 < polished.blade_loss[199]
    assert np.array_equal(polished.roughness_um, grow_fouling(RATES, exposure()).roughness_um)


def test_a_spot_blast_keeps_the_roughness_but_the_penalty_starts_again():
    life = draw_life(7, "spot blast")
    docking_day = life.itinerary.docking_days[1]
    truth = life.truth()
    after = truth[truth["date"] > life.start + pd.Timedelta(days=docking_day)]
    paint_um = life.fouling().paint_um
    assert paint_um[docking_day] > 0.75 * paint_um[docking_day - 1]
    assert after["power_penalty_pct"].iloc[0] == pytest.approx(0, abs=0.3)


def test_head_swell_costs_more_than_following_swell():
    ahead, port_beam, starboard_beam, astern = wave_resistance(PANAMAX, 3.0, 12.0, np.array([0, 270, 90, 180]))
    assert ahead > 2 * port_beam > 2 * astern > 0
    assert port_beam == starboard_beam


def test_waves_as_long_as_the_ship_cost_most():
    # A deep-water wave of 12 s is 225 m long, and the ship 220 m.
    short, resonant, long = wave_resistance(PANAMAX, 3.0, np.array([6, 12, 20]), 0.0)
    assert resonant > 1.5 * max(short, long)


def test_cold_water_takes_a_few_percent_more_power():
    condition = Condition(draft_m=13.5, trim_m=0.0, water_c=np.array([9.0, 28.0]))
    cold_kw, warm_kw = calm_shaft(PANAMAX, condition, 6.5).power_kw
    # The ITTC's correction gives 5 to 6 %.
    assert 1.045 < cold_kw / warm_kw < 1.065


def test_a_wind_sea_needs_time_and_room_to_grow():
    wind_m_s = np.r_[np.zeros(60), np.full(60, 12.0)]
    in_ocean = wind_sea(wind_m_s, np.zeros(120), np.full(120, 1000.0))["sea_m"]
    near_coast = wind_sea(wind_m_s, np.zeros(120), np.full(120, 10.0))["sea_m"]
    # The Beaufort scale gives a probable height of 3 m for force 6.
    assert in_ocean[-1] == pytest.approx(3, rel=0.25)
    assert max(in_ocean[62], near_coast[-1]) < 1


def test_swell_lasts_for_days_and_is_uncorrelated_with_the_local_wind(life):
    without_seasons = replace(GULF_CHINA, winter_gain=0)
    hours = life.itinerary.hours.assign(offshore_nm=1000.0)
    weather = draw_weather(np.random.default_rng(0), hours, (without_seasons, without_seasons))
    assert abs(weather["swell_m"].corr(weather["wind_m_s"])) < 0.1
    assert weather["sea_m"].corr(weather["wind_m_s"]) > 0.7
    assert weather["swell_m"].autocorr(72) > 0.4


def test_the_north_pacific_is_rougher_and_colder_in_winter(life):
    weather = draw_weather(np.random.default_rng(0), life.itinerary.hours, (NORTH_PACIFIC, NORTH_PACIFIC))
    by_month = weather.groupby(life.hours["time"].dt.month).mean()
    assert by_month.loc[1, "swell_m"] > 2 * by_month.loc[7, "swell_m"]
    assert by_month.loc[2, "water_c"] < by_month.loc[8, "water_c"] - 3


@pytest.mark.parametrize(("mode", "held"), [("rpm", "rpm"), ("power", "power_kw"), ("speed", "stw_kn")])
def test_an_engine_holds_what_it_says_whatever_the_fouling(life, mode, held):
    life = replace(life, engine_mode=mode)
    fouled = life.sailing()
    cleaned = life.sailing(periodic_schedule(life))
    is_within_power = np.maximum(fouled["power_kw"], cleaned["power_kw"]) < 0.99 * life.ship.max_power_kw
    columns = ["rpm", "power_kw", "stw_kn"]
    change = (fouled[columns] / cleaned[columns] - 1)[fouled["at_sea"] & is_within_power].abs().mean()
    assert change[held] < 1e-4
    assert change.drop(held).min() > 0.005


@pytest.mark.parametrize(("records", "column"), [("observations", "time"), ("noon_reports", "time"), ("truth", "date")])
def test_the_past_does_not_depend_on_later_cleanings(life, records, column):
    first = life.port_calls[20]
    second = life.port_calls[40]
    once = getattr(life, records)([first])
    twice = getattr(life, records)([first, second])
    is_past = once[column] < second
    pd.testing.assert_frame_equal(once[is_past], twice[is_past], check_exact=True)
    assert not once.equals(twice)


def test_fuel_that_the_crew_hides_is_given_back():
    crew = Crew(padding=0.04, max_reserve_days=2, relief=0.05, overstated_bft=1)
    burnt_t = np.full(200, 30.0)
    in_hand_t = np.cumsum(declare_fuel(crew, burnt_t, is_bad_day=np.arange(200) >= 100) - burnt_t)
    assert in_hand_t[99] == pytest.approx(60)
    assert in_hand_t[-1] == pytest.approx(0, abs=1e-9)


def test_the_crew_overstates_the_wind_on_bad_days(life):
    reports = life.noon_reports().set_index("time").query("hours == 24")
    true_kn = life.hours.set_index("time")["wind_m_s"].rolling(24).mean() * 3600 / 1852
    excess_kn = reports["true_wind_kn"] - true_kn[reports.index]
    assert excess_kn[true_kn < 8].mean() < 1
    assert excess_kn[true_kn > 20].mean() > 2


def test_the_cost_agrees_with_the_fuel_of_a_ship_that_holds_her_speed(life):
    life = replace(life, engine_mode="speed", ship=replace(life.ship, max_power_kw=1.3 * life.ship.max_power_kw))
    cleanings = periodic_schedule(life)
    saved_t = (life.sailing()["fuel_kg_h"] - life.sailing(cleanings)["fuel_kg_h"]).sum() / 1000
    saved_usd = life.cost() - life.cost(cleanings) + len(cleanings) * life.ship.cleaning_cost_usd
    assert saved_usd == pytest.approx(550 * saved_t, rel=0.15)


def test_the_best_schedule_beats_yearly_cleaning_which_beats_none(life):
    assert life.cost(best_schedule(life)) < life.cost(periodic_schedule(life)) < life.cost()


def test_a_ship_is_cleaned_only_in_port(life):
    assert not life.truth()["date"].isin(life.port_calls).any()
    with pytest.raises(ValueError, match="port_calls"):
        life.cost([life.start])


def test_a_cleaning_is_logged_with_its_polish(life):
    call = life.port_calls[10]
    events = life.events([call])
    assert events.loc[events["date"] == call, "event"].tolist() == ["hull_cleaning", "propeller_polish"]


def test_an_unknown_story_is_refused():
    with pytest.raises(ValueError, match=HARD_STORIES[0]):
        draw_life(0, "mutiny")
