"""A slowly changing state behind noisy daily readings: a Gaussian process whose noise is learnt from the readings.

The state wanders, bends, and jumps at steps. The noise has parts that last a day, some days and a whole voyage, so a
rough ship gets wide intervals by itself. Values are natural logarithms: 0.01 is one percent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.linalg import lapack

from hullwatch.models.propeller import Floats

Rows = NDArray[np.bool_]

_ERRORS_LAST_DAYS = 3.0
# The variance that a day adds to the state's slope, and to the state, until the readings say otherwise.
SLOPE_VARIANCE, LEVEL_VARIANCE = 2e-10, 2e-7
# Each prior variance counts as this many readings.
_PRIOR_WORTH = 1.0
# However rough the readings, the state may move as fast as this many days of them could show. Otherwise a ship whose
# readings say nothing would get a flat line and a narrow interval.
_LONGEST_MEMORY_DAYS = 60.0
# A step that nobody told of needs this many standard errors, or fewer across a stay in port, and readings either side.
_STEP_Z, _STEP_Z_AFTER_STAY, _STAY_DAYS, _READINGS_BESIDE = 4.5, 3.7, 7, 3
_MOST_STEPS_FOUND = 12
_OUTLIER_Z = 2.5
# These stay out of bins, so that a change shows as soon on an old ship as on a new one.
_LATEST_DAYS = 20
_UNREAD = 1e-8


class Step(NamedTuple):
    """The state may jump before this row, and its slope a day may change: the standard deviation of each."""

    row: int
    jump: float = 0.5
    bend: float = 0.0007


class Nuisance(NamedTuple):
    """Something that moves the readings and not the state, and the standard deviation of its coefficient."""

    values: Floats
    sd: float


class Estimate(NamedTuple):
    value: float
    sd: float


@dataclass(frozen=True)
class Trend:
    """The state on each day. A long history is fitted in bins of some days."""

    bins: NDArray[np.intp]
    state: Floats
    covariance: Floats
    # Each day's reading, less the nuisances.
    readings: Floats
    steps: list[int]
    # What `against` has taken off the state and the readings.
    zero: Estimate

    @property
    def values(self) -> Floats:
        return self.state[self.bins]

    @property
    def sds(self) -> Floats:
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))[self.bins]

    def total(self, weights: Floats) -> Estimate:
        """Of the days' states, each times its weight."""
        own = np.bincount(self.bins, weights, len(self.state))
        return Estimate(float(own @ self.state), float(max(float(own @ self.covariance @ own), 0) ** 0.5))

    def jump(self, row: int) -> Estimate:
        days = np.arange(len(self.bins))
        return self.total((days == row) - 1.0 * (days == row - 1))

    def against(self, weights: Floats) -> "Trend":
        """The state less its weighted mean on some days, with that mean's own error."""
        own = np.bincount(self.bins, weights / weights.sum(), len(self.state))
        zero, shared = self.total(weights / weights.sum()), self.covariance @ own
        covariance = self.covariance - shared - shared[:, None] + own @ shared
        return Trend(self.bins, self.state - zero.value, covariance, self.readings - zero.value, self.steps, zero)


def fit_trend(
    days: pd.DataFrame,
    readings: Floats,
    steps: Sequence[Step],
    nuisances: Sequence[Nuisance],
    *,
    daily_sd: float,
    voyage_sd: float,
    most_bins: int,
) -> Trend:
    """`days` has day (a number), voyage and weight (1 for a full day). A day with no reading has NaN.

    `daily_sd` and `voyage_sd` are what to expect of the noise until the readings say otherwise.
    """
    steps = list({step.row: step for step in sorted(steps, key=lambda step: step.jump) if step.row}.values())
    day, read = days["day"].to_numpy(float), ~np.isnan(readings)
    weight = np.where(read, days["weight"].to_numpy(), 0) + _UNREAD
    begins = _bin_begins(days["voyage"].to_numpy(), most_bins)
    begins[[step.row for step in steps]] = True
    bins, first = np.cumsum(begins) - 1, np.flatnonzero(begins)
    shares = weight / np.add.reduceat(weight, first)[bins]

    def binned(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat((values.T * shares).T, first))

    middle = float(np.median(readings[read])) if read.any() else 0.0
    others = np.column_stack([0 * day, *(nuisance.values * nuisance.sd for nuisance in nuisances)])
    voyages = binned(days["voyage"].to_numpy()[:, None] == pd.unique(days["voyage"].to_numpy()))
    model = _Model(
        binned(day - day[0]), binned(np.where(read, readings - middle, 0)), np.add.reduceat(weight, first),
        voyages, binned(others), daily_sd, voyage_sd,
    )  # fmt: skip
    for step in steps:
        model.allow(step._replace(row=bins[step.row]))
    stay = (np.diff(day, prepend=day[0]) >= _STAY_DAYS)[first]
    found = model.learn(np.where(stay, _STEP_Z_AFTER_STAY, _STEP_Z))
    state, covariance, coefficients = model.posterior()
    rows = sorted({*(step.row for step in steps), *first[found].tolist()})
    return Trend(bins, state + middle, covariance, readings - others @ coefficients, rows, Estimate(0, 0))


