"""A slowly changing state behind noisy daily readings: a Gaussian process whose noise is learnt from the readings.

    reading(day) = state(day) + Σ coefficient · nuisance(day) + Σ noise(day)

The state is a local linear trend: its level and its slope each take a random walk, and both may jump at a step. Each
source of noise has a variance of its own, so a rough ship gets wide intervals by itself.

References
----------
Harvey (1989), Forecasting, Structural Time Series Models and the Kalman Filter.
MacKay (1992), Bayesian Interpolation.
Rasmussen and Williams (2006), Gaussian Processes for Machine Learning.
"""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import linalg

from hullwatch.analysis.parameters import PARAMETERS, StepPrior, TrendParameters
from hullwatch.analysis.regression import Flags, Floats, averaging_matrix, cholesky_factor, inverse_from_factor

# The weight of a day that has no reading. It keeps the day's noise finite.
_UNREAD_WEIGHT = 1e-8


class Step(NamedTuple):
    """The state may jump just before this row."""

    row: int
    prior: StepPrior = PARAMETERS.trend.free_step


class Nuisance(NamedTuple):
    """Something that moves the readings and not the state, with the prior standard deviation of its coefficient."""

    values: Floats
    sd: float


class Noise(NamedTuple):
    """A source of error: how long it lasts, its prior standard deviation, and how far each day is exposed to it."""

    lasts: Literal["days", "voyage"]
    sd: float
    exposure: Floats | float = 1.0


class Normal(NamedTuple):
    """An estimate with its standard deviation."""

    value: float
    sd: float


@dataclass(frozen=True)
class Trend:
    """The fitted state. A long history is fitted in bins of some days."""

    bin_of_day: NDArray[np.intp]
    # These two are by bin.
    state: Floats
    covariance: Floats
    # Each day's reading, less the nuisances.
    readings: Floats
    # The rows before which the state may jump, whether they were given or found.
    steps: list[int]
    # What `relative_to` has taken off the state and the readings.
    zero: Normal

    @cached_property
    def values(self) -> Floats:
        """The state on each day."""
        return self.state[self.bin_of_day]

    @cached_property
    def sds(self) -> Floats:
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))[self.bin_of_day]

    def weighted_sum(self, weights: Floats) -> Normal:
        """Return the sum of the days' states, each times its weight."""
        by_bin = np.bincount(self.bin_of_day, weights, len(self.state))
        variance = float(by_bin @ self.covariance @ by_bin)
        return Normal(float(by_bin @ self.state), float(max(variance, 0) ** 0.5))

    def jump(self, row: int) -> Normal:
        """Return the state on this row less that on the row before."""
        weights = np.zeros(len(self.bin_of_day))
        weights[row] = 1
        weights[row - 1] = -1
        return self.weighted_sum(weights)

    def relative_to(self, weights: Floats, known_level: float = 0.0) -> "Trend":
        """Return the trend shifted so that its weighted mean is `known_level`, with that mean's error carried over."""
        shares = weights / weights.sum()
        mean = self.weighted_sum(shares)
        zero = Normal(mean.value - known_level, mean.sd)
        shares_by_bin = np.bincount(self.bin_of_day, shares, len(self.state))
        with_mean = self.covariance @ shares_by_bin
        covariance = self.covariance - with_mean - with_mean[:, None] + shares_by_bin @ with_mean
        return Trend(self.bin_of_day, self.state - zero.value, covariance, self.readings - zero.value, self.steps, zero)

    def head(self, day_count: int) -> "Trend":
        """Return the trend of its first days."""
        steps = [row for row in self.steps if row < day_count]
        return replace(self, bin_of_day=self.bin_of_day[:day_count], readings=self.readings[:day_count], steps=steps)


