"""The yard's speed and power curves, which serve as the reference for the clean ship."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# The curves are extrapolated this far, as differences of natural logs. ISO 19030 allows 5 % of displacement between a
# curve and the ship, and a tenth of the draft is as far as the Admiralty formula is commonly used.
_MAX_SPEED_EXTRAPOLATION = 0.08
_MAX_DRAFT_EXTRAPOLATION = 0.1
# By the Admiralty formula, power is proportional to displacement raised to this exponent.
_DRAFT_EXPONENT = 2 / 3


@dataclass(frozen=True)
class Curve:
    """Power against speed at one draft. The points are in order of rising speed."""

    mean_draft_m: float
    speeds_kn: tuple[float, ...]
    powers_kw: tuple[float, ...]

    def log_power(self, speed_kn: Floats) -> Floats:
        """Return the natural log of the power in kW at each speed, or NaN far outside the curve's speeds.

        Between the curve's points, and just beyond them, power follows a power law of speed.
        """
        log_speeds = np.log(self.speeds_kn)
        log_powers = np.log(self.powers_kw)
        log_speed = np.log(speed_kn)
        upper = np.clip(log_speeds.searchsorted(log_speed), 1, len(log_speeds) - 1)
        lower = upper - 1
        slope = (log_powers[upper] - log_powers[lower]) / (log_speeds[upper] - log_speeds[lower])
        interpolated = log_powers[upper] + slope * (log_speed - log_speeds[upper])
        lowest = log_speeds[0] - _MAX_SPEED_EXTRAPOLATION
        highest = log_speeds[-1] + _MAX_SPEED_EXTRAPOLATION
        return np.where((log_speed >= lowest) & (log_speed <= highest), interpolated, np.nan)


@dataclass(frozen=True)
class SeaTrial:
    """A ship's curves, from the lightest draft to the deepest, and the water temperature at which they apply."""

    curves: tuple[Curve, ...]
    water_temperature_c: float

    def log_power(self, speed_kn: Floats, mean_draft_m: Floats) -> Floats:
        """Return the natural log of the power in kW at each speed and draft, or NaN far outside the curves.

        The result is interpolated between the curves on either side of the draft. If there are no such two curves at
        that speed, the nearest curve is scaled by the Admiralty formula.
        """
        curve_log_drafts = np.log([curve.mean_draft_m for curve in self.curves])
        log_draft = np.log(mean_draft_m)
        # This has a row for each curve and a column for each requested point.
        log_powers = np.array([curve.log_power(speed_kn) for curve in self.curves])
        points = np.arange(len(log_draft))

        nearest = abs(log_draft - curve_log_drafts[:, None]).argmin(axis=0)
        log_draft_ratio = log_draft - curve_log_drafts[nearest]
        scaled = log_powers[nearest, points] + _DRAFT_EXPONENT * log_draft_ratio
        extrapolated = np.where(abs(log_draft_ratio) <= _MAX_DRAFT_EXTRAPOLATION, scaled, np.nan)
        if len(self.curves) == 1:
            return extrapolated

        upper = np.clip(curve_log_drafts.searchsorted(log_draft), 1, len(self.curves) - 1)
        lower = upper - 1
        weight = (log_draft - curve_log_drafts[lower]) / (curve_log_drafts[upper] - curve_log_drafts[lower])
        interpolated = log_powers[lower, points] * (1 - weight) + log_powers[upper, points] * weight
        can_interpolate = (weight >= 0) & (weight <= 1) & ~np.isnan(interpolated)
        return np.where(can_interpolate, interpolated, extrapolated)
