"""Combining the values of a ship's shafts into one value for the ship.

In the records as read, a channel has one column for the whole ship (`rpm`), one for each shaft (`rpm_1`, `rpm_2`), or
both if the ship's files differ.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import CHANNELS, channel_of
from hullwatch.units import RPM_RAD_S

Floats = NDArray[np.float64]

# If no speed is known, a ship counts as at sea while its shaft turns faster than the turning gear would turn it.
TURNING_RPM = 10.0


def columns_of(records: pd.DataFrame, channel: str) -> list[str]:
    """Return the columns of `records` that belong to the channel of this name, such as "power"."""
    return [column for column in records.columns if column != "time" and channel_of(column).name == channel]


def combined(records: pd.DataFrame, channel: str) -> Floats:
    """Return the whole ship's value of a channel in each record, in the channel's unit.

    That is the sum or the mean of the shafts, as `Channel.shafts` says. If one shaft's value is missing, the others
    would misstate the ship's, so the column for the whole ship is used, or NaN if there is none. The result may share
    memory with `records`.
    """
    ship_column = CHANNELS[channel].column
    by_shaft = _values_by_shaft(records, channel)
    if not by_shaft:
        if ship_column in records:
            return records[ship_column].to_numpy()
        return np.full(len(records), np.nan)

    values: Floats = sum(by_shaft[1:], by_shaft[0])
    if CHANNELS[channel].shafts == "mean":
        values = values / len(by_shaft)
    if ship_column in records:
        return np.where(np.isnan(values), records[ship_column], values)
    return values


def difference(records: pd.DataFrame, channel: str) -> Floats:
    """Return the port shaft's value minus the starboard shaft's, or NaN if the shafts are not logged separately.

    With more than two shafts, it is the first shaft's value minus the value that is furthest from it.
    """
    by_shaft = _values_by_shaft(records, channel)
    if not by_shaft:
        return np.full(len(records), np.nan)
    first, *others = by_shaft
    if not others:
        return first
    widest = first - others[0]
    for other in others[1:]:
        gap = first - other
        widest = np.where(abs(gap) > abs(widest), gap, widest)
    return widest


def power_from_torque(records: pd.DataFrame) -> Floats:
    """Return torque × rpm in kW. It is summed shaft by shaft where both channels are logged for each shaft."""
    torque_times_rpm = combined(records, "torque") * combined(records, "rpm")
    torques = _values_by_shaft(records, "torque")
    rpms = _values_by_shaft(records, "rpm")
    if torques and len(torques) == len(rpms):
        sum_of_shafts = sum(torque * rpm for torque, rpm in zip(torques, rpms, strict=True))
        torque_times_rpm = np.where(np.isnan(sum_of_shafts), torque_times_rpm, sum_of_shafts)
    return torque_times_rpm * RPM_RAD_S


def _values_by_shaft(records: pd.DataFrame, channel: str) -> list[Floats]:
    ship_column = CHANNELS[channel].column
    return [records[column].to_numpy() for column in sorted(columns_of(records, channel)) if column != ship_column]
