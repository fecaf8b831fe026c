"""The linear algebra behind trend.py: the covariance of binned readings, and what follows from it."""

import copy
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from hullwatch.analysis.parameters import StepPrior, TrendParameters
from hullwatch.analysis.regression import Floats, cholesky_factor, inverse_from_factor


@dataclass(frozen=True)
class Kernel:
    """The covariance between bins of one source of noise, for a variance of 1, and that variance's prior."""

    covariance: Floats
    prior_variance: float


class GaussianProcess:
    """The covariance of the bins: parts of known size, and parts whose variances are learnt.

    The learnt parts are, in order: the slope's random walk, the level's, each source of noise, and a day's own noise.
    """

    def __init__(
        self,
        *,
        time: Floats,
        weights: Floats,
        regressors: Floats,
        noises: list[Kernel],
        daily_sd: float,
        memory_days: float,
        parameters: TrendParameters,
    ) -> None:
        self._time = time
        self._weights = weights
        self._regressors = regressors
        self._nuisance_covariance = regressors @ regressors.T

        random_walk = np.minimum.outer(time, time)
        integrated_walk = random_walk**3 / 3 + abs(time - time[:, None]) * random_walk**2 / 2
        self._kernels = np.stack([integrated_walk, random_walk, *(noise.covariance for noise in noises)])
        noise_variances = [noise.prior_variance for noise in noises]
        self._prior_variances = np.array(
            [parameters.slope_variance, parameters.level_variance, *noise_variances, daily_sd**2]
        )
        # Over long spans, each source of noise acts as some independent noise a day. The level's variance is kept to at
        # least that over the square of the memory.
        totals = np.array([*(noise.covariance.sum() for noise in noises), len(time) ** 2 / max(weights.sum(), 1)])
        self._min_level_per_noise = totals * (time[-1] + 1) / len(time) ** 2 / memory_days**2

        self._variances = self._prior_variances
        self._known_precision: Floats | None = None
        self._step_covariance = np.zeros_like(random_walk)
        # The state that is expected before any reading is seen.
        self.prior_mean = np.zeros(len(time))

    @property
    def noise_variances(self) -> Floats:
        """The variance of each given source of noise, followed by that of a full day's independent noise."""
        return self._variances[2:]

    def with_prior_noise(self) -> "GaussianProcess":
        """Return a copy with the same steps, which has learnt nothing."""
        process = copy.copy(self)
        process._step_covariance = self._step_covariance.copy()
        process.prior_mean = self.prior_mean.copy()
        process._variances = self._prior_variances
        process._known_precision = None
        return process

    def allow_step(self, step_bin: int, prior: StepPrior) -> None:
        since = self._time[step_bin:] - self._time[step_bin]
        self._step_covariance[step_bin:, step_bin:] += prior.jump_sd**2 + prior.slope_sd**2 * np.outer(since, since)
        self.prior_mean[step_bin:] += prior.jump + prior.slope * since
        self._known_precision = None

    def allow_jumps(self, means: Floats, sds: Floats) -> None:
        """Let the level jump before every bin, by these amounts."""
        variances = np.cumsum(sds**2)
        self._step_covariance += np.minimum.outer(variances, variances)
        self.prior_mean += np.cumsum(means)
        self._known_precision = None

    def _cholesky(self) -> Floats:
        covariance = np.tensordot(self._variances[:-1], self._kernels, 1)
        covariance += self._step_covariance
        covariance += self._nuisance_covariance
        covariance[np.diag_indices_from(covariance)] += self._variances[-1] / self._weights
        return cholesky_factor(covariance)

    def _precision(self) -> Floats:
        if self._known_precision is None:
            self._known_precision = inverse_from_factor(self._cholesky())
        return self._known_precision

    def _solve(self, readings: Floats) -> Floats:
        """Return the readings' departures from the prior mean, times the inverse of their covariance."""
        return self._precision() @ (readings - self.prior_mean)

    def learn_noise(self, readings: Floats) -> None:
        """Update the variances once by MacKay's rule, with each prior worth one reading."""
        precision = self._precision()
        alpha = self._solve(readings)
        squares = self._variances**2 * np.append(self._kernels @ alpha @ alpha, alpha**2 @ (1 / self._weights))
        traces = np.append(np.tensordot(self._kernels, precision, 2), precision.diagonal() @ (1 / self._weights))
        variances = (squares + self._prior_variances) / (self._variances * traces + 1)
        variances[1] = max(variances[1], self._min_level_per_noise @ variances[2:])
        self._variances = variances
        self._known_precision = None

    def log_evidence(self, readings: Floats) -> float:
        """Return the log marginal likelihood, with the variances' inverse-gamma priors."""
        lower = self._cholesky()
        whitened = linalg.solve_triangular(lower, readings - self.prior_mean, lower=True, check_finite=False)
        prior_penalty = (np.log(self._variances) + self._prior_variances / self._variances).sum()
        return float(-(whitened @ whitened + prior_penalty) / 2 - np.log(lower.diagonal()).sum())

    def step_scores(self, readings: Floats) -> Floats:
        """Return the size of a step before each bin, in standard errors and with its sign: the score test."""
        # A step adds one to every reading from its bin on, so both of these are sums to the end.
        information = self._precision()[::-1, ::-1].cumsum(axis=0).cumsum(axis=1).diagonal()[::-1]
        score = self._solve(readings)[::-1].cumsum()[::-1]
        return np.asarray(score / np.sqrt(np.maximum(information, 1e-9)))

    def without_noise(self, readings: Floats, noises: list[int]) -> tuple[Floats, Floats]:
        """Return the readings less a day's own noise and these sources', and the nuisances' coefficients.

        The coefficients are in units of their prior standard deviations.
        """
        alpha = self._solve(readings)
        noise = self._variances[-1] / self._weights * alpha
        for place in noises:
            noise += self.noise_variances[place] * (self._kernels[2 + place] @ alpha)
        return readings - noise, self._regressors.T @ alpha

    def posterior(self, readings: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the state, its covariance, and the nuisances' coefficients as `without_noise` does."""
        alpha = self._solve(readings)
        state_prior = np.tensordot(self._variances[:2], self._kernels[:2], 1) + self._step_covariance
        covariance = state_prior - state_prior @ self._precision() @ state_prior
        return self.prior_mean + state_prior @ alpha, covariance, self._regressors.T @ alpha
