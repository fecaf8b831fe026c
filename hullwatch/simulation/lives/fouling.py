"""How slime, shell and roughness grow on a simulated hull and its propeller, day by day.

Slime and shell are fractions of the hull that they cover. Each grows towards full cover and washes off in proportion
to its cover. We know of no published rates, so all of these are our judgement, and each is drawn from a wide range.
"""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hullwatch.simulation.lives.noise import Floats, log_uniform
from hullwatch.units import DAYS_A_YEAR

NEW_PAINT_UM = 120.0
_SHELL_UM = 8_000.0
_DAYS_FOR_SHELL_TO_SETTLE = 7


@dataclass(frozen=True)
class FoulingRates:
    """A ship's propensity to foul. Rates of growth apply in water of 25 °C.

    Attributes
    ----------
    slime_per_year, idle_factor
        The growth of slime under way on spent paint, and how many times faster it is at rest.
    slime_um
        The roughness that slime adds where it covers the hull.
    shell_per_day
        The growth of shell on spent paint, once the ship has been at rest for a week.
    washing_per_year
        The rate at which slime washes off at service speed. Shell washes off at a third of it.
    paint_life_years
        The age at which the paint has lost about two thirds of its protection.
    roughening_um_per_year
        The growth of the paint's own roughness.
    blade_loss_per_year, max_blade_loss
        The initial growth, and the limit, of the fraction that fouling adds to the propeller's torque.
    left_by_cleaning
        The fraction of the slime and shell that divers miss.
    brush_marks_um, wear_per_cleaning
        The roughness that each cleaning adds, and the fraction by which it speeds later growth.
    left_by_docking
        The fraction of the paint's added roughness that outlasts a later docking.
    """

    slime_per_year: float
    idle_factor: float
    slime_um: float
    shell_per_day: float
    washing_per_year: float
    paint_life_years: float
    roughening_um_per_year: float
    blade_loss_per_year: float
    max_blade_loss: float
    left_by_cleaning: float
    brush_marks_um: float
    wear_per_cleaning: float
    left_by_docking: float = 0.0


def draw_rates(rng: np.random.Generator) -> FoulingRates:
    """Draw the rates of an ordinary ship."""
    return FoulingRates(
        slime_per_year=log_uniform(rng, 0.15, 0.7),
        idle_factor=rng.uniform(2, 6),
        slime_um=log_uniform(rng, 400, 1_100),
        shell_per_day=log_uniform(rng, 0.003, 0.016),
        washing_per_year=log_uniform(rng, 0.1, 0.6),
        paint_life_years=rng.uniform(1.5, 5),
        roughening_um_per_year=log_uniform(rng, 10, 45),
        blade_loss_per_year=log_uniform(rng, 0.015, 0.06),
        max_blade_loss=rng.uniform(0.03, 0.06),
        left_by_cleaning=rng.uniform(0.1, 0.35),
        brush_marks_um=log_uniform(rng, 8, 35),
        wear_per_cleaning=rng.uniform(0.1, 0.35),
    )


@dataclass(frozen=True)
class Exposure:
    """What the hull meets on each day.

    Attributes
    ----------
    warmth
        The rate of growth relative to that at 25 °C.
    idle
        The fraction of the day that is spent at rest.
    settling
        The rate at which shell settles, relative to that on a hull long at rest in water of 25 °C.
    washing
        The shear on the hull, relative to that of a whole day at service speed.
    """

    warmth: Floats
    idle: Floats
    settling: Floats
    washing: Floats


def daily_exposure(water_c: Floats, relative_speed: Floats) -> Exposure:
    """Summarise whole days of hourly water temperatures, and of speeds as fractions of the service speed."""
    is_idle = relative_speed == 0
    hour = np.arange(len(is_idle))
    hours_at_rest = hour - np.maximum.accumulate(np.where(is_idle, 0, hour))
    # Biological rates about double with every ten degrees. Larvae are taken to be scarce below 18 °C.
    warmth = 2 ** ((water_c - 25) / 10)
    larvae = 1 / (1 + np.exp((18 - water_c) / 2))
    settling = warmth * larvae * (hours_at_rest >= 24 * _DAYS_FOR_SHELL_TO_SETTLE)
    hourly = (warmth, is_idle, settling, relative_speed**2)
    return Exposure(*(values.reshape(-1, 24).mean(axis=1) for values in hourly))


