"""The estimator's limits: of its linear algebra, and of the sailing that it uses."""

import numpy as np
import pandas as pd
import pytest

import hullwatch
from hullwatch.analysis.readings import is_correctable
from hullwatch.analysis.regression import cholesky_factor, inverse_from_factor
from hullwatch.config.ship import Ship
from hullwatch.records.baseline import min_logged_speed_kn
from hullwatch.records.means import MEANS_COLUMNS


def test_the_inverse_by_cholesky_is_numpys():
    root = np.random.default_rng(0).normal(size=(6, 6))
    covariance = root @ root.T + np.eye(6)
    assert inverse_from_factor(cholesky_factor(covariance.copy())) == pytest.approx(np.linalg.inv(covariance))


@pytest.mark.parametrize("corner", [2.0, np.nan])
def test_a_covariance_that_cannot_be_factored_is_an_error(corner):
    with pytest.raises(np.linalg.LinAlgError, match="not positive definite"):
        cholesky_factor(np.array([[1.0, corner], [corner, 1.0]]))


@pytest.mark.parametrize(("shallow", "left_out"), [(0, 0), (20, 20), (49, 49), (50, 50), (51, 49), (80, 20), (100, 0)])
def test_the_shallowest_water_is_left_out_without_a_jump_at_one_half(shallow, left_out):
    depths = np.append(np.linspace(15, 45, shallow), np.full(100 - shallow, 500.0))
    means = pd.DataFrame({"depth_m": depths, "speed_kn": 12.0, "mean_draft_m": 10.0})
    is_kept = is_correctable(means.reindex(columns=list(MEANS_COLUMNS)))
    assert np.flatnonzero(~is_kept).tolist() == list(range(left_out))


def coaster(speed_kn, depth_m):
    """Forty simulated days of steady sailing by the cube law, logged every ten minutes."""
    times = pd.date_range("2024-01-01", periods=40 * 144, freq="10min")
    random = np.random.default_rng(0)
    speeds = speed_kn + 0.6 * np.sin(np.arange(len(times)) / 100) + random.normal(0, 0.02, len(times))
    columns = {"stw_kn": speeds, "rpm": 8 * speeds, "power_kw": 2 * speeds**3, "mean_draft_m": 6.0, "depth_m": depth_m}
    return pd.DataFrame({"time": times, **columns})


@pytest.mark.parametrize(("depth_m", "has_caveat"), [(15.0, True), (500.0, False)])
def test_a_ship_that_keeps_its_shallow_water_says_so(depth_m, has_caveat):
    months = hullwatch.analyse(coaster(13, depth_m)).months
    assert (months["status"] == "ok").all()
    assert (months["caveats"].str.contains("shallow water") == has_caveat).all()


def test_the_least_speed_follows_the_usual_speed_without_a_jump():
    usual_speeds = np.arange(6, 16, 0.1)
    days = [pd.DataFrame({"distance_nm": [24 * speed], "hours_with_distance": [24.0]}) for speed in usual_speeds]
    limits = np.array([min_logged_speed_kn(Ship(), day) for day in days])
    assert set(np.diff(limits)) == {0, 1}
    assert (limits <= usual_speeds - 1.5).all()
    assert (limits[usual_speeds > 11.55] == 10).all()


def test_a_ship_that_sails_just_over_ten_knots_keeps_its_sailing():
    months = hullwatch.analyse(coaster(10.1, 500.0)).months
    assert months["usable_hours"].sum() > 0.95 * months["hours_at_sea"].sum()
