"""A slowly changing state behind noisy daily readings: a Gaussian process whose noise is learnt from the readings.

    reading(day) = state(day) + Σ coefficient · nuisance(day) + Σ noise(day)

The state is a local linear trend: its level and its slope each take a random walk, and both may jump at a step. Each
source of noise has a variance of its own, so a rough ship gets wide intervals by itself. Outliers are
limited as outliers.py describes, and gaussian_process.py has the linear algebra.

References
----------
Harvey (1989), Forecasting, Structural Time Series Models and the Kalman Filter.
MacKay (1992), Bayesian Interpolation.
Rasmussen and Williams (2006), Gaussian Processes for Machine Learning.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.analysis.bins import Bins, Noise
from hullwatch.analysis.gaussian_process import GaussianProcess
from hullwatch.analysis.outliers import NoiseShape, local_roughness
from hullwatch.analysis.parameters import PARAMETERS, StepPrior, TrendParameters
from hullwatch.analysis.regression import Floats


class Step(NamedTuple):
    """The state may jump just before this row."""

    row: int
    prior: StepPrior = PARAMETERS.trend.free_step


class Nuisance(NamedTuple):
    """Something that moves the readings and not the state, with the prior standard deviation of its coefficient."""

    values: Floats
    sd: float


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
    follows_hull: bool = False,
    readings_beside_step: int = 0,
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
    memory_days
        As in SourceProfile.
    follows_hull
        Whether fouling and unlogged weather both raise the readings. The noise is then one-sided, the state grows in
        idle days, and a rise has to outlast the weather.
    readings_beside_step
        How many a step that is not given needs on either side, if that is more than usual.
    """
    if readings_beside_step:
        parameters = replace(parameters, readings_beside_step=readings_beside_step)
    # Of several steps on one row, the freest counts.
    by_size = sorted(steps, key=lambda step: step.prior.jump_sd)
    step_of_row = {step.row: step for step in by_size if step.row}
    bins = Bins.of(days, readings, list(step_of_row), max_bins, parameters)
    regressors = np.column_stack([np.zeros(len(days)), *(nuisance.values * nuisance.sd for nuisance in nuisances)])
    roughness = np.ones(len(days))
    if follows_hull:
        roughness = local_roughness(readings, parameters.outliers)
        noises = [*noises, Noise("season", parameters.stormy_season_sd, roughness - 1)]
    noises = [noise for noise in noises if np.any(noise.exposure)]

    process = GaussianProcess(
        time=bins.time,
        weights=np.bincount(bins.of_day, bins.day_weights).astype(float),
        regressors=bins.average @ regressors,
        noises=[bins.kernel(noise, parameters) for noise in noises],
        daily_sd=daily_sd,
        memory_days=memory_days,
        parameters=parameters,
    )
    process.allow_step(0, parameters.first_hull_state if follows_hull else parameters.free_step)
    for step in step_of_row.values():
        process.allow_step(bins.of_day[step.row], step.prior)
    if follows_hull:
        process.allow_jumps(*_growth_in_stays(bins.idle_days[bins.first_rows], parameters))

    median = float(np.median(readings[bins.is_read])) if bins.is_read.any() else 0.0
    centred = np.where(bins.is_read, readings - median, 0)
    tail_factors = roughness**parameters.outliers.tail_exponent
    data = _Data(centred, tail_factors, regressors, noises, bins, follows_hull, parameters)
    fit, step_bins = _find_steps(data, process, bins.of_day[list(step_of_row)].tolist())
    state, covariance, coefficients = fit.process.posterior(fit.pseudo_readings)
    step_rows = sorted(set(bins.first_rows[step_bins].tolist()))
    return Trend(bins.of_day, state + median, covariance, readings - regressors @ coefficients, step_rows, Normal(0, 0))


def _growth_in_stays(idle_days: Floats, parameters: TrendParameters) -> tuple[Floats, Floats]:
    """Return the growth that is expected in stays of these lengths, and its standard deviation."""
    months = np.minimum(idle_days, parameters.max_idle_days) / 30
    scale = months**parameters.idle_exponent
    growth = parameters.idle_month
    # A long gap may as well be one in the records, so no more than a month's growth is expected of it.
    return growth.jump * np.minimum(scale, 1), growth.jump_sd * scale


@dataclass(frozen=True)
class _Data:
    """What one call of `fit_trend` works on."""

    # By day, about their median. They are 0 on a day that has none.
    readings: Floats
    # As in outliers.NoiseShape.
    tail_factors: Floats
    regressors: Floats
    noises: list[Noise]
    bins: Bins
    follows_hull: bool
    parameters: TrendParameters


class _Fit(NamedTuple):
    process: GaussianProcess
    # By bin: the fitted readings, plus the pseudo-residuals of outliers.py.
    pseudo_readings: Floats
    shape: NoiseShape


