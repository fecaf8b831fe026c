"""A ship's logging interval, and the time that each record stands for."""

import numpy as np
from numpy.typing import NDArray

from hullwatch.records.shafts import Floats

# A logger that is slower than this still says nothing about the hours in between.
_LONGEST_S = 6 * 3600.0
_DEFAULT_S = 60.0


def beat(times: NDArray[np.datetime64], at_sea: NDArray[np.bool_]) -> tuple[float, Floats]:
    """For a month of sorted records: the usual seconds between those under way, and each record's duration.

    A record lasts until the next one, unless the logger was off. Loggers slow down in port, so port has no say
    in what is usual; it is taken by the month, so that a ship may change its logger.
    """
    steps = np.diff(times) / np.timedelta64(1, "s")
    usual = steps[at_sea[1:] & at_sea[:-1]]
    usual = usual if len(usual) else steps
    interval, long = np.minimum(np.quantile(usual, [0.5, 0.9]), _LONGEST_S) if len(usual) else (_DEFAULT_S, _DEFAULT_S)
    return float(interval), np.append(np.where(steps <= 3 * long, steps, interval), interval)
