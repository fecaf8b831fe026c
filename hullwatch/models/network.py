"""Shaft power from speed, wind and loading by a neural network (Pedersen and Larsen 2009, as Logan describes them).

The network never sees rpm, pitch, torque or fuel, because those respond to fouling and would explain it away. Nor does
it see a temperature, because a calibration covers one season and the network would learn the date. The effect of the
water is corrected by physics instead.
"""

import math
import threading
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch.analysis.sources import CUBE_LAW
from hullwatch.models.propeller import Floats


class Input(NamedTuple):
    """The margin and the scale of one input of the network."""

    # How far the input may lie outside its training range, in its unit. This is about what its sensor can resolve.
    margin: float
    # A change of the feature that matters to the power. If each were scaled by its own standard deviation, a trim that
    # varies by a decimetre would tell the network which voyage the ship is on.
    scale: float


# The speed must come first. Its scale is that of its logarithm, and the scale of the wind ahead is that of the ratio of
# the wind's force to the water's (see `_features`).
INPUTS = {
    "speed_kn": Input(margin=0.1, scale=0.15),
    "wind_ahead_kn": Input(margin=1.0, scale=1.5),
    "wind_abeam_kn": Input(margin=1.0, scale=8.0),
    "true_wind_kn": Input(margin=1.0, scale=8.0),
    "mean_draft_m": Input(margin=0.3, scale=2.5),
    "trim_m": Input(margin=0.3, scale=2.5),
    "sea_state_bft": Input(margin=0.0, scale=2.0),
    "swell_height_m": Input(margin=0.1, scale=1.0),
}
# Speed and draft form a grid with cells of this size. The network predicts only in cells that it was trained on.
_GRID_CELL_SIZE = {"speed_kn": 0.5, "mean_draft_m": 1.0}
# The linear part stays near its prior (the cube law for speed, and otherwise no slope) unless a feature's standard
# deviation reaches this share of its scale. Both shares were chosen on simulated ships.
_INFORMATIVE_SD = 0.2
# At constant rpm a ship is slow just when an unlogged sea is against it, which flattens a fitted curve and hides
# fouling. So the speed needs more variation, and the hidden layer does not see it.
_INFORMATIVE_SPEED_SD = 0.4
# Pedersen and Larsen's networks had 5 to 20 hidden units.
_HIDDEN_UNITS = 8
# Neighbouring means are near copies, so without a strong L2 penalty the network memorises single voyages.
_L2_PENALTY_PER_MEAN = 0.01
_MIN_TRAINING_MEANS = 30
_MAX_TRAINING_MEANS = 3000

# The thread limit and the warnings filter apply to the whole process, so only one network is trained at a time.
_TRAINING_LOCK = threading.Lock()


@dataclass(frozen=True)
class Network:
    """A fitted model of log power: a linear function of the features, plus one hidden layer of tanh units."""

    # The lowest and highest accepted value of each input that the network uses, in the order of the weights.
    ranges: dict[str, tuple[float, float]]
    # The cells of the grid of speed and draft that it was trained on, in multiples of _GRID_CELL_SIZE.
    sailed: list[list[float]]
    # The mean of the training data's water_ratio, or None if it had none.
    water_ratio: float | None
    # The mean of each feature in the training data.
    centre: list[float]
    linear: list[float]
    hidden_weights: list[list[float]]
    hidden_bias: list[float]
    output_weights: list[float]
    bias: float

    def predict(self, means: pd.DataFrame) -> Floats:
        """Return the clean ship's power in kW for each row, or NaN where that would be an extrapolation.

        `means` has the columns that `fit_network` describes, except that ``power_kw`` is not needed.
        """
        inputs = _select_inputs(means)[list(self.ranges)]
        is_in_range = np.all([inputs[name].between(*limits) for name, limits in self.ranges.items()], axis=0)
        trained_cells = [tuple(cell) for cell in self.sailed]
        is_in_trained_cell = pd.MultiIndex.from_frame(_grid_cells(inputs)).isin(trained_cells)

        features = _features(inputs) - self.centre
        hidden = np.tanh(_without_speed(features) @ np.array(self.hidden_weights) + self.hidden_bias)
        log_power = features @ self.linear + hidden @ self.output_weights + self.bias
        power_kw = np.exp(np.where(is_in_range & is_in_trained_cell, log_power, np.nan))
        return np.asarray(power_kw * _water_factor(means, self.water_ratio))