def fit_trend(
    days: pd.DataFrame,
    readings: Floats,
    steps: Sequence[Step],
    nuisances: Sequence[Nuisance],
    *,
    daily_sd: float,
    noises: Sequence[Noise],
    max_bins: int,
    memory_days: float,
    days_to_show_a_step: float = 0.0,
    parameters: TrendParameters = PARAMETERS.trend,
) -> Trend:
    """Fit a local linear trend to daily readings, and look for steps that were not given.

    Parameters
    ----------
    days
        One row per day, in order: ``day`` (a number), ``voyage`` and ``weight`` (1 for a full day).
    readings
        A logarithm for each day, or NaN.
    steps
        Rows on which the state may jump, such as logged cleanings.
    daily_sd
        The prior for the noise of a full day that is that day's alone.
    memory_days, days_to_show_a_step
        As in SourceProfile.
    """
    # Of several steps on one row, the freest counts.
    by_size = sorted(steps, key=lambda step: step.prior.jump_sd)
    step_of_row = {step.row: step for step in by_size if step.row}
    day = days["day"].to_numpy(float)
    voyage = days["voyage"].to_numpy()
    is_read = ~np.isnan(readings)
    weights = np.where(is_read, days["weight"].to_numpy(), 0) + _UNREAD_WEIGHT
    is_after_stay = np.diff(day, prepend=day[0]) >= parameters.stay_days

    starts_bin = _bin_starts(voyage, is_after_stay, max_bins, parameters.unbinned_days)
    starts_bin[list(step_of_row)] = True
    bin_of_day = np.cumsum(starts_bin) - 1
    first_rows = np.flatnonzero(starts_bin)
    to_bins = averaging_matrix(bin_of_day, weights)

    time = to_bins @ (day - day[0])
    voyage_of_day = pd.factorize(voyage)[0]
    voyage_shares = np.zeros((len(time), voyage_of_day.max() + 1))
    np.add.at(voyage_shares, (bin_of_day, voyage_of_day), to_bins.data)
    correlations = {
        "days": np.exp(-abs(time - time[:, None]) / parameters.weather_days),
        "voyage": voyage_shares @ voyage_shares.T,
    }
    noise_kernels = []
    for noise in noises:
        exposure = to_bins @ (noise.exposure * np.ones(len(day)))
        if exposure.any():
            noise_kernels.append((correlations[noise.lasts] * np.outer(exposure, exposure), noise.sd))

    median = float(np.median(readings[is_read])) if is_read.any() else 0.0
    regressors = np.column_stack([np.zeros(len(day)), *(nuisance.values * nuisance.sd for nuisance in nuisances)])
    model = _Model(
        time=time,
        readings=to_bins @ np.where(is_read, readings - median, 0),
        weights=np.bincount(bin_of_day, weights).astype(float),
        regressors=to_bins @ regressors,
        noise_kernels=noise_kernels,
        daily_sd=daily_sd,
        memory_days=memory_days,
        parameters=parameters,
    )
    for step in step_of_row.values():
        model.allow_step(bin_of_day[step.row], step.prior)

    log_odds = np.where(is_after_stay, parameters.step_log_odds_after_stay, parameters.step_log_odds)
    read_before = is_read.cumsum() - is_read
    log_odds[np.minimum(read_before, is_read.sum() - read_before) < days_to_show_a_step] = np.inf
    model, found_bins = _find_steps(model, log_odds[first_rows], parameters)

    state, covariance, coefficients = model.posterior()
    step_rows = sorted({*step_of_row, *first_rows[found_bins].tolist()})
    return Trend(bin_of_day, state + median, covariance, readings - regressors @ coefficients, step_rows, Normal(0, 0))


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


class _Candidate(NamedTuple):
    """A step that the evidence supports."""

    rank: float
    bin: int
    model: "_Model"
    # The scores of further steps, before the model learnt its noise.
    prior_scores: Floats


def _find_steps(model: "_Model", log_odds: Floats, parameters: TrendParameters) -> tuple["_Model", list[int]]:
    """Add the best-supported step until none is left. Return the model with its noise learnt, and those steps' bins.

    Each explanation learns its own noise before the two are weighed, or a step would pass for rough voyages.
    """
    found: list[int] = []
    prior_scores = model.step_scores()
    model.learn_noise()
    while len(found) < parameters.max_steps_found:
        learnt_scores = model.step_scores()
        best_bins = {int((scores**2 / 2 - log_odds).argmax()) for scores in (prior_scores, learnt_scores)}
        candidates = []
        for step_bin in sorted(best_bins.difference(found)):
            if max(prior_scores[step_bin], learnt_scores[step_bin]) <= parameters.candidate_step_z:
                continue
            with_step = model.unlearnt_copy()
            with_step.allow_step(step_bin, parameters.free_step)
            next_scores = with_step.step_scores()
            with_step.learn_noise()
            weights = with_step.outlier_weights
            if with_step.log_evidence(weights) - model.log_evidence(weights) > log_odds[step_bin]:
                # A step that is a day off passes too, by taking that day for an outlier. So the rank allows for none.
                rank = with_step.log_evidence(np.ones(len(weights))) - log_odds[step_bin]
                candidates.append(_Candidate(rank, step_bin, with_step, next_scores))
        if not candidates:
            break
        _, step_bin, model, prior_scores = max(candidates, key=lambda candidate: candidate.rank)
        found.append(step_bin)
    return model, found


