"""A simulated ship's resistance, the power that overcomes it, and the speed that her engine then gives.

Speeds are in metres a second, forces in newtons, and angles in degrees from the bow.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from hullwatch.papers.b_series import OpenWater
from hullwatch.simulation.lives.fouling import NEW_PAINT_UM
from hullwatch.simulation.lives.noise import Floats
from hullwatch.simulation.lives.ships import EngineMode, ShipClass
from hullwatch.units import GRAVITY_M_S2, KNOT_M_S, SEA_WATER_KG_M3, SEA_WATER_M2_S

_AIR_KG_M3 = 1.225
# This is the wind's force astern, as a coefficient of the frontal area. The shape is our judgement: the force peaks
# on the bow, where the wind also meets the ship's side, and nearly vanishes on the beam.
_WIND_ANGLES_DEG = (0, 20, 40, 60, 80, 100, 120, 150, 180)
_WIND_COEFFICIENTS = (0.85, 0.92, 0.80, 0.48, 0.12, -0.05, -0.35, -0.72, -0.62)
# This is the added resistance in waves by sector, relative to head seas. It is our judgement too.
_WAVE_ANGLES_DEG = (0, 35, 55, 80, 110, 140, 180)
_WAVE_FACTORS = (1.0, 1.0, 0.75, 0.35, 0.2, 0.2, 0.1)
_BISECTION_STEPS = 16


@dataclass(frozen=True)
class Condition:
    """The ship's loading, water and fouling at each step. `Fouling` describes the last two."""

    draft_m: Floats
    trim_m: Floats
    water_c: Floats
    roughness_um: Floats | float = NEW_PAINT_UM
    blade_loss: Floats | float = 0.0


@dataclass(frozen=True)
class Shaft:
    """The propeller's working point at each step."""

    rpm: Floats
    power_kw: Floats


def calm_resistance(ship: ShipClass, condition: Condition, speed: Floats) -> Floats:
    """Return the resistance of the water: Hughes's friction line, Townsin's roughness allowance and wave making."""
    # The exponential fits sea water's viscosity at 10, 15 and 25 °C within one percent.
    viscosity = SEA_WATER_M2_S * np.exp(-0.0243 * (condition.water_c - 15))
    reynolds = speed * ship.length_m / viscosity
    friction = 0.066 / (np.log10(reynolds) - 2.03) ** 2
    relative_roughness = 1e-6 * condition.roughness_um / ship.length_m
    # The allowance is that for water of 15 °C, so temperature acts only through the friction line and the density.
    standard_reynolds = speed * ship.length_m / SEA_WATER_M2_S
    allowance = 0.044 * (np.cbrt(relative_roughness) - 10 / np.cbrt(standard_reynolds)) + 0.000125
    form_factor = 1 + 0.55 * ship.block_coefficient**2

    # A fuller hull makes waves at a lower Froude number. The hump is that of a bulb near the surface.
    froude = speed / np.sqrt(GRAVITY_M_S2 * ship.length_m)
    relative_froude = froude / (0.56 - 0.46 * ship.block_coefficient)
    emergence = 1 - condition.draft_m / ship.laden_draft_m
    hump = (0.00004 + 0.0003 * emergence) * np.exp(-(((relative_froude - 0.7) / 0.15) ** 2))
    wave_making = 0.00012 + 0.00035 * relative_froude**6 + hump
    trim_factor = 1 + 2.5 * np.abs(condition.trim_m / ship.length_m - 0.001)

    # This is the Denny-Mumford formula.
    wetted_surface = ship.length_m * (1.7 * condition.draft_m + ship.block_coefficient * ship.beam_m)
    coefficient = (form_factor * friction + allowance + wave_making) * trim_factor
    return np.asarray(0.5 * _density(condition) * wetted_surface * speed**2 * coefficient)


def apparent_wind(wind_m_s: Floats, angle_deg: Floats, speed: Floats) -> tuple[Floats, Floats]:
    """Return the speed and the angle of the wind that a ship feels at a speed over the ground."""
    ahead = speed + wind_m_s * np.cos(np.radians(angle_deg))
    abeam = wind_m_s * np.sin(np.radians(angle_deg))
    return np.hypot(ahead, abeam), np.degrees(np.arctan2(abeam, ahead))


