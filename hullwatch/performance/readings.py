"""From half-hour means to each day's readings: the hull's own, and those of the witnesses that keep it honest.

All are logarithms, corrected for weather, speed and loading, and have an arbitrary zero:

    hull         calm-water power at equal speed
    delta_power  power at equal rpm and pitch, which needs no speed log
    propeller    the log's speed over the speed that rpm, pitch and power imply
    gps          the log's speed over the GPS's
    fuel, brake  shaft power over what the fuel flow, or the engine's own power, implies
    blades       power over what the thrust implies, at equal rpm and pitch
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.models.corrections import Corrections, calm_terms, fit_corrections, speed_instrument, weather_terms
from hullwatch.models.fixed_effects import GroupIds, centred, numbered, robust_weights, unexplained
from hullwatch.models.propeller import Floats
from hullwatch.models.trend import Rows
from hullwatch.units import GRAVITY_M_S2, KNOT_M_S

# Beyond these, the corrections would be a large part of the power.
MOST_WIND_KN = 25.0
_MOST_SEA_STATE = 6.0
# ISO 19030's limit. A hull drags its rudder, and the bottom of a shallow sea.
_MOST_RUDDER_DEG = 5.0
_SPELL_DAYS = 14
_PORT_CALL = np.timedelta64(12, "h")
# A half-hour in which the weather takes this share of the power counts half.
_ROUGH_SHARE = 0.2
# By what share power at equal rpm rises as speed falls by one: usually, and at the least and the most.
_SLIP_SLOPE, _SLIP_SLOPES = 1.0, (0.5, 2.5)


class Logged(NamedTuple):
    """Which channels the ship usually has."""

    stw: bool
    sog: bool
    draft: bool
    wind: bool
    sea_state: bool


@dataclass(frozen=True)
class Readings:
    logged: Logged
    corrections: Corrections
    slip_slope: float
    # The usable half-hours, with weather_share: the weather's power over the calm-water power.
    means: pd.DataFrame
    # A row for each day of steady sailing. One that has no usable hours has no readings.
    days: pd.DataFrame


def take_readings(means: pd.DataFrame, logged: Logged, breaks: Floats) -> Readings | None:
    """`breaks` are the days, as numbers, on which the hull or a sensor may have changed. None if nothing is usable."""
    sea_state = logged.sea_state and (not logged.wind or means["sea_state_bft"].notna().mean() > 0.9)
    weather = weather_terms(means, wind=logged.wind, sea_state=sea_state)
    calm = calm_terms(means, drafts=logged.draft)
    usable = _mild(means) & np.isfinite(weather.to_numpy()).all(axis=1) & np.isfinite(calm.to_numpy()).all(axis=1)
    if not usable.any():
        return None
    times = means["time"].to_numpy()
    day = times.astype("datetime64[D]").astype(int)
    own, calm, weather = means[usable], calm[usable], weather[usable]
    group_ids = numbered(day[usable] // _SPELL_DAYS, breaks.searchsorted(day[usable], "right"))
    corrections = fit_corrections(own, calm, weather, group_ids)
    log_calm, weather_kw = corrections.predict(calm, weather)
    power = own["power_kw"].to_numpy()
    rest = np.maximum(power - weather_kw, 0.3 * power)
    share, hull = weather_kw / rest, np.log(rest) - log_calm
    values = _conditions(own, calm, group_ids)
    witnesses, slip_slope = _witnesses(own, logged, values, share, group_ids)
    weight = own["hours"].to_numpy() / (1 + (share / _ROUGH_SHARE) ** 2)
    weight = weight * robust_weights(centred(hull, group_ids, weight))
    values |= witnesses | {"hull": hull, "calm_kw": np.exp(log_calm), "speed_cubed": own["speed_kn"].to_numpy() ** 3}
    days = _days(times, means["hours"].to_numpy(), usable, weight, values)
    return Readings(logged, corrections, slip_slope, own.assign(weather_share=share), days)


def _mild(means: pd.DataFrame) -> Rows:
    rough = (means["true_wind_kn"] > MOST_WIND_KN) | (means["sea_state_bft"] > _MOST_SEA_STATE)
    deep = np.fmax(5 * means["mean_draft_m"], 2.75 * (means["speed_kn"] * KNOT_M_S) ** 2 / GRAVITY_M_S2)
    for hindered in (means["rudder_deg"] > _MOST_RUDDER_DEG, means["depth_m"] < deep):
        # What holds most of the time is the ship's trade, or its sensor's way.
        if hindered.mean() < 0.5:
            rough |= hindered
    return ~rough.to_numpy()


def _conditions(means: pd.DataFrame, calm: pd.DataFrame, group_ids: GroupIds) -> dict[str, Floats]:
    """How the ship was run, about its usual way."""
    rpm, pitch = np.log(means["rpm"].to_numpy()), means["pitch"].to_numpy()
    pitch = (
        np.nan_to_num(pitch / np.median(abs(pitch[~np.isnan(pitch)])) - 1) if (abs(pitch) > 0).mean() > 0.5 else 0 * rpm
    )
    loading = {name: calm[name].to_numpy() if name in calm else 0 * rpm for name in ("draft", "trim")}
    return {"speed": speed_instrument(means, group_ids), "rpm": rpm - np.median(rpm), "pitch": pitch, **loading}


def _witnesses(
    means: pd.DataFrame, logged: Logged, run: dict[str, Floats], share: Floats, group_ids: GroupIds
) -> tuple[dict[str, Floats], float]:
    def log(name: str) -> Floats:
        values = means[name].to_numpy()
        return np.log(np.where(values > 0, values, np.nan))

    def rest(targets: list[Floats], terms: list[Floats]) -> tuple[Floats, Floats]:
        """The targets less the terms, and the last term's coefficients. NaN where one is unknown."""
        y, x = np.column_stack(targets), np.column_stack(terms)
        left, known = np.full(y.shape, np.nan), ~np.isnan(y.sum(axis=1) + x.sum(axis=1))
        if not known.any():
            return left.T, np.zeros(len(targets))
        left[known], coefficients = unexplained(y[known], x[known], numbered(group_ids[known]))
        return left.T, coefficients[-1]

    rpm, pitch, power = run["rpm"], run["pitch"], log("power_kw")
    terms = [rpm, rpm**2, pitch, pitch**2, pitch**3, rpm * pitch, run["draft"], run["trim"] / 10, share]
    # The weather slows the ship and loads the propeller as a rough hull would, so it shows how the two go together.
    (delta_power, speed), (heavier, faster) = rest([power - 3 * rpm, log("speed_kn") - rpm], terms)
    slope = float(np.clip(-heavier / faster, *_SLIP_SLOPES)) if heavier > 0 > faster + 0.05 else _SLIP_SLOPE
    witnesses = {"delta_power": delta_power, "propeller": speed + delta_power / slope}
    witnesses["gps"] = log("stw_kn") - log("sog_kn") if logged.stw else np.nan * power
    load = power - np.median(power)
    for name, column in (("fuel", "fuel_kg_h"), ("brake", "brake_power_kw")):
        witnesses[name] = rest([power - log(column)], [load, load**2])[0][0]
    (torque, thrust), (heavier, pushing) = rest([power - 3 * rpm, log("thrust_kn") - 2 * rpm], terms)
    witnesses["blades"] = torque - thrust * (heavier / pushing if 0.5 * pushing < heavier < pushing else 0.8)
    return witnesses, slope


def _days(
    times: NDArray[np.datetime64],
    hours: Floats,
    usable: Rows,
    weight: Floats,
    values: dict[str, Floats],
) -> pd.DataFrame:
    dates, first, rows = np.unique(times.astype("datetime64[D]"), return_index=True, return_inverse=True)
    days = {
        "date": dates.astype("datetime64[us]"),
        "day": dates.astype(int),
        "voyage": np.append(0, np.cumsum(np.diff(times) > _PORT_CALL))[first],
        "steady_hours": np.bincount(rows, hours),
        "hours": np.bincount(rows, hours * usable),
        "weight": np.bincount(rows[usable], weight, len(dates)) / 24,
    }
    with np.errstate(invalid="ignore"):
        for name, own in values.items():
            known = ~np.isnan(own)
            totals = (np.bincount(rows[usable][known], part[known], len(dates)) for part in (own * weight, weight))
            days[name] = next(totals) / next(totals)
    frame = pd.DataFrame(days)
    return frame.fillna(frame[["calm_kw", "speed_cubed"]].median())
