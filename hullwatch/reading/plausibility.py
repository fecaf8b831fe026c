"""Telling when a file's values cannot be in the declared unit, and which unit would fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import AT_SEA_KN, GROSS_MISMATCH, SENTINELS
from hullwatch.reading.header import Found
from hullwatch.units import RPM_RAD_S, Unit, units_of

# The fewest records that can show a constant factor between two sensors.
_ENOUGH = 10


@dataclass(frozen=True)
class Misfit:
    problem: str
    # Each is a channel, and a unit that would put things right.
    cures: list[tuple[str, str]]

    def message(self, key: str) -> str:
        settings = ", or ".join(f'unit = "{unit}" on {key}.{channel}' for channel, unit in self.cures)
        return f"{self.problem}. " + (f"Setting {settings} would fit." if settings else f"Check the names in {key}.")


def _alternatives(found: Found) -> list[Unit]:
    return [unit for unit in units_of(found.unit.dimension) if unit != found.unit]


def out_of_range(as_written: NDArray[np.float64], scale: float, found: Found) -> Misfit | None:
    """Whether most of a column is impossible in its unit, and possible in another. `scale` is the fuel's density."""
    values = as_written[:: max(len(as_written) // 2000, 1)]
    values = values[np.isfinite(values) & (values != 0) & ~np.isin(values, SENTINELS)]

    def share_possible(unit: Unit) -> float:
        ours = values * unit.factor * scale + unit.offset
        return float(((ours >= found.channel.low) & (ours <= found.channel.high)).mean())

    if not len(values) or share_possible(found.unit) >= 0.5:
        return None
    fitting = [unit for unit in _alternatives(found) if share_possible(unit) >= 0.9]
    if not fitting:
        return None
    nearest = min(fitting, key=lambda unit: abs(np.log(unit.factor / found.unit.factor)))
    problem = f'"{found.name}" is typically {np.median(values):g}, which cannot be {found.unit.name}'
    return Misfit(problem, [(found.channel.name, nearest.name)])


def off_by_a_factor(records: pd.DataFrame, found: dict[str, Found]) -> Misfit | None:
    """Whether power and torque × rpm, or the two speeds, stand in a constant ratio that is far from one."""
    step = max(len(records) // 2000, 1)
    first = {one.channel.name: one for one in found.values()}

    def shafts(channel: str) -> NDArray[np.float64]:
        return np.array([records[key].to_numpy()[::step] for key, one in found.items() if one.channel.name == channel])

    if {"power", "torque", "rpm"} <= first.keys():
        turning = shafts("torque").sum(axis=0) * shafts("rpm").mean(axis=0) * RPM_RAD_S
        ratio = _constant_ratio(shafts("power").sum(axis=0), turning, 0)
        if ratio and abs(ratio - 1) > GROSS_MISMATCH * max(ratio, 1):
            cures = _rescaling(first["power"], 1 / ratio) + _rescaling(first["torque"], ratio)
            return Misfit(
                f"power is {ratio:.4g} times torque × rpm throughout", cures + _rescaling(first["rpm"], ratio)
            )
    if {"stw", "sog"} <= first.keys():
        ratio = _constant_ratio(shafts("stw")[0], shafts("sog")[0], AT_SEA_KN)
        # Nearer to one than this, a current could be the cause.
        if ratio and not 0.6 < ratio < 1.7:
            cures = _rescaling(first["stw"], 1 / ratio, 0.06) + _rescaling(first["sog"], ratio, 0.06)
            return Misfit(f"the log's speed is {ratio:.3g} times the GPS's throughout", cures) if cures else None
    return None


def _constant_ratio(top: NDArray[np.float64], bottom: NDArray[np.float64], floor: float) -> float | None:
    top, bottom = (values[(top > floor) & (bottom > floor)] for values in (top, bottom))
    if len(top):
        working = (top > 0.2 * np.quantile(top, 0.9)) & (bottom > 0.2 * np.quantile(bottom, 0.9))
        top, bottom = top[working], bottom[working]
    if min(len(np.unique(top)), len(np.unique(bottom))) < _ENOUGH:
        return None
    low, middle, high = np.quantile(top / bottom, [0.1, 0.5, 0.9])
    return float(middle) if high - low < 0.2 * middle else None


def _rescaling(found: Found, factor: float, tolerance: float = 0.02) -> list[tuple[str, str]]:
    errors = {unit.name: abs(unit.factor / found.unit.factor / factor - 1) for unit in _alternatives(found)}
    best = min(errors, key=errors.__getitem__)
    return [(found.channel.name, best)] if errors[best] < tolerance else []
