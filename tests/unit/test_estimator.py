"""The estimator's parts, each against a planted or a published answer."""

import numpy as np
import pandas as pd
import pytest

from hullwatch.analysis.bins import Noise
from hullwatch.analysis.corrections import calm_terms, fit_corrections, water_power_ratio, weather_terms
from hullwatch.analysis.readings import readings_of_source, with_stand_ins
from hullwatch.analysis.sources import TORQUE_LOGGER, Source
from hullwatch.analysis.trend import Nuisance, Step, fit_trend
from hullwatch.config.sea_trial import SeaTrial
from hullwatch.errors import UnusableFileError
from hullwatch.reading.curves import read_curves
from hullwatch.text import grade

DAY = np.arange(300)
DAYS = pd.DataFrame({"day": DAY, "voyage": DAY // 8, "weight": 1.0})


def noisy(state, seed, voyage_sd=0.005):
    dice = np.random.default_rng(seed)
    return state + 0.01 * dice.normal(size=300) + voyage_sd * dice.normal(size=38)[DAY // 8]


def trend_of(readings, steps=(), nuisances=()):
    noises = [Noise("days", 0.01), Noise("voyage", 0.005)]
    return fit_trend(DAYS, readings, steps, nuisances, daily_sd=0.01, noises=noises, max_bins=260, memory_days=60)


@pytest.mark.parametrize("voyage_sd", [0.005, 0.04])
def test_the_trends_interval_holds_a_steady_growth_and_finds_no_step_in_it(voyage_sd):
    state = 0.0004 * DAY
    trends = [trend_of(noisy(state, seed, voyage_sd)) for seed in range(20)]
    assert np.mean([abs(trend.values - state) < 1.96 * trend.sds for trend in trends]) > 0.9
    assert np.mean([trend.sds for trend in trends]) < 0.003 + 0.4 * voyage_sd
    assert sum(len(trend.steps) for trend in trends) <= 1


@pytest.mark.parametrize("seed", range(5))
def test_a_step_among_few_voyages_is_not_taken_for_rough_voyages(seed):
    days = DAYS[:60].assign(voyage=DAY[:60] // 12)
    readings = noisy(0.16 * (DAY >= 36), seed, 0)[:60]
    trend = fit_trend(
        days, readings, [], [], daily_sd=0.01, noises=[Noise("voyage", 0.005)], max_bins=260, memory_days=60
    )
    assert trend.steps == [36]
    assert trend.jump(36).value == pytest.approx(0.16, abs=0.025)


def test_outliers_and_a_nuisance_do_not_move_the_state():
    loading = np.where(DAY // 8 % 2, 1.0, -1.0)
    readings = noisy(0.05 * loading - 0.03 * (DAY >= 150), 0) + 0.5 * (DAY % 50 == 7)
    trend = trend_of(readings, [Step(150)], [Nuisance(loading, 0.1)]).relative_to(1.0 * (DAY < 90))
    assert trend.values == pytest.approx(-0.03 * (DAY >= 150), abs=0.008)


def half_hours(seed=0, count=6000):
    """At ordered rpm, with a wind that is logged and a sea that is not. Both slow the ship."""
    dice = np.random.default_rng(seed)
    rpm, draft = (
        np.repeat(dice.uniform(70, 85, count // 20), 20),
        np.repeat(dice.choice([7.0, 11.5], count // 100), 100),
    )
    wind, sea = np.repeat(dice.normal(0, 10, count // 10), 10), np.repeat(dice.exponential(0.08, count // 10), 10)
    speed = rpm / 6 * (1 - sea / 4 - 0.001 * wind)
    ahead = speed + wind
    calm_kw = 6000 * (speed / 13) ** 3.3 * (draft / 9) ** 0.5
    means = {"time": pd.date_range("2024-01-01", periods=count, freq="30min"), "hours": 0.5, "rpm": rpm}
    means |= {"speed_kn": speed, "sog_kn": speed, "mean_draft_m": draft, "water_ratio": 1.0}
    means |= {"wind_ahead_kn": ahead, "wind_abeam_kn": 0.0, "true_wind_kn": abs(wind)}
    means["power_kw"] = calm_kw * (1 + sea) + 0.06 * (ahead * abs(ahead) - speed**2) * speed
    blank = ["pitch", "trim_m", "sea_state_bft", "sea_ahead", "swell_height_m"]
    return pd.DataFrame(means | dict.fromkeys(blank, np.nan))


def test_the_corrections_recover_the_power_curve_that_an_unlogged_sea_would_flatten():
    means = half_hours()
    assert np.polyfit(np.log(means["speed_kn"]), np.log(means["power_kw"] / means["mean_draft_m"] ** 0.5), 1)[0] < 3.0
    weather = weather_terms(means)[["wind"]]
    fortnights = np.arange(len(means)) // 672
    fitted = fit_corrections(means, calm_terms(means), weather, fortnights, TORQUE_LOGGER.calm_priors)
    assert (fitted.calm["speed"], fitted.calm["draft"]) == pytest.approx((3.3, 0.5), abs=0.1)
    assert fitted.weather["wind"] == pytest.approx(0.06 * 15**2 * means["speed_kn"].median(), rel=0.2)


def test_from_28_to_9_degrees_a_clean_ship_needs_five_to_six_percent_more():
    assert 1.05 < water_power_ratio(9, 13, 200) / water_power_ratio(28, 13, 200) < 1.06
    assert water_power_ratio(15, 13, None) == 1


CURVES = "mean_draft_m,speed_kn,power_kw,rpm\n" + "".join(
    f"{draft},{speed},{2 * speed**3 * (draft / 7) ** 0.6:.0f},70\n" for draft in (7, 11) for speed in (10, 12, 15)
)


def test_curves_are_followed_between_their_points_and_not_far_beyond(tmp_path):
    (tmp_path / "trial.csv").write_text(CURVES.replace(",", ";").rstrip())
    trial = SeaTrial(read_curves(tmp_path / "trial.csv"), 15)
    speeds, drafts = np.array([13.3, 15.8, 11, 18, 8, 13]), np.array([9, 7, 11.5, 9, 9, 14])
    expected = np.where(np.arange(6) < 3, 2 * speeds**3 * (drafts / 7) ** 0.6, np.nan)
    np.testing.assert_allclose(np.exp(trial.log_power(speeds, drafts)), expected, rtol=0.005)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("power_kw", "kW", "no header has the columns"),
        ("7,12,3456", "7,12,1456", "about the cube"),
        ("7,12,3456", "7,12,much", "is not a number"),
        ("7,12,3456", "7,10,3456", "two powers"),
        ("7,12,3456", "8,12,3456", "only one speed"),
        ("\n11,", "\n4,", "not swapped"),
        ("\n11,", "\n36,", "up to 26"),
    ],
)
def test_curves_that_no_ship_has_are_refused(tmp_path, old, new, words):
    (tmp_path / "trial.csv").write_text(CURVES.replace(old, new))
    with pytest.raises(UnusableFileError, match=words):
        read_curves(tmp_path / "trial.csv")


def test_grades_change_above_6_and_20_points():
    assert [grade(0, high) for high in (6, 6.1, 20, 20.1)] == ["firm", "rough", "rough", "inconclusive"]


def test_a_logged_swell_and_shaft_generator_are_taken_out_of_the_readings():
    means = half_hours().assign(stw_kn=lambda m: m["speed_kn"], is_baseline=False, voyage=0)
    means = means.assign(**dict.fromkeys(["rudder_deg", "depth_m", "thrust_kn", "brake_power_kw"], np.nan))
    later = np.arange(len(means)) >= 3000
    swell = np.repeat(np.random.default_rng(1).uniform(0, 1.5, 250), 24) + 1.5 * later
    means["swell_height_m"], means["shaft_generator_power_kw"] = swell, 900.0 * later
    means["power_kw"] += 8 * swell**2 * means["speed_kn"]
    means["fuel_kg_h"] = 0.18 * (means["power_kw"] + means["shaft_generator_power_kw"])

    def shifts(logged):
        days = readings_of_source(Source(with_stand_ins(logged), TORQUE_LOGGER), np.array([])).days[["hull", "fuel"]]
        return (days[65:].mean() - days[:60].mean()).abs()

    assert (shifts(means) < 0.02).all()
    assert (shifts(means.assign(swell_height_m=np.nan, shaft_generator_power_kw=np.nan)) > 0.05).all()