class _Model:
    """The covariance of the binned readings: parts of known size, and parts whose variances are learnt.

    The learnt parts are, in order: the slope's random walk, the level's, each source of noise, and a day's own noise.
    """

    def __init__(
        self,
        *,
        time: Floats,
        readings: Floats,
        weights: Floats,
        regressors: Floats,
        noise_kernels: list[tuple[Floats, float]],
        daily_sd: float,
        memory_days: float,
        parameters: TrendParameters,
    ) -> None:
        self._time = time
        self._readings = readings
        self._weights = weights
        self._regressors = regressors
        self._parameters = parameters
        self._is_read = weights > 1e4 * _UNREAD_WEIGHT
        self._nuisance_covariance = regressors @ regressors.T

        random_walk = np.minimum.outer(time, time)
        integrated_walk = random_walk**3 / 3 + abs(time - time[:, None]) * random_walk**2 / 2
        self._kernels = np.stack([integrated_walk, random_walk, *(kernel for kernel, _ in noise_kernels)])
        noise_variances = [sd**2 for _, sd in noise_kernels]
        self._prior_variances = np.array(
            [parameters.slope_variance, parameters.level_variance, *noise_variances, daily_sd**2]
        )
        # Over long spans, each source of noise acts as some independent noise a day. The level's variance is kept to at
        # least that over the square of the memory.
        totals = np.array([*(kernel.sum() for kernel, _ in noise_kernels), len(time) ** 2 / max(weights.sum(), 1)])
        self._min_level_per_noise = totals * (time[-1] + 1) / len(time) ** 2 / memory_days**2

        self._step_covariance = np.zeros_like(random_walk)
        self._set_noise(self._prior_variances, np.ones(len(time)))
        # The first level and slope are unknown.
        self.allow_step(0, parameters.free_step)

    def _set_noise(self, variances: Floats, outlier_weights: Floats) -> None:
        self._variances = variances
        self.outlier_weights = outlier_weights
        self._known_precision: Floats | None = None

    def unlearnt_copy(self) -> "_Model":
        """Return a copy with the same steps, and the noise of the priors."""
        model = copy.copy(self)
        model._step_covariance = self._step_covariance.copy()
        model._set_noise(self._prior_variances, np.ones(len(self._time)))
        return model

    def allow_step(self, step_bin: int, prior: StepPrior) -> None:
        since = self._time[step_bin:] - self._time[step_bin]
        self._step_covariance[step_bin:, step_bin:] += prior.jump_sd**2 + prior.slope_sd**2 * np.outer(since, since)
        self._known_precision = None

    def _cholesky(self, outlier_weights: Floats) -> Floats:
        """Return the lower Cholesky factor of the readings' covariance."""
        covariance = np.tensordot(self._variances[:-1], self._kernels, 1)
        covariance += self._step_covariance
        covariance += self._nuisance_covariance
        covariance[np.diag_indices_from(covariance)] += self._variances[-1] / (self._weights * outlier_weights)
        return cholesky_factor(covariance)

    def _precision(self) -> Floats:
        """Return the inverse of the readings' covariance."""
        if self._known_precision is None:
            self._known_precision = inverse_from_factor(self._cholesky(self.outlier_weights))
        return self._known_precision

    def learn_noise(self) -> None:
        """Update the variances by MacKay's rule, with each prior worth one reading, and weight the outliers down."""
        outlier_z = self._parameters.outlier_z
        for _ in range(self._parameters.learning_rounds):
            precision = self._precision()
            alpha = precision @ self._readings
            daily_kernel = 1 / (self._weights * self.outlier_weights)
            squares = self._variances**2 * np.append(self._kernels @ alpha @ alpha, daily_kernel @ alpha**2)
            traces = np.append(np.tensordot(self._kernels, precision, 2), daily_kernel @ precision.diagonal())
            variances = (squares + self._prior_variances) / (self._variances * traces + 1)
            variances[1] = max(variances[1], self._min_level_per_noise @ variances[2:])

            # Each reading is set against what all the others predict of it (Rasmussen and Williams, equation 5.12).
            misses = alpha / precision.diagonal()
            prediction_variances = 1 / precision.diagonal() - self._variances[-1] * daily_kernel
            z = abs(misses) / np.sqrt(np.maximum(prediction_variances, 0) + variances[-1] / self._weights)
            self._set_noise(variances, np.where(self._is_read, (outlier_z / np.maximum(z, outlier_z)) ** 3, 1))

    def log_evidence(self, outlier_weights: Floats) -> float:
        """Return the log marginal likelihood, with the variances' inverse-gamma priors."""
        lower = self._cholesky(outlier_weights)
        whitened = linalg.solve_triangular(lower, self._readings, lower=True, check_finite=False)
        prior_penalty = (np.log(self._variances) + self._prior_variances / self._variances).sum()
        return float(-(whitened @ whitened + prior_penalty) / 2 - np.log(lower.diagonal()).sum())

    def step_scores(self) -> Floats:
        """Return the size of a step before each bin, in standard errors: the score test."""
        precision = self._precision()
        read_before: NDArray[np.intp] = np.cumsum(self._is_read) - self._is_read
        read_after = self._is_read.sum() - read_before
        has_room = np.minimum(read_before, read_after) >= self._parameters.readings_beside_step
        # A step adds one to every reading from its bin on, so both of these are sums to the end.
        information = precision[::-1, ::-1].cumsum(axis=0).cumsum(axis=1).diagonal()[::-1]
        score = (precision @ self._readings)[::-1].cumsum()[::-1]
        return np.asarray((self._is_read & has_room) * abs(score) / np.sqrt(np.maximum(information, 1e-9)))

    def posterior(self) -> tuple[Floats, Floats, Floats]:
        """Return the state, its covariance, and the nuisances' coefficients in their prior standard deviations."""
        precision = self._precision()
        alpha = precision @ self._readings
        state_prior = np.tensordot(self._variances[:2], self._kernels[:2], 1) + self._step_covariance
        return state_prior @ alpha, state_prior - state_prior @ precision @ state_prior, self._regressors.T @ alpha
