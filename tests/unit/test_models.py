import numpy as np
import pandas as pd
import pytest

from hullwatch.models.network import fit_network
from hullwatch.models.propeller import fit_propeller, fit_slip_line
from hullwatch.papers.b_series import OpenWater
from hullwatch.records.loadings import find_loadings


def test_the_b_series_gives_its_published_values():
    propeller = OpenWater(1.0, 0.7, 4)
    assert (propeller.kt(0.5), propeller.kq(0.5)) == pytest.approx((0.271033, 0.0434326), rel=1e-5)


def on_the_lines(pitch):
    rpm = np.linspace(60, 90, len(pitch))
    return pd.DataFrame(
        {"rpm": rpm, "pitch": pitch, "power_kw": rpm**3 / (300 - 35 * pitch), "speed_kn": rpm / (12 - pitch)}
    )


def test_planted_propeller_lines_are_recovered():
    model = fit_propeller(on_the_lines(np.linspace(5, 6, 100)))
    assert (model.c1, model.c2, model.c3, model.c4) == pytest.approx((300, -35, 12, -1))


def test_a_pitch_far_from_the_calibrated_ones_gets_no_prediction():
    model = fit_propeller(on_the_lines(np.linspace(5, 6, 100)))
    assert np.isnan(model.predict(on_the_lines(np.array([4.0, 5.5, 7.0])))[0]).tolist() == [True, False, True]


def test_the_noise_of_a_pitch_that_never_moved_is_no_slope():
    records = on_the_lines(np.full(100, 6.0))
    model = fit_propeller(records.assign(pitch=6 + np.random.default_rng(0).normal(0, 0.005, 100)))
    assert (model.c1, model.c2) == pytest.approx((90, 0))
    assert np.isnan(model.predict(on_the_lines(np.array([5.5])))[0]).all()


def test_the_slip_line_of_a_b_series_propeller_tells_speed_from_rpm_and_power():
    advance, rpm = np.linspace(0.42, 0.52, 50), np.tile([70.0, 90.0], 25)
    power_kw = OpenWater(0.7, 0.55, 4).kq(advance) * 2 * np.pi * 1.025 * (rpm / 60) ** 3 * 6.7**5
    means = pd.DataFrame({"rpm": rpm, "power_kw": power_kw, "speed_kn": advance * rpm / 60 * 6.7 / 0.65 / 0.5144})
    assert fit_slip_line(means).predict(means) == pytest.approx(means["speed_kn"], rel=0.005)


@pytest.mark.parametrize(
    ("usual", "names"), [([9.8], ["usual"]), ([7.0, 12.0], ["ballast", "laden"]), ([2.0, 2.8], ["ballast", "laden"])]
)
def test_loadings_are_found_whatever_the_ships_size(usual, names):
    drafts = np.repeat(usual, 1000) + np.random.default_rng(1).normal(0, 0.025 * max(usual), 1000 * len(usual))
    loadings = find_loadings(pd.DataFrame({"mean_draft_m": drafts, "trim_m": 0.5}))
    assert [loading.name for loading in loadings] == names
    assert [np.mean(loading.draft_m) for loading in loadings] == pytest.approx(usual, rel=0.02)


@pytest.fixture(scope="module")
def means():
    random = np.random.default_rng(2)
    speed, wind = random.uniform(10, 16, 600), random.uniform(-10, 40, 600)
    return pd.DataFrame(
        {"speed_kn": speed, "wind_ahead_kn": wind, "power_kw": 2 * speed**3 + 0.06 * wind * abs(wind) * speed}
    )


def test_the_network_learns_a_planted_law(means):
    assert fit_network(means[:400]).predict(means[400:420]) == pytest.approx(means["power_kw"][400:420], rel=0.02)


def test_the_network_does_not_predict_outside_its_training_range(means):
    assert np.isnan(fit_network(means).predict(means.assign(speed_kn=17.0))).all()


def test_the_network_is_the_same_whatever_the_order_the_last_bits_and_the_rpm(means):
    assert fit_network((means * (1 + 1e-14))[::-1].assign(rpm=80.0)) == fit_network(means)
