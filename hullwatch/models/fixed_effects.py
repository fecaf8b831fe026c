"""Robust regression within short spells, over which fouling is level. What is left between them is the hull."""

import numpy as np
from numpy.typing import NDArray

from hullwatch.models.propeller import Floats

GroupIds = NDArray[np.intp]

# Huber's constant: 95 % efficient if the errors are normal after all.
_HUBER = 1.345
# A term that varies by less than this within spells shows its sensor's noise, and no slope.
_NOISE = 0.001


def centred(values: Floats, group_ids: GroupIds, weights: Floats) -> Floats:
    """Each column less its weighted mean in the spell. The spells are numbered in order, from 0."""
    first = np.flatnonzero(np.diff(group_ids, prepend=-1))
    shares = weights / np.add.reduceat(weights, first)[group_ids]
    return np.asarray(values - np.add.reduceat((values.T * shares).T, first)[group_ids])


def spread(residuals: Floats) -> float:
    """A standard deviation that outliers do not move."""
    return max(1.4826 * float(np.median(abs(residuals))), 1e-4)


def robust_weights(residuals: Floats) -> Floats:
    limit = _HUBER * spread(residuals)
    return limit / np.maximum(abs(residuals), limit)


def unexplained(targets: Floats, terms: Floats, group_ids: GroupIds) -> tuple[Floats, Floats]:
    """Each column of targets less what the terms explain of it within spells, and the terms' coefficients."""
    terms, weights = terms - terms.mean(axis=0), np.ones(len(terms))
    for _ in range(2):
        x, y = centred(terms, group_ids, weights), centred(targets, group_ids, weights)
        gram = (x.T * weights) @ x + len(x) * _NOISE**2 * np.eye(x.shape[1])
        coefficients = np.linalg.solve(gram, (x.T * weights) @ y).astype(float)
        weights = np.prod([robust_weights(own) for own in (y - x @ coefficients).T], axis=0)
    return targets - terms @ coefficients, coefficients


def numbered(*labels: NDArray[np.generic]) -> GroupIds:
    """A new spell wherever one of the labels changes."""
    return np.append(0, np.cumsum(np.any([own[1:] != own[:-1] for own in labels], axis=0)))
