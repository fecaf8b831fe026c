"""Checking power and fuel against each other, and against a ship's speed and size.

The checks take periods of sailing, which are a logger's days or noon reports, and say which channel to blank in each.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.config.fuels import FUELS
from hullwatch.config.ship import Ship
from hullwatch.expectations import plausibility
from hullwatch.units import KNOT_M_S, SEA_WATER_KG_M3

# Below this speed a ship is manoeuvring, towing or drifting, and its power says little about its speed.
MIN_SAILING_SPEED_KN = 6.0


@dataclass(frozen=True)
class PowerLimits:
    """The typical and extreme power coefficients of ships: shaft power over the cube of speed, in kW per kn³.

    The three typical values are round figures from the Admiralty coefficients of merchant ships, from a coaster
    (100 m, 1,500 kW at 12 kn) to a large tanker (330 m, 15,000 kW at 13 kn). Each is good to a factor of about three.
    The limits are judgement.
    """

    # The coefficient of a ship of 100 m. It grows with the length to the power of 1.5.
    typical_at_100_m: float = 0.9
    # The coefficient over the square of the draft in metres.
    typical_by_draft: float = 0.022
    # Power over density, speed cubed and the square of the advance in one revolution. A propeller's diameter is near
    # its advance, so this estimates the size from the rpm. It is used for advances within these limits, in metres.
    typical_propeller_loading: float = 0.55
    advance_limits_m: tuple[float, float] = (1.5, 12.0)
    # A ship's length in metres is about this many times the cube root of its deadweight or gross tonnage.
    length_by_tonnage: float = 5.5
    # The coefficient of a ship of unknown size.
    typical_of_any_ship: float = 2.0
    max_factor_below_typical: float = 7.0
    max_factor_above_typical: float = 12.0
    # A craft of under 30 m may have a lower coefficient, and has to give its length in fleet.toml.
    min_coefficient: float = 0.12
    # Above this speed, a fast craft's power grows more slowly than the cube.
    fast_craft_kn: float = 15.0
    # The largest tankers reach this in heavy weather.
    max_coefficient: float = 20.0
    # A ship may use the power for this speed at any lower speed, as in a gale.
    full_power_kn: float = 12.0
    # A tug may use this much power at any speed.
    tug_power_kw: float = 10_000.0


POWER_LIMITS = PowerLimits()
# If this share of a month's periods fail, so do the others whose power coefficient is within this factor of theirs.
_MIN_FAILING_SHARE_OF_MONTH = 1 / 3
_SIMILAR_WITHIN = 2.0


def flag_implausible_periods(periods: pd.DataFrame, ship: Ship, limits: PowerLimits = POWER_LIMITS) -> pd.DataFrame:
    """Flag the channel, if any, that cannot be right in each period of sailing.

    Parameters
    ----------
    periods
        One row per period that is fast enough to judge: ``time``, ``speed_kn``, ``power_kw`` (measured, and not derived
        from fuel), ``fuel_kg_h`` (of the ship's own type of fuel, by heat), ``shaft_generator_power_kw``, ``rpm`` and
        ``mean_draft_m``. Any but the first two may be blank.
    ship
        The settings that give its size, its fuel and its usual consumption.
    limits
        The power that ships need for their speed and size.

    Returns
    -------
    The same rows, with ``fuel_kw`` (the power that the fuel would give), ``typical_kw`` (for the speed and size), and
    the flags ``bad_power``, ``bad_fuel`` and ``bad_speed``.
    """
    speed = periods["speed_kn"]
    power_kw = periods["power_kw"].where(periods["power_kw"] > 0)
    fuel_kw = 1000 * periods["fuel_kg_h"].where(periods["fuel_kg_h"] > 0) / ship.usual_consumption_g_kwh
    typical_kw, min_kw, max_kw = _power_range_kw(periods, ship, limits)

    # These two are the specific fuel consumption over the usual one, without and with the shaft generator's load.
    shaft_sfoc_ratio = fuel_kw / power_kw
    total_sfoc_ratio = fuel_kw / (power_kw + periods["shaft_generator_power_kw"].clip(lower=0).fillna(0))
    diesel_g_kwh = ship.usual_consumption_g_kwh * FUELS[ship.fuel.type].heat_mj_kg / FUELS["diesel"].heat_mj_kg
    measures = pd.DataFrame(
        {
            "power_fits_speed": np.maximum(min_kw / power_kw, power_kw / max_kw),
            "fuel_fits_speed": np.maximum(min_kw / fuel_kw, fuel_kw / max_kw),
            "fuel_fits_power": np.maximum(
                plausibility.MIN_SFOC_G_KWH / diesel_g_kwh / shaft_sfoc_ratio,
                total_sfoc_ratio / plausibility.MAX_SFOC_RATIO,
            ),
        }
    )
    fails = plausibility.failing_cells(plausibility.sailing(), measures)

    # If power and fuel agree, the speed is wrong. If they disagree, the one that is further from typical is wrong.
    meters_agree = shaft_sfoc_ratio.notna() & ~fails["fuel_fits_power"]
    is_power_further = np.abs(np.log(power_kw / typical_kw)) > np.abs(np.log(fuel_kw / typical_kw))
    bad_power = (fails["power_fits_speed"] & ~meters_agree) | (fails["fuel_fits_power"] & is_power_further)
    bad_fuel = (fails["fuel_fits_speed"] & ~meters_agree) | (fails["fuel_fits_power"] & ~is_power_further)
    bad_speed = meters_agree & fails["power_fits_speed"] & fails["fuel_fits_speed"]
    months = periods["time"].dt.to_period("M")
    return periods.assign(
        fuel_kw=fuel_kw,
        typical_kw=typical_kw,
        bad_power=_extend_to_similar(bad_power, power_kw / speed**3, months),
        bad_fuel=_extend_to_similar(bad_fuel, fuel_kw / speed**3, months),
        bad_speed=_extend_to_similar(bad_speed, power_kw / speed**3, months),
    )


def _power_range_kw(
    periods: pd.DataFrame, ship: Ship, limits: PowerLimits
) -> "tuple[pd.Series[float], pd.Series[float], pd.Series[float]]":
    """Return the typical, the lowest and the highest power for each period's speed."""
    speed = periods["speed_kn"]
    advance_m = speed * KNOT_M_S * 60 / periods["rpm"]
    advance_m = advance_m.where(advance_m.between(*limits.advance_limits_m))
    coefficients = pd.DataFrame(
        {
            "length": limits.typical_at_100_m * (_length_m(ship, limits) / 100) ** 1.5,
            "draft": limits.typical_by_draft * periods["mean_draft_m"] ** 2,
            "rpm": limits.typical_propeller_loading * SEA_WATER_KG_M3 * KNOT_M_S**3 * advance_m**2 / 1000,
        }
    )
    # Each indication of size may itself be wrong, so their median is used.
    log_coefficients = np.log(coefficients.to_numpy(dtype=float))
    typical = pd.Series(np.exp(_row_medians(log_coefficients)), index=periods.index)
    typical_kw = typical.fillna(limits.typical_of_any_ship) * speed**3

    min_kw = (typical * speed**3 / limits.max_factor_below_typical).fillna(0)
    if not ship.length:
        min_of_any_ship_kw = limits.min_coefficient * speed.clip(upper=limits.fast_craft_kn) ** 3
        min_kw = min_kw.mask(min_kw < min_of_any_ship_kw, min_of_any_ship_kw)

    # A geared engine's rpm makes a ship look small, so the rpm sets no upper limit.
    largest = np.fmax(coefficients["length"].to_numpy(), coefficients["draft"].to_numpy())
    max_coefficient = np.fmin(limits.max_factor_above_typical * largest, limits.max_coefficient)
    max_kw = speed.clip(lower=limits.full_power_kn) ** 3 * max_coefficient
    return typical_kw, min_kw, max_kw.clip(lower=limits.tug_power_kw)


def _length_m(ship: Ship, limits: PowerLimits) -> float:
    """Return the ship's length, or an estimate from its tonnage, or NaN."""
    if ship.length:
        return ship.length
    if ship.cii:
        return float(limits.length_by_tonnage * ship.cii.capacity ** (1 / 3))
    return np.nan


def _row_medians(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the median of each row without its NaNs. For short rows, this is much faster than `np.nanmedian`."""
    ordered = np.sort(values, axis=1)
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    rows = np.arange(len(values))
    medians: NDArray[np.float64] = (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2
    return medians


def _extend_to_similar(
    is_bad: "pd.Series[bool]", coefficients: "pd.Series[float]", months: "pd.Series[pd.Period]"
) -> "pd.Series[bool]":
    """In each month with many failures, also flag the periods whose power coefficient is like that of the failures.

    A wrong column that is near a limit fails it on some days only, but is just as wrong on the other days.
    """
    if not is_bad.any():
        return is_bad
    failing_share = is_bad.groupby(months).transform("mean")
    failing_median = coefficients.where(is_bad).groupby(months).transform("median")
    is_similar = (coefficients / failing_median).between(1 / _SIMILAR_WITHIN, _SIMILAR_WITHIN)
    return is_bad | ((failing_share >= _MIN_FAILING_SHARE_OF_MONTH) & is_similar)