def _fit_robustly(data: _Data, process: GaussianProcess, start: _Fit | None = None) -> _Fit:
    """Learn the sizes of the noise and its shape in turn."""
    parameters = data.parameters.outliers
    bins = data.bins
    brief_noises = [place for place, noise in enumerate(data.noises) if noise.lasts == "days"]
    regressors_within_bins = data.regressors - (bins.average @ data.regressors)[bins.of_day]
    tail_factors_read = data.tail_factors[bins.is_read]
    pseudo_readings = start.pseudo_readings if start else bins.average @ data.readings
    shape = start.shape if start else NoiseShape(1.0, parameters.lower_z, parameters.lower_z)
    for _ in range(data.parameters.learning_rounds):
        process.learn_noise(pseudo_readings)
        variances = process.noise_variances
        brief_variance = variances[-1] / bins.day_weights
        for place in brief_noises:
            brief_variance = brief_variance + variances[place] * np.square(data.noises[place].exposure)
        brief_sd = np.sqrt(brief_variance)

        for _ in range(parameters.iterations):
            fitted, coefficients = process.without_noise(pseudo_readings, brief_noises)
            residuals = (data.readings - fitted[bins.of_day] - regressors_within_bins @ coefficients) / brief_sd
            shape = shape.with_core_of(residuals[bins.is_read], tail_factors_read, parameters)
            if data.follows_hull:
                shape = shape.with_skew_of(residuals[bins.is_read], tail_factors_read, parameters)
            pseudo_residuals = shape.pseudo_residuals(residuals, data.tail_factors) * brief_sd * bins.is_read
            target = fitted + bins.average @ pseudo_residuals
            # A longer step would overshoot where all the readings are within the core.
            pseudo_readings = pseudo_readings + shape.core_share * (target - pseudo_readings)
    return _Fit(process, pseudo_readings, shape)


def _find_steps(data: _Data, process: GaussianProcess, given_bins: list[int]) -> tuple[_Fit, list[int]]:
    """Add the best-supported step until none is left. Return the fit, and the bins of all its steps.

    Each explanation learns its own noise before the two are weighed, or a step would pass for rough voyages.
    """
    parameters = data.parameters
    step_bins = list(given_bins)
    fit = _fit_robustly(data, process)
    for _ in range(parameters.max_steps_found):
        candidates = []
        for step_bin, log_odds in _likeliest_steps(data, fit, step_bins).items():
            with_step = fit.process.with_prior_noise()
            with_step.allow_step(step_bin, parameters.found_step)
            candidate = _fit_robustly(data, with_step, fit)
            # Each fit's pseudo-readings favour that fit, so the two are weighed on both.
            gains = [
                with_step.log_evidence(readings) - fit.process.log_evidence(readings)
                for readings in (fit.pseudo_readings, candidate.pseudo_readings)
            ]
            support = float(np.mean(gains)) - log_odds
            if support > 0:
                candidates.append((support, step_bin, candidate))
        if not candidates:
            break
        _, step_bin, fit = max(candidates, key=lambda candidate: candidate[0])
        step_bins.append(step_bin)
    return fit, step_bins


def _likeliest_steps(data: _Data, fit: _Fit, step_bins: list[int]) -> dict[int, float]:
    """Return the bins that are worth trying a step before, each with the log odds against one there.

    They are the best by the learnt noise, and the best by the prior noise, which has not explained the step away.
    """
    parameters = data.parameters
    bins = data.bins
    is_after_port = np.diff(bins.voyage, prepend=0)[bins.first_rows] > 0
    is_after_stay = bins.idle_days[bins.first_rows] >= parameters.stay_days
    readings_before, readings_after = _totals_between_steps(bins.is_read.astype(float), bins, step_bins)
    has_room = np.minimum(readings_before, readings_after) >= parameters.readings_beside_step
    has_room &= bins.is_read[bins.first_rows]
    # A day of a stormy season counts for less.
    calm_days_before, calm_days_after = _totals_between_steps(bins.is_read / data.tail_factors, bins, step_bins)
    # The longer a stay, the likelier it is that a rise after it is growth.
    share_needed = parameters.stay_days / np.maximum(bins.idle_days[bins.first_rows], parameters.stay_days)
    days_needed = np.maximum(share_needed * parameters.days_to_outlast_weather, parameters.min_days_to_outlast_weather)

    likeliest = {}
    for process in (fit.process, fit.process.with_prior_noise()):
        scores = process.step_scores(fit.pseudo_readings)
        is_possible = has_room
        may_be_port_work = is_after_port
        if data.follows_hull:
            # Divers need only a brief call, but growth needs a stay.
            may_be_port_work = is_after_port & (scores < 0)
            # Weather can pass for the higher side of any step. At sea, where steps are rare, both sides have to last.
            lasting_days = np.where(scores > 0, calm_days_after, calm_days_before)
            is_at_sea = ~is_after_port & ~is_after_stay
            lasting_days[is_at_sea] = np.minimum(calm_days_before, calm_days_after)[is_at_sea]
            is_possible = has_room & (lasting_days >= days_needed)
        log_odds = np.where(may_be_port_work, parameters.step_log_odds_in_port, parameters.step_log_odds_at_sea)
        log_odds[is_after_stay] = parameters.step_log_odds_after_stay
        best = int((is_possible * scores**2 / 2 - log_odds).argmax())
        if is_possible[best] and abs(scores[best]) > parameters.candidate_step_z:
            likeliest[best] = float(log_odds[best])
    return likeliest


def _totals_between_steps(by_day: Floats, bins: Bins, step_bins: list[int]) -> tuple[Floats, Floats]:
    """Return, for each bin, the total of these values since the step before it, and until the step after it."""
    totals_before = np.append(0, by_day.cumsum())
    edges = np.unique([0, *bins.first_rows[step_bins], len(by_day)])
    previous_edge = edges[np.maximum(edges.searchsorted(bins.first_rows, "left") - 1, 0)]
    next_edge = edges[edges.searchsorted(bins.first_rows, "right")]
    here = totals_before[bins.first_rows]
    return here - totals_before[previous_edge], totals_before[next_edge] - here
