"""Testing power and fuel against each other, and against a ship's speed and size.

It takes periods of sailing, which are a logger's days or noon reports, and says which channel to leave out of each.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.config.fuels import FUELS
from hullwatch.config.ship import Ship
from hullwatch.expectations import plausibility
from hullwatch.units import KNOT_M_S, SEA_WATER_KG_M3

# Slower than this, a ship is manoeuvring, towing or drifting, and its power says little of its speed.
LEAST_SPEED_KN = 6.0


@dataclass(frozen=True)
class ShipLikeness:
    """What ships are like, as shaft power over the cube of speed, in kW per kn³.

    The three typical values are round figures from the Admiralty coefficients of merchant ships, from a coaster
    (100 m, 1,500 kW at 12 kn) to a large tanker (330 m, 15,000 kW at 13 kn). Each is good to a factor of about three.
    The limits are judgement.
    """

    # For a ship of 100 m. It goes with the length to the power of 1.5.
    typical_at_100_m: float = 0.9
    # Times the square of the draft in metres.
    typical_by_draft: float = 0.022
    # Power over density, speed cubed and the square of the advance in one revolution. A propeller's diameter is near
    # its advance, so this tells the size from the rpm. It is used for advances within these limits, in metres.
    typical_propeller_loading: float = 0.55
    advance_limits_m: tuple[float, float] = (1.5, 12.0)
    # A length in metres is about this times the cube root of the deadweight or the gross tonnage.
    length_by_tonnage: float = 5.5
    # With nothing known of its size.
    typical: float = 2.0
    most_times_under_typical: float = 7.0
    most_times_over_typical: float = 12.0
    # A craft of under 30 m may need less, and has to give its length. Above this speed a fast craft gains on the cube.
    least: float = 0.12
    fast_kn: float = 15.0
    # The largest tankers in heavy weather.
    most: float = 20.0
    # A ship may use the power for this speed at any lower one, as in a gale. A tug may use this much at any speed.
    full_power_kn: float = 12.0
    tug_power_kw: float = 10_000.0


SHIP_LIKENESS = ShipLikeness()
# If this share of a month's periods fail, so do those whose power for their speed is within this factor of theirs.
_SHARE_OF_MONTH = 1 / 3
_ALIKE_WITHIN = 2.0


def judge_sailing(periods: pd.DataFrame, ship: Ship, likeness: ShipLikeness = SHIP_LIKENESS) -> pd.DataFrame:
    """Say which channel, if any, cannot be right in each period of sailing.

    Parameters
    ----------
    periods
        One row per period at LEAST_SPEED_KN or more: ``time``, ``speed_kn``, ``power_kw`` (measured, and not worked
        out from fuel), ``fuel_kg_h`` (of the ship's own fuel, by heat), ``shaft_generator_power_kw``, ``rpm`` and
        ``mean_draft_m``. Any but the first two may be blank.

    Returns
    -------
    The same rows, with ``fuel_kw`` (the power that the fuel would give), ``typical_kw`` (for the speed and size), and
    a flag for each of ``bad_power``, ``bad_fuel`` and ``bad_speed``.
    """
    speed = periods["speed_kn"]
    power = periods["power_kw"].where(periods["power_kw"] > 0)
    fuel_kw = 1000 * periods["fuel_kg_h"].where(periods["fuel_kg_h"] > 0) / ship.usual_consumption_g_kwh
    typical, least, most = _power_for_speed(periods, ship, likeness)

    fuel_over_power = fuel_kw / power
    fuel_over_work = fuel_kw / (power + periods["shaft_generator_power_kw"].clip(lower=0).fillna(0))
    diesel_g_kwh = ship.usual_consumption_g_kwh * FUELS[ship.fuel.type].heat_mj_kg / FUELS["diesel"].heat_mj_kg
    measures = pd.DataFrame(
        {
            "power_fits_speed": np.maximum(least / power, power / most),
            "fuel_fits_speed": np.maximum(least / fuel_kw, fuel_kw / most),
            "fuel_fits_power": np.maximum(
                plausibility.LEAST_G_KWH / diesel_g_kwh / fuel_over_power,
                fuel_over_work / plausibility.MOST_TIMES_USUAL_CONSUMPTION,
            ),
        }
    )
    fails = plausibility.failing_cells(plausibility.sailing(), measures)

    # Where power and fuel agree, it is the speed that is wrong. Where they do not, it is the one further from typical.
    do_agree = fuel_over_power.notna() & ~fails["fuel_fits_power"]
    is_power_further = np.abs(np.log(power / typical)) > np.abs(np.log(fuel_kw / typical))
    bad_power = (fails["power_fits_speed"] & ~do_agree) | (fails["fuel_fits_power"] & is_power_further)
    bad_fuel = (fails["fuel_fits_speed"] & ~do_agree) | (fails["fuel_fits_power"] & ~is_power_further)
    bad_speed = do_agree & fails["power_fits_speed"] & fails["fuel_fits_speed"]
    months = periods["time"].dt.to_period("M")
    return periods.assign(
        fuel_kw=fuel_kw,
        typical_kw=typical,
        bad_power=_with_those_alike(bad_power, power / speed**3, months),
        bad_fuel=_with_those_alike(bad_fuel, fuel_kw / speed**3, months),
        bad_speed=_with_those_alike(bad_speed, power / speed**3, months),
    )


def _power_for_speed(
    periods: pd.DataFrame, ship: Ship, likeness: ShipLikeness
) -> "tuple[pd.Series[float], pd.Series[float], pd.Series[float]]":
    """Return the typical, the least and the most power for each period's speed, in kW."""
    speed = periods["speed_kn"]
    length = ship.length or (likeness.length_by_tonnage * ship.cii.capacity ** (1 / 3) if ship.cii else np.nan)
    advance_m = speed * KNOT_M_S * 60 / periods["rpm"]
    advance_m = advance_m.where(advance_m.between(*likeness.advance_limits_m))
    # Each sign of size may be wrong itself, so the middle one counts.
    by_size = pd.DataFrame(
        {
            "length": likeness.typical_at_100_m * (length / 100) ** 1.5,
            "draft": likeness.typical_by_draft * periods["mean_draft_m"] ** 2,
            "rpm": likeness.typical_propeller_loading * SEA_WATER_KG_M3 * KNOT_M_S**3 * advance_m**2 / 1000,
        }
    )
    typical = pd.Series(np.exp(_row_medians(np.log(by_size.to_numpy(dtype=float)))), index=periods.index)

    least_of_any_ship = 0 if ship.length else likeness.least * speed.clip(upper=likeness.fast_kn) ** 3
    least = np.fmax((typical * speed**3 / likeness.most_times_under_typical).fillna(0), least_of_any_ship)
    # A geared engine's rpm makes a ship look small, so the rpm sets no upper limit.
    most = (likeness.most_times_over_typical * np.fmax(by_size["length"], by_size["draft"])).fillna(np.inf)
    most = most.clip(upper=likeness.most) * speed.clip(lower=likeness.full_power_kn) ** 3
    return typical.fillna(likeness.typical) * speed**3, least, most.clip(lower=likeness.tug_power_kw)


def _row_medians(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the median of each row without its NaNs. For short rows, this is much faster than `np.nanmedian`."""
    ordered = np.sort(values, axis=1)
    counts = np.count_nonzero(~np.isnan(values), axis=1)
    rows = np.arange(len(values))
    return (ordered[rows, (counts - 1) // 2] + ordered[rows, counts // 2]) / 2


def _with_those_alike(
    is_bad: "pd.Series[bool]", power_for_speed: "pd.Series[float]", months: "pd.Series[pd.Period]"
) -> "pd.Series[bool]":
    """A wrong column near a limit fails it on some days only, and is as wrong on the others."""
    if not is_bad.any():
        return is_bad
    share_of_month = is_bad.groupby(months).transform("mean")
    ratio = power_for_speed / power_for_speed.where(is_bad).groupby(months).transform("median")
    return is_bad | ((share_of_month >= _SHARE_OF_MONTH) & ratio.between(1 / _ALIKE_WITHIN, _ALIKE_WITHIN))
