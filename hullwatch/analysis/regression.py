"""Robust regression with a fixed effect for each spell. Fouling is level within a spell, so it biases no slope."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# Each row's group. The groups are runs of consecutive rows, numbered from 0.
GroupIds = NDArray[np.intp]

# Huber's constant, which is 95 % efficient if the errors are normal after all.
_HUBER_Z = 1.345
# The standard deviation of a normal distribution over its median absolute deviation.
_SD_PER_MAD = 1.4826
_MIN_SD = 1e-4
# A term that varies by less than this within spells shows its sensor's noise, and no slope.
_RIDGE_SD = 0.001


def number_runs(*labels: NDArray[np.generic]) -> GroupIds:
    """Return group ids that begin a new group wherever one of the labels changes."""
    has_changed = np.any([label[1:] != label[:-1] for label in labels], axis=0)
    return np.append(0, np.cumsum(has_changed))


def find_runs(flags: Flags) -> list[list[int]]:
    """Return the start and the end of each run of true flags, as for a slice."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    runs: list[list[int]] = edges.reshape(-1, 2).tolist()
    return runs


def averaging_matrix(group_ids: GroupIds, weights: Floats) -> sparse.csr_array:
    """Return the matrix that turns a column of values into each group's weighted mean."""
    shares = weights / np.bincount(group_ids, weights)[group_ids]
    group_starts = np.append(0, np.cumsum(np.bincount(group_ids)))
    return sparse.csr_array((shares, np.arange(len(shares)), group_starts))


def demean(values: Floats, group_ids: GroupIds, weights: Floats) -> Floats:
    """Return each column less its weighted mean in the row's group."""
    group_means = averaging_matrix(group_ids, weights) @ values
    return np.asarray(values - group_means[group_ids])


def mad_sd(residuals: Floats) -> float:
    """Return a standard deviation about zero that outliers do not move."""
    return max(_SD_PER_MAD * float(np.median(abs(residuals))), _MIN_SD)


def huber_weights(residuals: Floats) -> Floats:
    """Return 1 for an ordinary residual, and less for an outlier."""
    limit = _HUBER_Z * mad_sd(residuals)
    return limit / np.maximum(abs(residuals), limit)


def partial_out(targets: Floats, terms: Floats, group_ids: GroupIds) -> tuple[Floats, Floats]:
    """Regress each column of `targets` on the columns of `terms`, within groups.

    Returns
    -------
    The targets less what the terms explain, with the groups' levels left in; and the coefficients, with a row for each
    term and a column for each target.
    """
    terms = terms - terms.mean(axis=0)
    weights = np.ones(len(terms))
    ridge = len(terms) * _RIDGE_SD**2 * np.eye(terms.shape[1])
    # The second round has the first one's outliers weighted down.
    for _ in range(2):
        terms_within = demean(terms, group_ids, weights)
        targets_within = demean(targets, group_ids, weights)
        weighted_terms = terms_within.T * weights
        coefficients = np.linalg.solve(weighted_terms @ terms_within + ridge, weighted_terms @ targets_within)
        residuals = targets_within - terms_within @ coefficients
        weights = np.prod([huber_weights(column) for column in residuals.T], axis=0)
    return targets - terms @ coefficients, coefficients.astype(float)


def cholesky_factor(covariance: Floats) -> Floats:
    """Return the lower factor of a symmetric matrix, which is overwritten.

    Raises LinAlgError unless the matrix is positive definite. The ship then fails, and publishes no wrong figure.
    """
    lower, failure_code = linalg.lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
    # Some builds of LAPACK pass a NaN on without a failure code.
    if failure_code or not np.isfinite(lower.diagonal()).all():
        raise np.linalg.LinAlgError("the covariance of the daily readings is not positive definite")
    return np.asarray(lower)


def inverse_from_factor(lower: Floats) -> Floats:
    """Return the inverse of a matrix from its `cholesky_factor`, which is overwritten."""
    # This takes a third of the time of solving for an identity matrix.
    lower_half, failure_code = linalg.lapack.dpotri(lower, lower=True, overwrite_c=True)
    if failure_code:
        raise np.linalg.LinAlgError("the covariance of the daily readings is singular")
    inverse = lower_half + lower_half.T
    inverse[np.diag_indices_from(inverse)] /= 2
    return np.ascontiguousarray(inverse.T)
