"""Hull friction, as in chapter 2 of Marine Fouling and Its Prevention (Woods Hole Oceanographic Institution, 1952).

Lengths are in m, surfaces in m², speeds in knots, forces in N and powers in kW, in sea water of 15 °C.
"""

import math
from typing import NamedTuple

import numpy as np

from hullwatch.papers.ranges import within
from hullwatch.units import FOOT_M, KNOT_M_S, POUND_FORCE_KN, SEA_WATER_KG_M3, SEA_WATER_M2_S

# Effective over shaft power, as the chapter finds it most commonly.
PROPULSIVE_EFFICIENCY = 0.67
# Kempf's roughness coefficients, to be added to a smooth plate's (Table 5).
KEMPF = {
    "plates": 0.0001,
    "butts": 0.0004,
    "new": 0.00075,
    "copper": 0.00075,
    "repainted": 0.00075,
    "sand": 0.001,
    "barnacles": 0.003,
}
# Tideman's f and n for a clean, painted iron bottom, by length in feet (Table 3).
_TIDEMAN = (
    (10, 0.01124, 1.853), (20, 0.01057, 1.8434), (50, 0.00991, 1.8357),
    (100, 0.0097, 1.829), (200, 0.00944, 1.829), (500, 0.00904, 1.829),
)  # fmt: skip
_POUND_N = 1000 * POUND_FORCE_KN


def reynolds_number(length: float, speed: float) -> float:
    """Return the Reynolds number of a hull."""
    return length * speed * KNOT_M_S / SEA_WATER_M2_S


def friction_force(coefficient: float, surface: float, speed: float) -> float:
    """Return the frictional resistance of a wetted surface that has this friction coefficient."""
    return coefficient * SEA_WATER_KG_M3 / 2 * surface * (speed * KNOT_M_S) ** 2


def shaft_power(force: float, speed: float) -> float:
    """Return the shaft power that overcomes a resistance, at the usual propulsive efficiency."""
    return force * speed * KNOT_M_S / 1000 / PROPULSIVE_EFFICIENCY


def froude_tideman(length: float, surface: float, speed: float) -> float:
    """Return the friction R = f·S·Vⁿ of a clean, painted hull of 10 to 500 ft (equation 1)."""
    lengths, factors, exponents = zip(*_TIDEMAN, strict=True)
    feet = within("length", length / FOOT_M, lengths[0], lengths[-1], "Tideman's table", "ft")
    f = float(np.interp(feet, lengths, factors))
    n = float(np.interp(feet, lengths, exponents))
    return float(f * surface / FOOT_M**2 * speed**n * _POUND_N)


def hiraga(length: float, surface: float, speed: float) -> float:
    """Return the friction R = 0.0104·S·V^1.9 of a clean, painted hull of more than 26 ft (equation 2)."""
    within("length", length / FOOT_M, 26, math.inf, "Hiraga's formula", "ft")
    return float(0.0104 * surface / FOOT_M**2 * speed**1.9 * _POUND_N)


def gebers(reynolds: float) -> float:
    """Return a smooth plate's friction coefficient, for Reynolds numbers of 5e6 to 5e9 (equation 4, Table 4)."""
    return _gebers(within("Reynolds number", reynolds, 5e6, 5e9, "Gebers' formula"))


def _gebers(reynolds: float) -> float:
    return float(0.02058 * reynolds ** (-1 / 8))


def navy_allowance(length: float) -> float:
    """Return the US Navy's factor on `gebers` for a real hull: 1.14 up to 400 ft, rising to 1.22 from 900 ft."""
    return float(np.interp(length / FOOT_M, (400, 900), (1.14, 1.22)))


def ittc_57(reynolds: float) -> float:
    """Return the friction coefficient by the ITTC's 1957 line, for turbulent flow: Reynolds numbers of 1e6 to 1e10."""
    return 0.075 / (math.log10(within("Reynolds number", reynolds, 1e6, 1e10, "the ITTC-57 line")) - 2) ** 2


def new_hull_friction(length: float, speed: float) -> float:
    """Return a new hull's friction coefficient: that of Gebers plus Kempf's roughness coefficient."""
    return _gebers(reynolds_number(length, speed)) + KEMPF["new"]


def added_friction(extra_power: float, surface: float, speed: float) -> float:
    """Return the added friction coefficient that would take this much extra shaft power."""
    return extra_power / shaft_power(friction_force(1, surface, speed), speed)


def share_of_barnacles(added: float) -> float:
    """Return an added friction coefficient as a share of what Kempf's barnacles add to a new hull.

    His barnacles were 3 to 4 mm high, and covered a quarter of the area.
    """
    return added / (KEMPF["barnacles"] - KEMPF["new"])


class SurfaceCost(NamedTuple):
    extra_power_kw: float
    speed_loss_kn: float


def surface_cost(friction: float, new_friction: float, speed: float, power: float | None = None) -> SurfaceCost:
    """Return the extra shaft power to keep the speed, and the speed lost at equal power by the cube law.

    Parameters
    ----------
    friction, new_friction
        The frictional resistance of this surface, and of a new hull.
    speed
        The speed at which both apply.
    power
        The new hull's shaft power. Without it, friction is taken to be all of the resistance, so the loss of speed is
        an upper bound.
    """
    extra_kw = shaft_power(friction - new_friction, speed)
    clean_kw = shaft_power(new_friction, speed)
    if power:
        clean_kw = within("power", power, clean_kw / 2, math.inf, "this estimate", "kW")
    speed_loss_kn = speed * (1 - (clean_kw / (clean_kw + extra_kw)) ** (1 / 3))
    return SurfaceCost(extra_kw, float(speed_loss_kn))
