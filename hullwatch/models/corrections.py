"""The corrections for weather, speed and loading, learnt from the ship's own sailing.

    power = weather + exp(calm-water terms + the hull's state)

Rpm and pitch respond to fouling, so they are never terms. They serve as instruments: speed that was ordered shows
the power curve, while speed lost to an unlogged sea would flatten it.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from hullwatch.models.fixed_effects import GroupIds, centred, robust_weights, spread, unexplained
from hullwatch.models.propeller import Floats

# What is assumed of each calm-water term until the ship's data say otherwise: a value, and its standard deviation.
_PRIORS = {
    "speed": (3.0, 0.2),
    "curvature": (0.0, 1.5),
    "draft": (0.6, 0.3),
    "draft_curvature": (0.0, 0.3),
    "draft_speed": (0.0, 0.5),
    "trim": (0.0, 0.03),
    "trim_curvature": (0.0, 0.01),
    "trim_draft": (0.0, 0.05),
}
# A moderate breeze, and the standard deviation of the share of the usual power that each weather term takes in it.
_BREEZE_KN, _BREEZE_BFT, _WEATHER_SD = 15.0, 4.0, 0.04
# A sea builds up and dies down over hours.
_SEA_LAGS_H = (2, 8)
# Errors last for hours, so this many hours count as one observation against the priors.
_HOURS_ALIKE = 12
# A loading lasts for days, so this many of those count as one in the error of what is learnt about it.
_LOADINGS_ALIKE = 6
# No ship's half-hours are better than this. Where nothing varies, less would make much of the sensors' rounding.
_LEAST_SPREAD = 0.01
_ROUNDS = 5


def weather_terms(means: pd.DataFrame, *, wind: bool, sea_state: bool) -> pd.DataFrame:
    """Forces on the ship, times its speed, up to a factor each: 0 in a flat calm, and about 1 in a breeze."""
    speed, terms = means["speed_kn"], {}
    if wind:
        ahead, abeam = means["wind_ahead_kn"], means["wind_abeam_kn"]
        true_ahead = ahead - means["sog_kn"].fillna(speed)
        bow = true_ahead / np.maximum(np.hypot(true_ahead, abeam), 0.1)
        # The air that a ship meets in a calm is part of its calm-water resistance.
        terms["wind"] = (ahead * np.hypot(ahead, abeam) - speed**2) / _BREEZE_KN**2
        terms["wind_abeam"] = (abeam / _BREEZE_KN) ** 2
        for hours in _SEA_LAGS_H:
            sea = ((means["true_wind_kn"] / _BREEZE_KN) ** 2).ewm(
                halflife=cast(float, pd.Timedelta(hours=hours)), times=means["time"]
            ).mean() ** 2
            terms |= {f"sea_{hours}h": sea, f"sea_{hours}h_bow": sea * bow, f"sea_{hours}h_ends": sea * bow**2}
    if sea_state:
        sea = (means["sea_state_bft"] / _BREEZE_BFT) ** 4
        terms |= {"sea_logged": sea, "sea_logged_bow": sea * means["sea_ahead"].fillna(0)}
    pace = speed / speed.median()
    return pd.DataFrame({name: term * pace for name, term in terms.items()}, index=means.index)


def calm_terms(means: pd.DataFrame, *, drafts: bool, trim_m: "pd.Series[float] | None" = None) -> pd.DataFrame:
    """About the ship's usual speed and loading. With `trim_m`, as if it had sailed at that trim."""
    speed = np.log(means["speed_kn"] / means["speed_kn"].median())
    terms = {"speed": speed, "curvature": speed**2}
    if drafts:
        draft = np.log(means["mean_draft_m"] / means["mean_draft_m"].median())
        trim = (means["trim_m"] if trim_m is None else trim_m) - means["trim_m"].median()
        terms |= {"draft": draft, "draft_curvature": draft**2, "draft_speed": draft * speed}
        terms |= {"trim": trim, "trim_curvature": trim**2, "trim_draft": trim * draft}
    return pd.DataFrame(terms)


@dataclass(frozen=True)
class Corrections:
    calm: dict[str, float]
    weather: dict[str, float]
    # Of the calm-water coefficients.
    covariance: Floats

    def calm_effect(self, changes: pd.DataFrame) -> tuple[Floats, Floats]:
        """What changes of the calm-water terms do to log power, and its standard deviation."""
        x = changes[list(self.calm)].to_numpy()
        return x @ np.array([*self.calm.values()]), np.sqrt(np.maximum((x @ self.covariance * x).sum(axis=1), 0))

    def predict(self, calm: pd.DataFrame, weather: pd.DataFrame) -> tuple[Floats, Floats]:
        """The log of calm-water power, less the hull's state; and the weather's power in kW."""
        return calm.to_numpy() @ np.array([*self.calm.values()]), weather.to_numpy() @ np.array(
            [*self.weather.values()]
        )


def fit_corrections(means: pd.DataFrame, calm: pd.DataFrame, weather: pd.DataFrame, group_ids: GroupIds) -> Corrections:
    """Gauss-Newton on log power, with a robust loss."""
    power, x, w = means["power_kw"].to_numpy(), calm.to_numpy(), weather.to_numpy()
    prior = np.array([*(_PRIORS[name][0] for name in calm.columns), *np.zeros(w.shape[1])])
    scale = np.array(
        [*(_PRIORS[name][1] for name in calm.columns), *np.full(w.shape[1], _WEATHER_SD * np.median(power))]
    )
    ordered = speed_instrument(means, group_ids)
    x_ordered = np.column_stack([ordered, ordered**2, x[:, 2:]])
    if "draft_speed" in calm:
        x_ordered[:, calm.columns.get_loc("draft_speed")] = ordered * calm["draft"].to_numpy()
    values, weights, worth = prior, np.ones(len(power)), float(means["hours"].mean()) / _HOURS_ALIKE
    for _ in range(_ROUNDS):
        rest = np.maximum(power - w @ values[x.shape[1] :], 0.3 * power)
        residuals = centred(np.log(rest) - x @ values[: x.shape[1]], group_ids, weights)
        weights = robust_weights(residuals)
        slopes = np.column_stack([x, w / rest[:, None]]) * scale
        expected = np.exp(np.log(rest) - residuals + (ordered - x[:, 0]) * values[0])
        instruments = centred(np.column_stack([x_ordered, w / expected[:, None]]) * scale, group_ids, weights)
        pull = instruments.T * (weights * worth / max(spread(residuals), _LEAST_SPREAD) ** 2)
        covariance = np.linalg.inv(pull @ slopes + np.eye(len(scale)))
        values = values + scale * (covariance @ (pull @ residuals + (prior - values) / scale))
    count = x.shape[1]
    return Corrections(
        dict(zip(calm.columns, values[:count].tolist(), strict=True)),
        dict(zip(weather.columns, values[count:].tolist(), strict=True)),
        _LOADINGS_ALIKE * (covariance * np.outer(scale, scale))[:count, :count],
    )


def speed_instrument(means: pd.DataFrame, group_ids: GroupIds) -> Floats:
    """The part of log speed that rpm and pitch account for."""
    orders = np.log(np.column_stack([means["rpm"], means["pitch"].where(means["pitch"] > 0).fillna(1)]))
    orders -= np.median(orders, axis=0)
    # Where the orders never vary, speed is taken to go with them.
    usual = orders.sum(axis=1)
    rest = np.log(means["speed_kn"].to_numpy()) - usual
    return np.asarray(usual + orders @ unexplained(rest[:, None], orders, group_ids)[1][:, 0])
