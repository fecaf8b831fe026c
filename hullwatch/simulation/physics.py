"""A ship's resistance and its propeller, and the speed at which they balance. SI units throughout.

The simulator is not independent of the estimator. Their corrections for weather and water share these forms:

- Wind: the force is proportional to the apparent wind's speed times its component from ahead.
- Sea: the wave height follows the square of the wind with an exponential lag, and the resistance goes with the square
  of the height. The resistances of the wind sea and of the swell add up.
- Friction: the water's temperature acts through density, viscosity and the ITTC-57 line.

The estimator has to learn the sizes of the wind and sea terms, and its details differ. Its lags are other than the
simulator's, its sea term is a quadratic in the cosine of the direction, and its windage does not vary with draft. It
takes the water's properties from a table, and assumes a fixed viscous share of the resistance.

These parts are not shared:

- Calm-water power: here it comes from friction, wave making and a B-series propeller, whose efficiency changes with
  its load. The estimator fits log power as a quadratic in log speed, log draft and trim. Trim is quadratic in both.
- Fouling: here it raises the hull's friction and wake and the blades' torque, and lowers their thrust. The estimator
  treats it as one factor on calm-water power.

Recovering a planted penalty therefore tests the estimator's power curve, its trend and its handling of noise and
sensor faults. It does not test whether the forms for wind, sea and friction suit a real ship, so accuracy measured
on the simulator is likely to be optimistic.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hullwatch.papers.b_series import OpenWater
from hullwatch.units import GRAVITY_M_S2, KNOT_M_S, SEA_WATER_KG_M3, SEA_WATER_M2_S

Floats = NDArray[np.float64]

_AIR_KG_M3 = 1.225
_AIR_DRAG_COEFFICIENT = 0.8
# This is 1 + k, the ratio of the hull's viscous resistance to a flat plate's.
_FORM_FACTOR = 1.22
_BISECTION_STEPS = 22


@dataclass(frozen=True)
class Design:
    """The particulars of a hull and its propellers. Lengths are in metres and areas in square metres.

    Attributes
    ----------
    wetted_surface, windage
        The wetted surface and the frontal area above the water, both at the deepest loading.
    loadings
        The mean draft and the trim by the stern of each usual loading, with the deepest first.
    draft_spread
        The standard deviation of a voyage's draft about that of its loading.
    diameter, pitch_ratio, area_ratio, blades
        The particulars of each propeller.
    service_kn
        The lowest and the highest speed that is usually ordered, in knots.
    wake
        The wake fraction of the clean hull at the deepest loading.
    """

    length: float
    beam: float
    wetted_surface: float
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

    @property
    def deepest_draft(self) -> float:
        return self.loadings[0][0]

    def scaled(self, factor: float) -> "Design":
        """Return a ship of the same form that is `factor` times as long."""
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


TWIN_SCREW = Design(
    length=190,
    beam=29,
    wetted_surface=7100,
    loadings=((9.8, 0.6),),
    draft_spread=0.3,
    windage=680,
    shafts=2,
    diameter=5.8,
    pitch_ratio=1.0,
    area_ratio=0.62,
    controllable_pitch=True,
    service_kn=(11.5, 17.5),
    wake=0.14,
)
SINGLE_SCREW = Design(
    length=215,
    beam=32,
    wetted_surface=10400,
    loadings=((11.8, 0.2), (7.2, 2.1)),
    draft_spread=0.15,
    windage=560,
    shafts=1,
    diameter=6.7,
    pitch_ratio=0.72,
    area_ratio=0.55,
    controllable_pitch=False,
    service_kn=(11, 15),
    wake=0.36,
)
FERRY = Design(
    length=150,
    beam=24,
    wetted_surface=4200,
    loadings=((6.0, 0.1),),
    draft_spread=0.12,
    windage=620,
    shafts=2,
    diameter=4.6,
    pitch_ratio=1.1,
    area_ratio=0.7,
    controllable_pitch=True,
    service_kn=(16.5, 18.5),
    wake=0.1,
)
COASTER = Design(
    length=88,
    beam=13,
    wetted_surface=1600,
    loadings=((5.4, 0.3), (3.6, 1.3)),
    draft_spread=0.1,
    windage=150,
    shafts=1,
    diameter=2.9,
    pitch_ratio=0.8,
    area_ratio=0.55,
    controllable_pitch=True,
    service_kn=(8, 10.2),
    wake=0.3,
)


@dataclass(frozen=True)
class Conditions:
    """The ship's loading, fouling and weather at each time step. Angles are from the bow, in radians."""

    draft: Floats
    trim: Floats
    # These are the fractions that fouling adds to the hull's friction and to the blades' torque.
    hull_fouling: Floats
    blade_fouling: Floats
    true_wind_speed: Floats
    true_wind_angle: Floats
    wave_height: Floats
    wave_angle: Floats
    water_c: Floats | float = 15.0

    @property
    def density(self) -> Floats | float:
        return SEA_WATER_KG_M3 - 0.22 * (self.water_c - 15) - 0.004 * (self.water_c - 15) ** 2

    @property
    def viscosity(self) -> Floats | float:
        """Return the kinematic viscosity by Poiseuille's formula for water, scaled to that of sea water at 15 °C."""
        return (
            SEA_WATER_M2_S
            * (1 + 0.0337 * 15 + 0.00022 * 15**2)
            / (1 + 0.0337 * self.water_c + 0.00022 * self.water_c**2)
        )

    def without_weather(self) -> "Conditions":
        return replace(self, true_wind_speed=0 * self.true_wind_speed, wave_height=0 * self.wave_height)

    def without_blade_fouling(self) -> "Conditions":
        return replace(self, blade_fouling=0 * self.blade_fouling)

    def without_fouling(self) -> "Conditions":
        return replace(self.without_blade_fouling(), hull_fouling=0 * self.hull_fouling)


