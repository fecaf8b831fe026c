"""Shaft power from speed, wind and loading by a neural network (Pedersen and Larsen 2009, as Logan describes them).

It never sees rpm, pitch, torque or fuel: those respond to fouling, and would give the answer away. Nor does it see a
temperature: a calibration has one season, and the network would learn the date. The water is corrected by physics.
"""

import threading
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch.analysis.sources import CUBE_LAW
from hullwatch.models.propeller import Floats


class Input(NamedTuple):
    # How far beyond its training range it may lie: about what its sensor can resolve.
    margin: float
    # A change that matters to the power. Scaled by its own spread instead, a trim that varies by a decimetre would
    # tell the network which voyage it is on.
    scale: float


# The speed's scale is of its logarithm, and that of the wind ahead is of its force against the water's.
INPUTS = {
    "speed_kn": Input(0.1, 0.15),
    "wind_ahead_kn": Input(1.0, 1.5),
    "wind_abeam_kn": Input(1.0, 8.0),
    "true_wind_kn": Input(1.0, 8.0),
    "mean_draft_m": Input(0.3, 2.5),
    "trim_m": Input(0.3, 2.5),
    "sea_state_bft": Input(0.0, 2.0),
    "swell_height_m": Input(0.1, 1.0),
}
# The ship has to have sailed this near to a speed and a draft together, for the network to know them.
_NEAR = {"speed_kn": 0.5, "mean_draft_m": 1.0}
# The linear part holds to its prior, the cube law or no slope, unless an input varies by this share of its scale. At
# one rpm a ship is slow just when an unlogged sea is against it, which flattens a fitted curve and hides fouling. So
# the speed needs a wider spread, and the hidden layer does not see it. Both shares are simulated.
_TELLING_SPREAD, _TELLING_SPREAD_OF_SPEED = 0.2, 0.4
# Pedersen and Larsen's networks had 5 to 20 hidden units.
_HIDDEN_UNITS = 8
# Neighbouring means are near copies, so without a strong penalty the network learns single voyages by heart.
_WEIGHT_PENALTY_A_MEAN = 0.01
_MOST_MEANS, _LEAST_MEANS = 3000, 30

# The limit on threads and the warnings filter are the whole process's.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Network:
    """Log power is linear in the inputs, plus what one hidden layer of tanh units makes of them."""

    ranges: dict[str, tuple[float, float]]
    # The speeds and drafts that it was trained on, in multiples of _NEAR.
    sailed: list[list[float]]
    # The mean of the training's water_ratio, if it had any.
    water_ratio: float | None
    centre: list[float]
    linear: list[float]
    hidden_weights: list[list[float]]
    hidden_bias: list[float]
    output_weights: list[float]
    bias: float

    def predict(self, means: pd.DataFrame) -> Floats:
        """The clean ship's power in kW; NaN where it would be extrapolating."""
        values = _inputs(means)[list(self.ranges)]
        inside = np.all([values[name].between(*limits) for name, limits in self.ranges.items()], axis=0)
        inside &= pd.MultiIndex.from_frame(_cells(values)).isin(list(map(tuple, self.sailed)))
        x = _features(values) - self.centre
        hidden = np.tanh(_without_speed(x) @ np.array(self.hidden_weights) + self.hidden_bias)
        log_power = x @ self.linear + hidden @ self.output_weights + self.bias
        return np.asarray(np.exp(np.where(inside, log_power, np.nan)) * _water(means, self.water_ratio))


def _inputs(means: pd.DataFrame) -> pd.DataFrame:
    # Rounded, because noise of 1e-15 in the inputs sends the fit to another minimum.
    inputs = means.reindex(columns=list(INPUTS)).round(3)
    return inputs.assign(wind_abeam_kn=inputs["wind_abeam_kn"].abs())


def _features(inputs: pd.DataFrame) -> Floats:
    features = inputs.assign(speed_kn=np.log(inputs["speed_kn"]))
    if "wind_ahead_kn" in inputs:
        ahead = inputs["wind_ahead_kn"]
        features["wind_ahead_kn"] = ahead * np.hypot(ahead, inputs.get("wind_abeam_kn", 0)) / inputs["speed_kn"] ** 2
    return np.asarray(features.to_numpy() / [INPUTS[name].scale for name in features.columns])


def _without_speed(features: Floats) -> Floats:
    return np.asarray(features * (np.arange(features.shape[1]) > 0))


def _cells(inputs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: (inputs[name] / size).round() for name, size in _NEAR.items() if name in inputs})


def _water(means: pd.DataFrame, usual: float | None) -> Floats:
    return (means.reindex(columns=["water_ratio"])["water_ratio"] / (usual or np.nan)).fillna(1).to_numpy()


def fit_network(means: pd.DataFrame) -> Network | None:
    """On ten-minute means of steady sailing by the clean ship, in all weather. None if they are too few."""
    # Most nights train nothing, and need not wait for these.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor
    from threadpoolctl import threadpool_limits

    inputs, ratios = _inputs(means), means.reindex(columns=["water_ratio"])["water_ratio"].dropna()
    inputs = inputs.loc[:, inputs.notna().mean() > 0.5]
    water_ratio = float(ratios.mean()) if len(ratios) else None
    training = inputs.assign(power_kw=(means["power_kw"] / _water(means, water_ratio)).round(1)).dropna()
    if len(training) < _LEAST_MEANS:
        return None
    ranges = {
        name: (float(training[name].min() - INPUTS[name].margin), float(training[name].max() + INPUTS[name].margin))
        for name in inputs.columns
    }
    sailed = sorted(_cells(training).drop_duplicates().to_numpy().tolist())
    training = training.sort_values(list(training.columns)).iloc[:: -(-len(training) // _MOST_MEANS)]
    features, log_power = _features(training[list(ranges)]), np.log(training["power_kw"].to_numpy())
    x, y = features - features.mean(axis=0), log_power - log_power.mean()
    prior = np.array([CUBE_LAW * INPUTS[name].scale * (name == "speed_kn") for name in ranges])
    ridge = len(x) * np.array([_TELLING_SPREAD_OF_SPEED, *[_TELLING_SPREAD] * (x.shape[1] - 1)]) ** 2
    with _ONE_AT_A_TIME, threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        linear = np.linalg.solve(x.T @ x + np.diag(ridge), x.T @ y + ridge * prior)
        rest = y - x @ linear
        spread = max(float(rest.std()), 1e-6)
        model = MLPRegressor(
            hidden_layer_sizes=(_HIDDEN_UNITS,),
            activation="tanh",
            solver="lbfgs",
            alpha=_WEIGHT_PENALTY_A_MEAN * len(x),
            max_iter=100,
            random_state=0,
        ).fit(_without_speed(x), rest / spread)
    return Network(
        ranges,
        sailed,
        water_ratio,
        features.mean(axis=0).tolist(),
        linear.tolist(),
        model.coefs_[0].tolist(),
        model.intercepts_[0].tolist(),
        (spread * model.coefs_[1][:, 0]).tolist(),
        float(log_power.mean() + spread * model.intercepts_[1][0]),
    )
