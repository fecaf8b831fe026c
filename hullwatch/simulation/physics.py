"""A ship's resistance and its propeller, and the speed at which they balance. SI units throughout.

Nothing here is an equation that hullwatch fits, so recovering a planted penalty from it is a real test.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hullwatch.papers.b_series import OpenWater
from hullwatch.units import GRAVITY_M_S2, KNOT_M_S, SEA_WATER_KG_M3, SEA_WATER_M2_S

Floats = NDArray[np.float64]

_AIR_KG_M3 = 1.225


@dataclass(frozen=True)
class Design:
    length: float
    beam: float
    wetted_surface: float
    # Each usual loading's mean draft and trim, the deepest first, and how much a voyage's draft strays from it.
    loadings: tuple[tuple[float, float], ...]
    draft_spread: float
    windage: float
    shafts: int
    diameter: float
    pitch_ratio: float
    area_ratio: float
    controllable_pitch: bool
    service_kn: tuple[float, float]
    wake: float
    blades: int = 4

    def scaled(self, factor: float) -> "Design":
        """A ship of the same form, `factor` times as long."""
        return replace(
            self,
            length=self.length * factor,
            beam=self.beam * factor,
            wetted_surface=self.wetted_surface * factor**2,
            loadings=tuple((draft * factor, trim * factor) for draft, trim in self.loadings),
            draft_spread=self.draft_spread * factor,
            windage=self.windage * factor**2,
            diameter=self.diameter * factor,
        )


TWIN_SCREW = Design(190, 29, 7100, ((9.8, 0.6),), 0.3, 680, 2, 5.8, 1.0, 0.62, True, (11.5, 17.5), 0.14)
SINGLE_SCREW = Design(215, 32, 10400, ((11.8, 0.2), (7.2, 2.1)), 0.15, 560, 1, 6.7, 0.72, 0.55, False, (11, 15), 0.36)
FERRY = Design(150, 24, 4200, ((6.0, 0.1),), 0.12, 620, 2, 4.6, 1.1, 0.7, True, (16.5, 18.5), 0.1)
COASTER = Design(88, 13, 1600, ((5.4, 0.3), (3.6, 1.3)), 0.1, 150, 1, 2.9, 0.8, 0.55, True, (8, 10.2), 0.3)


@dataclass(frozen=True)
class State:
    """What the ship is and meets at each step. Angles are from the bow, in radians."""

    draft: Floats
    trim: Floats
    # The share that fouling adds to the hull's friction, and to the blades' torque.
    hull_fouling: Floats
    blade_fouling: Floats
    wind: Floats
    wind_angle: Floats
    wave_height: Floats
    wave_angle: Floats
    water_c: Floats | float = 15.0

    @property
    def density(self) -> Floats | float:
        return SEA_WATER_KG_M3 - 0.22 * (self.water_c - 15) - 0.004 * (self.water_c - 15) ** 2

    @property
    def viscosity(self) -> Floats | float:
        """Poiseuille's formula for water, scaled to the sea's at 15 °C."""
        return (
            SEA_WATER_M2_S
            * (1 + 0.0337 * 15 + 0.00022 * 15**2)
            / (1 + 0.0337 * self.water_c + 0.00022 * self.water_c**2)
        )

    def calm(self) -> "State":
        return replace(self, wind=0 * self.wind, wave_height=0 * self.wave_height)

    def with_clean_blades(self) -> "State":
        return replace(self, blade_fouling=0 * self.blade_fouling)

    def clean(self) -> "State":
        return replace(self.with_clean_blades(), hull_fouling=0 * self.hull_fouling)


def resistance(design: Design, state: State, speed: Floats) -> Floats:
    """ITTC-57 friction with a form factor, wave making, the wind, and head seas after STAWAVE-1."""
    deepest, _ = design.loadings[0]
    surface = design.wetted_surface * (0.42 + 0.58 * state.draft / deepest)
    friction = 0.075 / (np.log10(speed * design.length / state.viscosity) - 2) ** 2
    froude = speed / np.sqrt(GRAVITY_M_S2 * design.length)
    wave_making = 0.00025 + 0.45 * froude**4
    trimmed = 1 + 1.5 * state.trim / design.length + 60 * (state.trim / design.length) ** 2
    coefficient = (1.22 * friction * (1 + state.hull_fouling) + wave_making) * trimmed
    ahead, abeam = speed + state.wind * np.cos(state.wind_angle), state.wind * np.sin(state.wind_angle)
    windage = design.windage + design.beam * (deepest - state.draft)
    air = 0.5 * _AIR_KG_M3 * 0.8 * windage * ahead * np.hypot(ahead, abeam)
    facing = 0.12 + 0.88 * ((1 + np.cos(state.wave_angle)) / 2) ** 1.5
    bluntness = design.beam * np.sqrt(design.beam / (0.25 * design.length))
    waves = SEA_WATER_KG_M3 * GRAVITY_M_S2 / 16 * state.wave_height**2 * bluntness * facing
    return np.asarray(0.5 * state.density * surface * speed**2 * coefficient + air + waves)


class Propulsion:
    """The propellers behind the hull, at each step's pitch."""

    def __init__(self, design: Design, state: State, pitch_ratio: Floats) -> None:
        self._design, self._state = design, state
        self._open_water = OpenWater(pitch_ratio, design.area_ratio, design.blades)
        # A light ship drags more water along, and so does a rough one.
        wake = design.wake * (1 + 0.25 * (1 - state.draft / design.loadings[0][0]) + 0.15 * state.hull_fouling)
        self._inflow, self._pushing = 1 - wake, 1 - 0.55 * design.wake - 0.03

    def thrust_and_torque(self, speed: Floats, revs: Floats) -> tuple[Floats, Floats]:
        """Of one shaft, at `revs` a second."""
        diameter, fouling = self._design.diameter, self._state.blade_fouling
        advance, scale = speed * self._inflow / (revs * diameter), self._state.density * revs**2 * diameter**4
        thrust = scale * self._open_water.kt(advance) * (1 - 0.3 * fouling)
        return thrust, scale * diameter * self._open_water.kq(advance) * (1 + fouling)

    def _push(self, speed: Floats, revs: Floats) -> Floats:
        return self.thrust_and_torque(speed, revs)[0] * self._design.shafts * self._pushing

    def speed_at(self, revs: Floats) -> Floats:
        fastest = 1.1 * revs * self._design.diameter / self._inflow
        return _root(
            lambda speed: resistance(self._design, self._state, speed) - self._push(speed, revs), KNOT_M_S, fastest
        )

    def revs_for(self, speed: Floats) -> Floats:
        turn, drag = speed * self._inflow / self._design.diameter, resistance(self._design, self._state, speed)
        return _root(lambda revs: self._push(speed, revs) - drag, turn / 1.1, turn / 0.1)

    def power_for(self, speed: Floats) -> Floats:
        revs = self.revs_for(speed)
        return self.thrust_and_torque(speed, revs)[1] * 2 * np.pi * revs * self._design.shafts


def _root(rising: Callable[[Floats], Floats], low: Floats | float, high: Floats) -> Floats:
    for _ in range(22):
        middle = (low + high) / 2
        above = rising(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2
