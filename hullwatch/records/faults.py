"""Measures of how wrong a sensor looks. The suites in expectations/ hold them to their limits."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import AT_SEA_KN, SENTINELS, Channel
from hullwatch.records.shafts import Floats, combined, power_from_torque
from hullwatch.units import units_of

FROZEN_MINUTES = 30
# A slow logger can repeat a value over half an hour by chance.
_FROZEN_RECORDS = 6
_LONGEST_STEP = np.timedelta64(3, "h")
# Near standstill, rounding alone parts power from torque × rpm, so their difference is a share of at least this.
_SMALL_POWER_KW = 200.0
_IN_STEP = 0.1


def sentinels(channel: Channel, fuel_density_kg_l: float) -> list[float]:
    """The sentinels as they stand in our unit, whichever unit the file was in."""
    return sorted(
        {
            value * (unit.factor * (fuel_density_kg_l if unit.dimension == "volume flow" else 1.0)) + unit.offset
            for unit in units_of(*channel.dimensions)
            for value in SENTINELS
        }
    )


def out_of_step(records: pd.DataFrame, column: str, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Those of the rows whose value does not lie among its neighbours'. A torque may pass through 99999 ft-lb."""
    values = records[column].to_numpy()
    own = values[rows]
    near = [values[np.clip(rows + step, 0, len(values) - 1)] for step in (-1, 1)]
    in_step = [(other != own) & (abs(other - own) < _IN_STEP * abs(own)) for other in near]
    return np.asarray(rows[~(in_step[0] | in_step[1])])


def under_way(records: pd.DataFrame) -> NDArray[np.bool_]:
    return np.fmax(combined(records, "stw"), combined(records, "sog")) >= AT_SEA_KN


def minutes_unchanged(records: pd.DataFrame, column: str) -> Floats:
    """For each record, how long the whole spell under way lasts in which the column keeps that one value."""
    times, values, moving = records["time"].to_numpy(), records[column].to_numpy(), under_way(records)
    same = (values[1:] == values[:-1]) & moving[1:] & moving[:-1] & (np.diff(times) <= _LONGEST_STEP)
    edges = np.flatnonzero(np.diff(same, prepend=False, append=False))
    first, last = edges[::2], edges[1::2]
    minutes = np.zeros(len(records))
    for start, end in zip(
        first[last - first >= _FROZEN_RECORDS - 1], last[last - first >= _FROZEN_RECORDS - 1], strict=True
    ):
        minutes[start : end + 1] = (times[end] - times[start]) / np.timedelta64(1, "m")
    return minutes


def power_mismatch(records: pd.DataFrame) -> Floats:
    """How far power is from torque × rpm, as a share of the larger. Signs are left out: loggers differ astern."""
    power, turning = abs(combined(records, "power")), abs(power_from_torque(records))
    return np.asarray(abs(power - turning) / np.maximum(np.maximum(power, turning), _SMALL_POWER_KW))