def wind_resistance(ship: ShipClass, draft_m: Floats, apparent_m_s: Floats, angle_deg: Floats | float) -> Floats:
    """Return the force of an apparent wind, which is negative if it comes from astern."""
    area = ship.windage_m2 + ship.beam_m * (ship.laden_draft_m - draft_m)
    coefficient = np.interp(_off_the_bow(angle_deg), _WIND_ANGLES_DEG, _WIND_COEFFICIENTS)
    return np.asarray(0.5 * _AIR_KG_M3 * coefficient * area * apparent_m_s**2)


def wave_resistance(ship: ShipClass, height_m: Floats, period_s: Floats, angle_deg: Floats) -> Floats:
    """Return the added resistance in one system of waves, at service speed.

    It scales with density × g × height² × beam² / length. The bow reflects waves of any length, and the ship pitches in
    those that are about as long as she is. The sizes of the two parts are our judgement.
    """
    wave_length = GRAVITY_M_S2 * period_s**2 / (2 * np.pi)
    reflection = 0.25 * ship.block_coefficient
    pitching = 0.35 * np.exp(-((np.log(wave_length / (1.1 * ship.length_m)) / 0.6) ** 2))
    sector_factor = np.interp(_off_the_bow(angle_deg), _WAVE_ANGLES_DEG, _WAVE_FACTORS)
    scale = SEA_WATER_KG_M3 * GRAVITY_M_S2 * height_m**2 * ship.beam_m**2 / ship.length_m
    return np.asarray(scale * (reflection + pitching) * sector_factor)


def shaft_for(ship: ShipClass, condition: Condition, speed: Floats, resistance: Floats) -> Shaft:
    """Return the working point at which a B-series propeller overcomes a resistance at a speed."""
    # This is Taylor's wake fraction. It grows as the ship gets lighter, and as her hull gets rougher.
    design_wake = 0.5 * ship.block_coefficient - 0.05
    emergence = 1 - condition.draft_m / ship.laden_draft_m
    wake = design_wake * (1 + 0.2 * emergence + 0.02 * np.log(condition.roughness_um / NEW_PAINT_UM))
    inflow = speed * (1 - wake)
    thrust = resistance / (1 - 0.6 * design_wake)

    density = _density(condition)
    thrust_loading = thrust / (density * inflow**2 * ship.diameter_m**2 * (1 - 0.25 * condition.blade_loss))
    loadings, advance_ratios, torque_coefficients = _open_water_table(ship.pitch_ratio)
    revs = inflow / (np.interp(thrust_loading, loadings, advance_ratios) * ship.diameter_m)
    torque_coefficient = np.interp(thrust_loading, loadings, torque_coefficients) * (1 + condition.blade_loss)
    power_w = 2 * np.pi * torque_coefficient * density * revs**3 * ship.diameter_m**5
    return Shaft(rpm=60 * revs, power_kw=power_w / 1000)


def calm_shaft(ship: ShipClass, condition: Condition, speed: Floats) -> Shaft:
    """Return the working point in calm water and still air."""
    resistance = calm_resistance(ship, condition, speed) + wind_resistance(ship, condition.draft_m, speed, 0.0)
    return shaft_for(ship, condition, speed, resistance)


def fuel_kg_h(ship: ShipClass, power_kw: Floats) -> Floats:
    """Return the engine's consumption of heavy fuel oil. It is most efficient at 70 % of its power."""
    load = power_kw / ship.max_power_kw
    return np.asarray(0.182 * power_kw * (1 + 0.25 * (load - 0.7) ** 2))


