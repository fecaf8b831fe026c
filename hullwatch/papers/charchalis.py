"""Trial conditions (Charchalis): a gas turbine's readings in the standard atmosphere, and a torque meter's error."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Values = TypeVar("Values", float, NDArray[np.float64])

_STANDARD_HPA = 1013.25
_STANDARD_K = 288.15
_FREEZING_K = 273.15


def reduced_pressure(pressure: Values, air_hpa: Values) -> Values:
    """Reduce a pressure in the engine, in any absolute unit, to the standard atmosphere (equation 3)."""
    return pressure * _STANDARD_HPA / air_hpa


def reduced_temperature(temperature_k: Values, air_c: Values) -> Values:
    """Reduce a temperature in the engine, in kelvin, to the standard atmosphere (equation 4)."""
    return temperature_k * _STANDARD_K / (air_c + _FREEZING_K)


def reduced_rpm(rpm: Values, air_c: Values) -> Values:
    """Reduce the engine's rpm to the standard atmosphere (equation 5)."""
    return rpm * (_STANDARD_K / (air_c + _FREEZING_K)) ** 0.5  # type: ignore[no-any-return, unused-ignore]


def reduced_power(power: Values, air_hpa: Values, air_c: Values) -> Values:
    """Reduce the engine's power, in any unit, to the standard atmosphere (equation 2).

    Never apply this to shaft power: the power that a propeller absorbs does not depend on the air.
    """
    return reduced_pressure(reduced_rpm(power, air_c), air_hpa)


def torque_uncertainty_pct(
    shear_modulus: float = 1.15, diameter: float = 0.029, strain: float = 0.314, apparatus: float = 0.289
) -> float:
    """Return the standard uncertainty of a strain-gauge torque meter from those of its parts, all in percent.

    Torque goes with the cube of the shaft's diameter. The defaults are the paper's, for shafts of 200 mm and more.
    """
    return math.hypot(shear_modulus, 3 * diameter, strain, apparatus)
