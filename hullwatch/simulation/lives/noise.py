"""Random series that have a memory."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]


def red_noise(rng: np.random.Generator, count: int, memory: float) -> Floats:
    """Return a stationary AR(1) series of unit variance, whose correlation falls to 1/e after `memory` steps."""
    persistence = np.exp(-1 / memory)
    shocks = rng.normal(size=count)
    shocks[1:] *= np.sqrt(1 - persistence**2)
    return np.asarray(lfilter([1], [1, -persistence], shocks))


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """Draw a number whose logarithm is uniform between those of `low` and `high`."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