def sail(ship: ShipClass, mode: EngineMode, condition: Condition, hours: pd.DataFrame) -> pd.DataFrame:
    """Find the speed at which the engine holds its order, or else gives all its power.

    Parameters
    ----------
    mode
        What the engine holds. An order of rpm or power is that which gives the ordered speed to the clean ship in calm
        water of 20 °C.
    hours
        The hours at sea, with the columns of `Itinerary.hours` and `draw_weather`, and ``resistance_factor`` for what
        no sensor shows, such as steering and shallow water.

    Returns
    -------
    ``stw_kn``, ``sog_kn``, ``rpm``, ``power_kw``, ``fuel_kg_h``, the apparent ``wind_speed_kn`` and ``wind_angle_deg``,
    and ``weather_share``, the fraction by which the resistance exceeds that of calm water. The index is kept.
    """
    heading = hours["heading_deg"].to_numpy()
    wind_m_s = hours["wind_m_s"].to_numpy()
    wind_angle = hours["wind_from_deg"].to_numpy() - heading
    current = hours["current_kn"].to_numpy() * KNOT_M_S
    resistance_factor = hours["resistance_factor"].to_numpy()
    in_waves = np.zeros(len(hours))
    for system in ("sea", "swell"):
        height_m, period_s, from_deg = hours[[f"{system}_m", f"{system}_period_s", f"{system}_from_deg"]].to_numpy().T
        in_waves += wave_resistance(ship, height_m, period_s, from_deg - heading)

    def resistance_at(speed: Floats) -> Floats:
        in_wind = wind_resistance(ship, condition.draft_m, *apparent_wind(wind_m_s, wind_angle, speed + current))
        wave_speed_factor = 0.5 + 0.5 * speed / (ship.service_kn * KNOT_M_S)
        in_calm = resistance_factor * calm_resistance(ship, condition, speed)
        # A gale from astern may push a slow ship, but her propeller is kept loaded.
        return np.asarray(np.maximum(in_calm + in_wind + wave_speed_factor * in_waves, 0.2 * in_calm))

    ordered_speed = hours["ordered_kn"].to_numpy() * KNOT_M_S
    clean = Condition(condition.draft_m, condition.trim_m, water_c=np.full(len(hours), 20.0))
    order = calm_shaft(ship, clean, ordered_speed)
    low = np.full(len(hours), 0.5)
    high = ordered_speed if mode == "speed" else 1.5 * ordered_speed
    for _ in range(_BISECTION_STEPS):
        speed = (low + high) / 2
        shaft = shaft_for(ship, condition, speed, resistance_at(speed))
        is_too_fast = shaft.power_kw > ship.max_power_kw
        if mode == "rpm":
            is_too_fast |= shaft.rpm > order.rpm
        elif mode == "power":
            is_too_fast |= shaft.power_kw > order.power_kw
        low = np.where(is_too_fast, low, speed)
        high = np.where(is_too_fast, speed, high)

    speed = low
    resistance = resistance_at(speed)
    shaft = shaft_for(ship, condition, speed, resistance)
    apparent_m_s, apparent_angle = apparent_wind(wind_m_s, wind_angle, speed + current)
    columns = {
        "stw_kn": speed / KNOT_M_S,
        "sog_kn": (speed + current) / KNOT_M_S,
        "rpm": shaft.rpm,
        "power_kw": shaft.power_kw,
        "fuel_kg_h": fuel_kg_h(ship, shaft.power_kw),
        "wind_speed_kn": apparent_m_s / KNOT_M_S,
        "wind_angle_deg": apparent_angle % 360,
        "weather_share": resistance / calm_resistance(ship, condition, speed) - 1,
    }
    return pd.DataFrame(columns, index=hours.index)


def _density(condition: Condition) -> Floats:
    return SEA_WATER_KG_M3 * (1 - 0.00025 * (condition.water_c - 15))


def _off_the_bow(angle_deg: Floats | float) -> Floats:
    return np.asarray(np.abs((angle_deg + 180) % 360 - 180))


@cache
def _open_water_table(pitch_ratio: float) -> tuple[Floats, Floats, Floats]:
    """Return KT/J² in rising order, with its J and KQ, for four blades and an area ratio of 0.55."""
    propeller = OpenWater(pitch_ratio, area_ratio=0.55, blades=4)
    advance_ratios = np.linspace(pitch_ratio, 0.01, 400)
    return propeller.kt(advance_ratios) / advance_ratios**2, advance_ratios, propeller.kq(advance_ratios)
