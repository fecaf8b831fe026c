"""Scoring the three models of power on the same records, from days that none of them was fitted on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hullwatch.models.network import fit_network
from hullwatch.models.propeller import Floats, fit_propeller, mape_pct

# Whole days are held out, because neighbouring minutes are near copies.
_HOLD_OUT_EVERY = 4
_LEAST_MEANS = 6


@dataclass(frozen=True)
class Score:
    model: str
    weather: str
    records: int
    mape_pct: float
    bias_pct: float


def speed_power_curve(training: pd.DataFrame, speed_kn: "pd.Series[float]") -> Floats:
    """P = a·Vᵇ, fitted in all weather: what a plot of power against speed would give."""
    design = np.column_stack([np.ones(len(training)), np.log(training["speed_kn"])])
    log_a, b = np.linalg.lstsq(design, np.log(training["power_kw"]))[0]
    return np.asarray(np.exp(log_a) * speed_kn.to_numpy() ** b)


def compare_models(means: pd.DataFrame) -> list[Score]:
    """On the ten-minute means of one calibration. Empty if there are too few days to hold any out."""
    day = pd.factorize(means["time"].dt.floor("D"), sort=True)[0]
    held = day % _HOLD_OUT_EVERY == _HOLD_OUT_EVERY - 2
    training, test = means[~held], means[held]
    if test.empty or not (network := fit_network(training)):
        return []
    predicted = pd.DataFrame(
        {"propeller": np.nan, "neural_network": network.predict(test), "speed_power_curve": np.nan}, index=test.index
    )
    for loading, rows in test.groupby("loading"):
        own = training[training["loading"] == loading]
        if own["is_baseline"].sum() >= _LEAST_MEANS:
            predicted.loc[rows.index, "propeller"] = fit_propeller(own[own["is_baseline"]]).predict(rows)[0]
            predicted.loc[rows.index, "speed_power_curve"] = speed_power_curve(own, rows["speed_kn"])
    scored = predicted.notna().all(axis="columns")
    return [
        _score(str(model), weather, test.loc[chosen, "power_kw"].to_numpy(), predicted.loc[chosen, model].to_numpy())
        for weather, chosen in (("baseline", scored & test["is_baseline"]), ("all", scored))
        if chosen.any()
        for model in predicted.columns
    ]


def _score(model: str, weather: str, measured: Floats, modelled: Floats) -> Score:
    return Score(
        model, weather, len(measured), mape_pct(measured, modelled), float(100 * (modelled / measured - 1).mean())
    )