def fit_network(means: pd.DataFrame) -> Network | None:
    """Train the network on the clean ship's steady sailing, in all weather.

    Parameters
    ----------
    means
        Ten-minute means, with ``power_kw`` and ``speed_kn``. Each other column of `INPUTS` is used if more than half
        of the rows have it. The optional ``water_ratio`` is the power in that row's water over the power at 15 °C.

    Returns
    -------
    The network, or None if fewer than 30 rows are complete. It does not depend on the order of the rows.
    """
    # Most runs train nothing, and need not wait for these imports.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor
    from threadpoolctl import threadpool_limits

    inputs = _select_inputs(means)
    inputs = inputs.loc[:, inputs.notna().mean() > 0.5]
    water_ratios = _water_ratios(means).dropna()
    mean_water_ratio = float(water_ratios.mean()) if len(water_ratios) else None
    power_kw = means["power_kw"] / _water_factor(means, mean_water_ratio)
    training = inputs.assign(power_kw=power_kw.round(1)).dropna()
    if len(training) < _MIN_TRAINING_MEANS:
        return None
    ranges = {name: _accepted_range(training[name], INPUTS[name].margin) for name in inputs.columns}
    trained_cells = sorted(_grid_cells(training).drop_duplicates().to_numpy().tolist())

    stride = math.ceil(len(training) / _MAX_TRAINING_MEANS)
    sample = training.sort_values(list(training.columns)).iloc[::stride]
    features = _features(sample[list(ranges)])
    log_power = np.log(sample["power_kw"].to_numpy())
    centred_features = features - features.mean(axis=0)
    centred_log_power = log_power - log_power.mean()

    regressor = MLPRegressor(
        hidden_layer_sizes=(_HIDDEN_UNITS,),
        activation="tanh",
        solver="lbfgs",
        alpha=_L2_PENALTY_PER_MEAN * len(sample),
        max_iter=100,
        random_state=0,
    )
    with _TRAINING_LOCK, threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        slopes = _fit_linear_part(centred_features, centred_log_power)
        residuals = centred_log_power - centred_features @ slopes
        residual_sd = max(float(residuals.std()), 1e-6)
        regressor.fit(_without_speed(centred_features), residuals / residual_sd)
    return Network(
        ranges=ranges,
        sailed=trained_cells,
        water_ratio=mean_water_ratio,
        centre=features.mean(axis=0).tolist(),
        linear=slopes.tolist(),
        hidden_weights=regressor.coefs_[0].tolist(),
        hidden_bias=regressor.intercepts_[0].tolist(),
        output_weights=(residual_sd * regressor.coefs_[1][:, 0]).tolist(),
        bias=float(log_power.mean() + residual_sd * regressor.intercepts_[1][0]),
    )


def _fit_linear_part(features: Floats, log_power: Floats) -> Floats:
    """Return the slopes of a ridge regression that shrinks towards the cube law. Both arguments are centred."""
    row_count, feature_count = features.shape
    prior_slopes = np.zeros(feature_count)
    prior_slopes[0] = CUBE_LAW * INPUTS["speed_kn"].scale
    informative_sds = np.full(feature_count, _INFORMATIVE_SD)
    informative_sds[0] = _INFORMATIVE_SPEED_SD
    ridge = row_count * informative_sds**2
    normal_matrix = features.T @ features + np.diag(ridge)
    return np.asarray(np.linalg.solve(normal_matrix, features.T @ log_power + ridge * prior_slopes))


def _accepted_range(values: "pd.Series[float]", margin: float) -> tuple[float, float]:
    return float(values.min() - margin), float(values.max() + margin)


def _select_inputs(means: pd.DataFrame) -> pd.DataFrame:
    # The inputs are rounded, because noise of 1e-15 in them sends the fit to another minimum.
    inputs = means.reindex(columns=list(INPUTS)).round(3)
    return inputs.assign(wind_abeam_kn=inputs["wind_abeam_kn"].abs())


def _features(inputs: pd.DataFrame) -> Floats:
    """Return the scaled inputs, with the speed as its logarithm and the wind ahead as a ratio of forces."""
    features = inputs.assign(speed_kn=np.log(inputs["speed_kn"]))
    if "wind_ahead_kn" in inputs:
        wind_ahead_kn = inputs["wind_ahead_kn"]
        apparent_wind_kn = np.hypot(wind_ahead_kn, inputs.get("wind_abeam_kn", 0))
        features["wind_ahead_kn"] = wind_ahead_kn * apparent_wind_kn / inputs["speed_kn"] ** 2
    scales = [INPUTS[name].scale for name in features.columns]
    return np.asarray(features.to_numpy() / scales)


def _without_speed(features: Floats) -> Floats:
    """Return the features with the first column, the speed, set to zero."""
    is_not_speed = np.arange(features.shape[1]) > 0
    return np.asarray(features * is_not_speed)


def _grid_cells(inputs: pd.DataFrame) -> pd.DataFrame:
    cells = {name: (inputs[name] / size).round() for name, size in _GRID_CELL_SIZE.items() if name in inputs}
    return pd.DataFrame(cells)


def _water_ratios(means: pd.DataFrame) -> "pd.Series[float]":
    return means.reindex(columns=["water_ratio"])["water_ratio"]


def _water_factor(means: pd.DataFrame, training_ratio: float | None) -> Floats:
    """Return the power in each row's water over that in the training data's, or 1 where either is unknown."""
    factors = _water_ratios(means) / (training_ratio or np.nan)
    return np.asarray(factors.fillna(1))
