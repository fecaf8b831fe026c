"""Runs of days that the trend fits as one, and the covariance that each kind of noise has between them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from hullwatch.analysis.gaussian_process import Kernel
from hullwatch.analysis.parameters import TrendParameters
from hullwatch.analysis.regression import Flags, Floats, averaging_matrix

# The weight of a day that has no reading. It keeps the day's noise finite.
_UNREAD_WEIGHT = 1e-8


class Noise(NamedTuple):
    """A source of error: how long it lasts, its prior standard deviation, and how far each day is exposed to it."""

    lasts: Literal["days", "voyage", "season"]
    sd: float
    exposure: Floats | float = 1.0


@dataclass(frozen=True)
class Bins:
    """The time of a fit goes with the cube of the number of bins."""

    # These five are by day.
    of_day: NDArray[np.intp]
    is_read: Flags
    day_weights: Floats
    voyage: NDArray[np.intp]
    # The days without sailing just before it.
    idle_days: Floats
    first_rows: NDArray[np.intp]
    # The matrix that turns the days' values into the bins' means.
    average: sparse.csr_array
    # Of each bin, in days from the first.
    time: Floats

    @classmethod
    def of(
        cls, days: pd.DataFrame, readings: Floats, step_rows: list[int], max_bins: int, parameters: TrendParameters
    ) -> "Bins":
        """Bin the days, so that each of `step_rows` begins a bin. The other arguments are those of `fit_trend`."""
        day = days["day"].to_numpy(float)
        voyage = days["voyage"].to_numpy()
        is_read = ~np.isnan(readings)
        weights = np.where(is_read, days["weight"].to_numpy(), 0) + _UNREAD_WEIGHT
        idle_days = np.diff(day, prepend=day[0] - 1) - 1
        starts = _bin_starts(voyage, idle_days >= parameters.stay_days, max_bins, parameters.unbinned_days)
        starts[step_rows] = True
        of_day = np.cumsum(starts) - 1
        average = averaging_matrix(of_day, weights)
        time = average @ (day - day[0])
        return cls(of_day, is_read, weights, pd.factorize(voyage)[0], idle_days, np.flatnonzero(starts), average, time)

    def kernel(self, noise: Noise, parameters: TrendParameters) -> Kernel:
        """Return the covariance of a source of noise."""
        if noise.lasts == "voyage":
            voyage_shares = np.zeros((len(self.time), self.voyage.max() + 1))
            np.add.at(voyage_shares, (self.of_day, self.voyage), self.average.data)
            correlation = voyage_shares @ voyage_shares.T
        else:
            correlation_days = parameters.season_days if noise.lasts == "season" else parameters.weather_days
            correlation = np.exp(-abs(self.time - self.time[:, None]) / correlation_days)
        exposure = self.average @ (noise.exposure * np.ones(len(self.of_day)))
        return Kernel(correlation * np.outer(exposure, exposure), noise.sd**2)


def _bin_starts(voyage: NDArray[np.intp], is_after_stay: Flags, max_bins: int, unbinned_days: int) -> Flags:
    """Hulls are cleaned in port, so a voyage starts a bin. If voyages are too many, only one after a long stay does."""
    position = np.arange(len(voyage))
    for groups in (voyage, np.cumsum(is_after_stay)):
        if len(pd.unique(groups)) < max_bins / 2:
            position -= groups.searchsorted(groups)
            break
    days_per_bin = -(-len(voyage) // max_bins)
    starts: Flags = position % days_per_bin == 0
    starts[-unbinned_days:] = True
    return starts
