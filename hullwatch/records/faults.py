"""Measures of how wrong a sensor looks. The suites in expectations/ hold them to their limits."""

from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import AT_SEA_KN, POWER_FROM, Basis, channel_of
from hullwatch.records.shafts import Floats, combined, power_from_torque

# For how long a logbook's entry stands, unless a later one replaces it.
ENTRY_STANDS = timedelta(hours=24)
# A slow logger can repeat a value over half an hour by chance.
_FROZEN_RECORDS = 6
_LONGEST_STEP = np.timedelta64(3, "h")
# Near standstill, rounding alone parts power from torque × rpm, so their difference is a share of at least this.
_SMALL_POWER_KW = 200.0
_IN_STEP = 0.1


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Of numbers of eight bytes. Their bits hash more than twice as fast as floats do."""
    return pd.unique(values.view(np.int64)).view(values.dtype)


def out_of_step(records: pd.DataFrame, column: str, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Those of the rows whose value does not lie among its neighbours'. A torque may pass through 99999 ft-lb."""
    values = records[column].to_numpy()
    own = values[rows]
    near = [values[np.clip(rows + step, 0, len(values) - 1)] for step in (-1, 1)]
    in_step = [(other != own) & (abs(other - own) < _IN_STEP * abs(own)) for other in near]
    return np.asarray(rows[~(in_step[0] | in_step[1])])


def without_earlier_entry(logbook: pd.DataFrame, column: str, blanks: NDArray[np.intp]) -> NDArray[np.intp]:
    """Those of a logbook's blank rows for which no earlier entry still stands."""
    written = logbook["time"].where(logbook[column].notna()).ffill()
    return np.asarray(blanks[~(logbook["time"] - written <= ENTRY_STANDS).to_numpy()[blanks]])


class Spell(NamedTuple):
    """Consecutive rows under way in which a column keeps one value."""

    first: int
    last: int
    minutes: float


def unchanged_spells(
    records: pd.DataFrame, readings: dict[str, NDArray[np.intp]], basis: Basis
) -> dict[str, list[Spell]]:
    """For each column that should flicker. `readings` numbers its values where one may stand in several records."""
    times = records["time"].to_numpy()
    moving = np.fmax(combined(records, "stw"), combined(records, "sog")) >= AT_SEA_KN
    unbroken = moving[1:] & moving[:-1] & (np.diff(times) <= _LONGEST_STEP)
    spells = {}
    for column in records.columns[1:]:
        if channel_of(column).flickers or channel_of(column).name in POWER_FROM[basis]:
            values = records[column].to_numpy()
            same = (values[1:] == values[:-1]) & unbroken
            edges = np.flatnonzero(np.diff(same, prepend=False, append=False)).reshape(-1, 2)
            counted = readings[column][edges] if column in readings else edges
            spells[column] = [
                Spell(first, last, (times[last] - times[first]) / np.timedelta64(1, "m"))
                for first, last in edges[counted[:, 1] - counted[:, 0] >= _FROZEN_RECORDS - 1]
            ]
    return spells


def power_mismatch(records: pd.DataFrame) -> Floats:
    """How far power is from torque × rpm, as a share of the larger. Signs are left out: loggers differ astern."""
    power, turning = abs(combined(records, "power")), abs(power_from_torque(records))
    return np.asarray(abs(power - turning) / np.maximum(np.maximum(power, turning), _SMALL_POWER_KW))
