"""Shaft power from speed, wind and loading by a neural network (Pedersen and Larsen 2009, as Logan describes them).

It never sees rpm, pitch, torque or fuel: those respond to fouling, and would give the answer away.
"""

import threading
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hullwatch.models.propeller import Floats

# Each input, and how far beyond its training range it may lie: about what its sensor can resolve.
INPUTS = {
    "speed_kn": 0.1,
    "wind_ahead_kn": 1.0,
    "wind_abeam_kn": 1.0,
    "mean_draft_m": 0.1,
    "trim_m": 0.1,
    "sea_state_bft": 0.0,
    "water_temperature_c": 1.0,
    "air_temperature_c": 1.0,
}
_HIDDEN_UNITS = 8
_MOST_MEANS = 3000
_LEAST_MEANS = 30

# The limit on threads and the warnings filter are the whole process's.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Network:
    """Log power is linear in the inputs, plus what one hidden layer of tanh units makes of them."""

    ranges: dict[str, tuple[float, float]]
    centre: list[float]
    scale: list[float]
    linear: list[float]
    hidden_weights: list[list[float]]
    hidden_bias: list[float]
    output_weights: list[float]
    bias: float

    def predict(self, means: pd.DataFrame) -> Floats:
        """The clean ship's power in kW; NaN outside the training range."""
        values = _inputs(means)[list(self.ranges)]
        inside = np.all([values[name].between(*limits) for name, limits in self.ranges.items()], axis=0)
        x = (_features(values) - self.centre) / self.scale
        hidden = np.tanh(x @ np.array(self.hidden_weights) + self.hidden_bias)
        log_power = x @ self.linear + hidden @ self.output_weights + self.bias
        return np.exp(np.where(inside, log_power, np.nan))


def _inputs(means: pd.DataFrame) -> pd.DataFrame:
    # Rounded, because noise of 1e-15 in the inputs sends the fit to another minimum.
    inputs = means.reindex(columns=list(INPUTS)).round(3)
    return inputs.assign(wind_abeam_kn=inputs["wind_abeam_kn"].abs())


def _features(inputs: pd.DataFrame) -> Floats:
    features = inputs.assign(speed_kn=np.log(inputs["speed_kn"]))
    if "wind_ahead_kn" in inputs:
        # The wind's force along the ship, against the water's.
        ahead = inputs["wind_ahead_kn"]
        features["wind_ahead_kn"] = ahead * np.hypot(ahead, inputs.get("wind_abeam_kn", 0)) / inputs["speed_kn"] ** 2
    return features.to_numpy()


def fit_network(means: pd.DataFrame) -> Network | None:
    """On ten-minute means of steady sailing by the clean ship, in all weather. None if they are too few."""
    # Most nights train nothing, and need not wait for these.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor
    from threadpoolctl import threadpool_limits

    inputs = _inputs(means)
    inputs = inputs.loc[:, inputs.notna().mean() > 0.5]
    training = inputs.assign(power_kw=means["power_kw"].round(1)).dropna()
    if len(training) < _LEAST_MEANS:
        return None
    ranges = {
        name: (float(training[name].min() - INPUTS[name]), float(training[name].max() + INPUTS[name]))
        for name in inputs.columns
    }
    training = training.sort_values(list(training.columns)).iloc[:: -(-len(training) // _MOST_MEANS)]
    features, log_power = _features(training[list(ranges)]), np.log(training["power_kw"].to_numpy())
    centre, scale = features.mean(axis=0), np.where(features.std(axis=0) > 1e-9, features.std(axis=0), 1.0)
    x = (features - centre) / scale
    with _ONE_AT_A_TIME, threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        linear = np.linalg.solve(x.T @ x + 1e-3 * len(x) * np.eye(x.shape[1]), x.T @ (log_power - log_power.mean()))
        rest = log_power - log_power.mean() - x @ linear
        spread = max(float(rest.std()), 1e-6)
        # Neighbouring means are near copies, so without a strong penalty the network learns single voyages by heart.
        model = MLPRegressor(
            hidden_layer_sizes=(_HIDDEN_UNITS,),
            activation="tanh",
            solver="lbfgs",
            alpha=0.01 * len(x),
            max_iter=100,
            random_state=0,
        ).fit(x, rest / spread)
    return Network(
        ranges,
        centre.tolist(),
        scale.tolist(),
        linear.tolist(),
        model.coefs_[0].tolist(),
        model.intercepts_[0].tolist(),
        (spread * model.coefs_[1][:, 0]).tolist(),
        float(log_power.mean() + spread * model.intercepts_[1][0]),
    )