def total_resistance(design: Design, conditions: Conditions, speed: Floats) -> Floats:
    """Return the resistance in newtons at a speed through the water."""
    return np.asarray(
        _calm_water_resistance(design, conditions, speed)
        + _air_resistance(design, conditions, speed)
        + _added_resistance_in_waves(design, conditions)
    )


def _calm_water_resistance(design: Design, conditions: Conditions, speed: Floats) -> Floats:
    """Return the sum of ITTC-57 friction, with a form factor, and wave making."""
    wetted_surface = design.wetted_surface * (0.42 + 0.58 * conditions.draft / design.deepest_draft)
    reynolds = speed * design.length / conditions.viscosity
    friction = 0.075 / (np.log10(reynolds) - 2) ** 2
    froude = speed / np.sqrt(GRAVITY_M_S2 * design.length)
    wave_making = 0.00025 + 0.45 * froude**4
    trim_factor = 1 + 1.5 * conditions.trim / design.length + 60 * (conditions.trim / design.length) ** 2
    coefficient = (_FORM_FACTOR * friction * (1 + conditions.hull_fouling) + wave_making) * trim_factor
    return np.asarray(0.5 * conditions.density * wetted_surface * speed**2 * coefficient)


def _air_resistance(design: Design, conditions: Conditions, speed: Floats) -> Floats:
    wind_ahead = speed + conditions.true_wind_speed * np.cos(conditions.true_wind_angle)
    wind_abeam = conditions.true_wind_speed * np.sin(conditions.true_wind_angle)
    apparent_wind = np.hypot(wind_ahead, wind_abeam)
    windage = design.windage + design.beam * (design.deepest_draft - conditions.draft)
    return np.asarray(0.5 * _AIR_KG_M3 * _AIR_DRAG_COEFFICIENT * windage * wind_ahead * apparent_wind)


def _added_resistance_in_waves(design: Design, conditions: Conditions) -> Floats:
    """Return the resistance in head seas after STAWAVE-1, reduced for seas from other directions."""
    direction_factor = 0.12 + 0.88 * ((1 + np.cos(conditions.wave_angle)) / 2) ** 1.5
    bluntness = design.beam * np.sqrt(design.beam / (0.25 * design.length))
    return np.asarray(SEA_WATER_KG_M3 * GRAVITY_M_S2 / 16 * conditions.wave_height**2 * bluntness * direction_factor)


class Propulsion:
    """B-series propellers behind the hull, at each time step's pitch. `revs` are revolutions per second."""

    def __init__(self, design: Design, conditions: Conditions, pitch_ratio: Floats) -> None:
        self._design = design
        self._conditions = conditions
        self._open_water = OpenWater(pitch_ratio, design.area_ratio, design.blades)
        # The wake fraction grows as the ship gets lighter, and as its hull gets rougher.
        lightness = 1 - conditions.draft / design.deepest_draft
        wake_fraction = design.wake * (1 + 0.25 * lightness + 0.15 * conditions.hull_fouling)
        self._inflow_factor = 1 - wake_fraction
        # This is 1 - t, where t is the thrust deduction.
        self._thrust_factor = 1 - 0.55 * design.wake - 0.03

    def thrust_and_torque(self, speed: Floats, revs: Floats) -> tuple[Floats, Floats]:
        """Return the thrust and the torque of one shaft."""
        diameter = self._design.diameter
        fouling = self._conditions.blade_fouling
        advance_ratio = speed * self._inflow_factor / (revs * diameter)
        force_scale = self._conditions.density * revs**2 * diameter**4
        thrust = force_scale * self._open_water.kt(advance_ratio) * (1 - 0.3 * fouling)
        torque = force_scale * diameter * self._open_water.kq(advance_ratio) * (1 + fouling)
        return thrust, torque

    def speed_at(self, revs: Floats) -> Floats:
        """Return the speed through the water at which the thrust balances the resistance."""

        def excess_resistance(speed: Floats) -> Floats:
            return total_resistance(self._design, self._conditions, speed) - self._effective_thrust(speed, revs)

        highest_speed = 1.1 * revs * self._design.diameter / self._inflow_factor
        return _bisect(excess_resistance, KNOT_M_S, highest_speed)

    def revs_for(self, speed: Floats) -> Floats:
        """Return the shaft speed that drives the ship at a speed through the water."""
        resistance = total_resistance(self._design, self._conditions, speed)

        def excess_thrust(revs: Floats) -> Floats:
            return self._effective_thrust(speed, revs) - resistance

        # The search covers advance ratios from 1.1 down to 0.1.
        revs_at_unit_advance = speed * self._inflow_factor / self._design.diameter
        return _bisect(excess_thrust, revs_at_unit_advance / 1.1, revs_at_unit_advance / 0.1)

    def power_for(self, speed: Floats) -> Floats:
        """Return the power of all shafts, in watts, that drives the ship at a speed through the water."""
        revs = self.revs_for(speed)
        _, torque = self.thrust_and_torque(speed, revs)
        return torque * 2 * np.pi * revs * self._design.shafts

    def _effective_thrust(self, speed: Floats, revs: Floats) -> Floats:
        thrust, _ = self.thrust_and_torque(speed, revs)
        return thrust * self._design.shafts * self._thrust_factor


def _bisect(increasing: Callable[[Floats], Floats], low: Floats | float, high: Floats) -> Floats:
    """Return the root of an increasing function for every time step at once."""
    for _ in range(_BISECTION_STEPS):
        middle = (low + high) / 2
        is_above_root = increasing(middle) > 0
        low = np.where(is_above_root, low, middle)
        high = np.where(is_above_root, middle, high)
    return (low + high) / 2