def _bin_begins(voyage: NDArray[np.intp], most: int) -> Rows:
    """Hulls are cleaned in port, so a voyage begins a bin unless there are too many."""
    place = np.arange(len(voyage))
    if len(pd.unique(voyage)) < most / 2:
        place -= voyage.searchsorted(voyage)
    begins: Rows = place % -(-len(voyage) // most) == 0
    begins[-_LATEST_DAYS:] = True
    return begins


class _Model:
    """The readings' covariance: parts of known size, and parts whose variances are learnt."""

    def __init__(
        self,
        time: Floats,
        readings: Floats,
        weight: Floats,
        voyages: Floats,
        others: Floats,
        daily: float,
        voyage: float,
    ) -> None:
        self._time, self._readings, self._weight, self._others = time, readings, weight, others
        self.robust_weight, self._read = np.ones(len(time)), weight > 1e-4
        earlier, apart = np.minimum.outer(time, time), abs(time - time[:, None])
        bending, lasting = earlier**3 / 3 + apart * earlier**2 / 2, np.exp(-apart / _ERRORS_LAST_DAYS)
        self._parts = np.stack([bending, earlier, lasting, voyages @ voyages.T, np.diag(1 / weight)])
        self._prior = np.array([SLOPE_VARIANCE, LEVEL_VARIANCE, daily**2 / 2, voyage**2, daily**2 / 2])
        self._variances = self._prior.copy()
        # Over long spans, each part of the noise acts as this much independent noise a day.
        span = time[-1] + 1
        self._long_run = np.array([lasting.sum(), self._parts[3].sum(), len(time) ** 2 / max(weight.sum(), 1)])
        self._long_run *= span / len(time) ** 2
        self._known = np.zeros_like(earlier)
        self.allow(Step(0))

    def allow(self, step: Step) -> None:
        since = self._time[step.row :] - self._time[step.row]
        self._known[step.row :, step.row :] += step.jump**2 + step.bend**2 * np.outer(since, since)

    def _solve(self) -> tuple[Floats, Floats]:
        np.fill_diagonal(self._parts[-1], 1 / (self._weight * self.robust_weight))
        covariance = np.tensordot(self._variances, self._parts, 1) + self._known + self._others @ self._others.T
        lower = lapack.dpotri(lapack.dpotrf(covariance, lower=True, overwrite_a=True)[0], lower=True)[0]
        inverse = lower + lower.T - np.diag(lower.diagonal())
        return inverse, inverse @ self._readings

    def _update(self) -> tuple[Floats, Floats]:
        """One round of MacKay's rule for the variances, and less trust in the readings that stand out."""
        inverse, pull = self._solve()
        seen = self._variances**2 * (self._parts @ pull @ pull)
        counted = self._variances * np.tensordot(self._parts, inverse, 2)
        self._variances = (seen + _PRIOR_WORTH * self._prior) / (counted + _PRIOR_WORTH)
        self._variances[1] = max(self._variances[1], self._long_run @ self._variances[2:] / _LONGEST_MEMORY_DAYS**2)
        own = self._variances[-1] / self._weight
        miss, of_others = pull / inverse.diagonal(), 1 / inverse.diagonal() - own / self.robust_weight
        z = abs(miss) / np.sqrt(np.maximum(of_others, 0) + own)
        self.robust_weight = np.where(self._read, (_OUTLIER_Z / np.maximum(z, _OUTLIER_Z)) ** 3, 1)
        return inverse, pull

    def learn(self, least_z: Floats) -> list[int]:
        """Returns the rows of the steps that it found."""
        before: Floats = np.cumsum(self._read) - self._read
        possible = self._read & (before >= _READINGS_BESIDE) & (self._read.sum() - before >= _READINGS_BESIDE)
        found: list[int] = []
        for _ in range(3):
            self._update()
        while True:
            for _ in range(3):
                inverse, pull = self._update()
            information = inverse[::-1, ::-1].cumsum(axis=0).cumsum(axis=1).diagonal()[::-1]
            evidence = possible * abs(pull[::-1].cumsum()[::-1]) / np.sqrt(np.maximum(information, 1e-9)) / least_z
            if evidence.max() < 1 or len(found) == _MOST_STEPS_FOUND:
                return found
            found.append(int(evidence.argmax()))
            self.allow(Step(found[-1]))
            self.robust_weight[:] = 1

    def posterior(self) -> tuple[Floats, Floats, Floats]:
        """The state, its covariance, and the nuisances' coefficients in their standard deviations."""
        inverse, pull = self._solve()
        prior = np.tensordot(self._variances[:2], self._parts[:2], 1) + self._known
        return prior @ pull, prior - prior @ inverse @ prior, self._others.T @ pull