@dataclass(frozen=True)
class Fouling:
    """The state of hull and propeller at the start of each day, after that day's cleaning or docking.

    Attributes
    ----------
    slime, shell
        The fractions of the hull that they cover.
    paint_um
        The roughness of the bare paint, which no cleaning lowers.
    roughness_um
        The uniform roughness that has the same friction as the whole hull.
    blade_loss
        The fraction that fouling adds to the propeller's torque.
    """

    slime: Floats
    shell: Floats
    paint_um: Floats
    roughness_um: Floats
    blade_loss: Floats


def grow_fouling(
    rates: FoulingRates,
    exposure: Exposure,
    cleaning_days: Collection[int] = (),
    polish_days: Collection[int] = (),
    docking_days: Collection[int] = (0,),
) -> Fouling:
    """Grow the fouling from a dry dock on day 0. A cleaning and a docking each include a polish."""
    count = len(exposure.warmth)
    slime = np.zeros(count + 1)
    shell = np.zeros(count + 1)
    paint_um = np.full(count + 1, NEW_PAINT_UM)
    painted_day = 0
    wear = 1.0
    for first, end in pairwise(sorted({0, *cleaning_days, *docking_days, count})):
        if first in docking_days:
            slime[first] = 0
            shell[first] = 0
            paint_um[first] = NEW_PAINT_UM + rates.left_by_docking * (paint_um[first] - NEW_PAINT_UM)
            painted_day = first
            wear = 1.0
        elif first in cleaning_days:
            # The bases of the shells stay on the paint, with a twentieth of their height.
            paint_um[first] += rates.brush_marks_um + shell[first] * _SHELL_UM / 20
            slime[first] *= rates.left_by_cleaning
            shell[first] *= rates.left_by_cleaning
            wear += rates.wear_per_cleaning

        days = slice(first, end)
        states = slice(first, end + 1)
        paint_years = (np.arange(first, end) - painted_day) / DAYS_A_YEAR
        susceptibility = wear * (1 - 0.8 * np.exp(-paint_years / rates.paint_life_years))
        idleness = 1 + (rates.idle_factor - 1) * exposure.idle[days]
        slime_growth = rates.slime_per_year / DAYS_A_YEAR * susceptibility * exposure.warmth[days] * idleness
        shell_growth = rates.shell_per_day * susceptibility * exposure.settling[days]
        washing = rates.washing_per_year / DAYS_A_YEAR * exposure.washing[days]
        slime[states] = _integrate_cover(slime[first], slime_growth, washing)
        shell[states] = _integrate_cover(shell[first], shell_growth, washing / 3)
        paint_um[states] = paint_um[first] + rates.roughening_um_per_year / DAYS_A_YEAR * np.arange(end - first + 1)

    # Townsin's allowance is linear in the cube root of the roughness, so patches are averaged on that scale.
    without_shell = (1 - slime) * np.cbrt(paint_um) + slime * np.cbrt(paint_um + rates.slime_um)
    roughness_um = ((1 - shell) * without_shell + shell * np.cbrt(_SHELL_UM)) ** 3
    blade_loss = _grow_on_blades(rates, exposure, [*cleaning_days, *polish_days, *docking_days])
    return Fouling(slime[:-1], shell[:-1], paint_um[:-1], roughness_um[:-1], blade_loss)


def _integrate_cover(initial: float, growth: Floats, washing: Floats) -> Floats:
    """Solve d(cover)/dt = growth × (1 − cover) − washing × cover, and return the cover before and after each day."""
    integrating_factor = np.exp(np.cumsum(growth + washing))
    gained = np.cumsum(-np.expm1(-growth) * integrating_factor)
    return np.concatenate([[initial], (initial + gained) / integrating_factor])


def _grow_on_blades(rates: FoulingRates, exposure: Exposure, polish_days: list[int]) -> Floats:
    """Blades have no paint, so they foul from the first day, and three times as fast at rest."""
    daily_dose = exposure.warmth * (1 + 2 * exposure.idle) / DAYS_A_YEAR
    dose = np.concatenate([[0], np.cumsum(daily_dose)[:-1]])
    dose_at_polish = np.zeros(len(dose))
    dose_at_polish[polish_days] = dose[polish_days]
    dose_since_polish = dose - np.maximum.accumulate(dose_at_polish)
    saturation = -np.expm1(-rates.blade_loss_per_year / rates.max_blade_loss * dose_since_polish)
    return np.asarray(rates.max_blade_loss * saturation)
