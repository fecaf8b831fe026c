"""The yard's speed and power curves, as the clean ship."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# How far a curve is followed beyond its speeds, and the curves beyond their drafts. ISO 19030 allows 5 % of
# displacement between a curve and the ship; a tenth of the draft is as far as the Admiralty formula is commonly used.
_BEYOND_SPEED, _BEYOND_DRAFT = 0.08, 0.1
# Power goes with displacement to the power of two thirds, by the Admiralty formula.
_DRAFT_EXPONENT = 2 / 3


@dataclass(frozen=True)
class Curve:
    mean_draft_m: float
    # In rising order.
    speeds_kn: tuple[float, ...]
    powers_kw: tuple[float, ...]

    def log_power(self, speed_kn: Floats) -> Floats:
        """NaN far outside its speeds. Between its points, and just beyond them, power is a power of speed."""
        x, y, wanted = np.log(self.speeds_kn), np.log(self.powers_kw), np.log(speed_kn)
        upper = np.clip(x.searchsorted(wanted), 1, len(x) - 1)
        slope = (y[upper] - y[upper - 1]) / (x[upper] - x[upper - 1])
        is_near = (wanted >= x[0] - _BEYOND_SPEED) & (wanted <= x[-1] + _BEYOND_SPEED)
        return np.where(is_near, y[upper] + slope * (wanted - x[upper]), np.nan)


@dataclass(frozen=True)
class SeaTrial:
    # From the lightest draft to the deepest.
    curves: tuple[Curve, ...]
    water_temperature_c: float

    def log_power(self, speed_kn: Floats, mean_draft_m: Floats) -> Floats:
        """NaN far outside its speeds and drafts."""
        drafts, wanted = np.log([curve.mean_draft_m for curve in self.curves]), np.log(mean_draft_m)
        powers, rows = np.array([curve.log_power(speed_kn) for curve in self.curves]), np.arange(len(wanted))
        nearest = abs(wanted - drafts[:, None]).argmin(axis=0)
        beyond = wanted - drafts[nearest]
        from_nearest = np.where(abs(beyond) <= _BEYOND_DRAFT, powers[nearest, rows] + _DRAFT_EXPONENT * beyond, np.nan)
        if len(drafts) == 1:
            return from_nearest
        upper = np.clip(drafts.searchsorted(wanted), 1, len(drafts) - 1)
        share = (wanted - drafts[upper - 1]) / (drafts[upper] - drafts[upper - 1])
        between = powers[upper - 1, rows] * (1 - share) + powers[upper, rows] * share
        return np.where((share >= 0) & (share <= 1) & ~np.isnan(between), between, from_nearest)
