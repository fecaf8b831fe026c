"""Limiting the pull of outlying readings, where those on the high side may be common.

Weather that no sensor shows can only add power. So the noise is taken to have a normal core and exponential tails, and
the upper tail begins as near to the centre as the ship's own residuals show, and nearer still in a stormy season. This
is Huber's distribution with unequal limits. Least squares on its pseudo-residuals finds the centre of the core, which
is the ship in a calm.

References
----------
Huber (1964), Robust Estimation of a Location Parameter.
Oh, Nychka and Lee (2007), The Role of Pseudo Data for Robust Smoothing with Application to Wavelet Regression.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr

from hullwatch.analysis.parameters import OutlierParameters
from hullwatch.analysis.regression import Floats


def local_roughness(readings: Floats, parameters: OutlierParameters) -> Floats:
    """Return how many times as much as usual the readings change from day to day, around each day. It is at least 1.

    A change of the hull hardly shows in it, so it tells a stormy season from a foul one.
    """
    changes = pd.Series(readings).dropna().diff().abs()
    changes = changes.clip(upper=parameters.max_roughness * changes.median())
    scatter = changes.rolling(parameters.roughness_days, center=True, min_periods=1).mean()
    usual_scatter = float(scatter.quantile(parameters.usual_scatter_quantile))
    roughness = scatter / max(usual_scatter, parameters.min_usual_scatter)
    roughness = roughness.reindex(range(len(readings))).ffill().fillna(1)
    return np.asarray(roughness.clip(1, parameters.max_roughness))


@dataclass(frozen=True)
class NoiseShape:
    """The core's standard deviation, and how many of those from the centre each tail begins.

    The methods take `tail_factors`, by which each residual's upper tail is longer than usual.
    """

    core_sd: float
    lower_z: float
    upper_z: float

    @cached_property
    def core_share(self) -> float:
        """The probability of a residual between the tails."""
        core, total = _areas(self.lower_z, np.array(self.upper_z))
        return float(core / total)

    def pseudo_residuals(self, residuals: Floats, tail_factors: Floats) -> Floats:
        """Return the residuals clipped, and scaled up so that their variance is that of an estimate from them."""
        return self._clip(residuals, tail_factors) / self.core_share

    def with_core_of(self, residuals: Floats, tail_factors: Floats, parameters: OutlierParameters) -> "NoiseShape":
        """Take one step towards the core under which these residuals are likeliest. The prior is 1, worth a reading."""
        # A tail's mean lies 1/z beyond its start. Further out than a few of those, a reading is a mistake.
        lowest = -(self.lower_z + parameters.gross_tail_lengths / self.lower_z) * self.core_sd
        highest = (self.upper_z + parameters.gross_tail_lengths * tail_factors / self.upper_z) * self.core_sd
        squares = self._clip(residuals, tail_factors) @ np.clip(residuals, lowest, highest)
        return replace(self, core_sd=float(np.sqrt((squares + 1) / (len(residuals) + 1))))

    def with_skew_of(self, residuals: Floats, tail_factors: Floats, parameters: OutlierParameters) -> "NoiseShape":
        """Take one step towards the likeliest upper limit: the one that the residuals exceed by as much as expected."""
        limits, expected_excesses = _expected_excesses(self.lower_z)
        z = np.minimum(residuals / self.core_sd, parameters.max_excess_z)
        excesses = np.maximum(z - self.upper_z / tail_factors, 0) / tail_factors
        prior_total = parameters.prior_readings * np.interp(parameters.usual_upper_z, limits, expected_excesses)
        mean_excess = (excesses.sum() + prior_total) / (len(residuals) + parameters.prior_readings)
        upper_z = float(np.interp(-mean_excess, -expected_excesses, limits))
        return replace(self, upper_z=max(upper_z, parameters.min_upper_z))

    def _clip(self, residuals: Floats, tail_factors: Floats) -> Floats:
        return np.clip(residuals, -self.lower_z * self.core_sd, self.upper_z * self.core_sd / tail_factors)


def _areas(lower_z: float, upper_z: Floats) -> tuple[Floats, Floats]:
    """Return the areas under the unscaled density: of its core, and in all."""
    core = np.sqrt(2 * np.pi) * (ndtr(upper_z) - ndtr(-lower_z))
    return core, core + np.exp(-(lower_z**2) / 2) / lower_z + np.exp(-(upper_z**2) / 2) / upper_z


@cache
def _expected_excesses(lower_z: float) -> tuple[Floats, Floats]:
    """Return upper limits up to the lower one, and the mean amount by which a residual exceeds each."""
    limits = np.geomspace(0.05, lower_z, 60)
    _, total = _areas(lower_z, limits)
    return limits, np.exp(-(limits**2) / 2) / limits**2 / total
