"""Combining a ship's shafts into one."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import CHANNELS, channel_of
from hullwatch.units import RPM_RAD_S

Floats = NDArray[np.float64]

# With no speed known, a shaft that turns faster than the turning gear would is the sign of being at sea.
TURNING_RPM = 10.0


def columns_of(records: pd.DataFrame, channel: str) -> list[str]:
    return [column for column in records.columns if column != "time" and channel_of(column).name == channel]


def _shafts(records: pd.DataFrame, channel: str) -> list[Floats]:
    return [
        records[name].to_numpy() for name in sorted(columns_of(records, channel)) if name != CHANNELS[channel].column
    ]


def combined(records: pd.DataFrame, channel: str) -> Floats:
    """The ship's value of a channel. It is blank where one shaft's is: half the power is not the power."""
    column, shafts = CHANNELS[channel].column, _shafts(records, channel)
    if not shafts:
        return records[column].to_numpy() if column in records else np.full(len(records), np.nan)
    total: Floats = sum(shafts[1:], shafts[0])
    if CHANNELS[channel].shafts == "mean":
        total = total / len(shafts)
    return np.where(np.isnan(total), records[column], total) if column in records else total


def difference(records: pd.DataFrame, channel: str) -> Floats:
    """Port less starboard; with more shafts, the first less the one that is furthest from it."""
    first, *others = _shafts(records, channel) or [np.full(len(records), np.nan)]
    widest = first - others[0] if others else first
    for other in others[1:]:
        widest = np.where(abs(first - other) > abs(widest), first - other, widest)
    return widest


def power_from_torque(records: pd.DataFrame) -> Floats:
    """Torque × rpm in kW, shaft by shaft where both are logged so."""
    torques, rpms = _shafts(records, "torque"), _shafts(records, "rpm")
    whole = combined(records, "torque") * combined(records, "rpm")
    if torques and len(torques) == len(rpms):
        by_shaft = sum(torque * rpm for torque, rpm in zip(torques, rpms, strict=True))
        whole = np.where(np.isnan(by_shaft), whole, by_shaft)
    return whole * RPM_RAD_S
