"""Telling when a file's values cannot be in the declared unit, and which unit would fit."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import AT_SEA_KN, GROSS_MISMATCH, SENTINELS
from hullwatch.errors import UnusableFileError
from hullwatch.reading.header import Found
from hullwatch.reading.options import ReadOptions
from hullwatch.units import RPM_RAD_S, Unit, units_of

# The fewest records that can show a constant factor between two sensors.
_ENOUGH = 10
_SAMPLED = 2000
FULL_TURN_RAD = 2 * np.pi + 0.01
# No shaft that drives a ship turns slower.
SLOWEST_RPM = 20

Sample = dict[str, NDArray[np.float64]]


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


def out_of_range(as_written: NDArray[np.float64], found: Found, options: ReadOptions) -> Misfit | None:
    """Whether most of a column is impossible in its unit, and possible in another."""
    values = as_written[:: max(len(as_written) // _SAMPLED, 1)]
    values = values[np.isfinite(values) & (values != 0) & ~np.isin(values, SENTINELS)]

    def share_possible(unit: Unit) -> float:
        ours = options.in_our_unit(values, unit, found.channel)
        return float(((ours >= found.channel.low) & (ours <= found.channel.high)).mean())

    if not len(values) or share_possible(found.unit) >= 0.5:
        return None
    fitting = [unit for unit in _alternatives(found) if share_possible(unit) >= 0.9]
    if not fitting:
        return None
    nearest = min(fitting, key=lambda unit: abs(np.log(unit.factor / found.unit.factor)))
    problem = f'"{found.name}" is typically {np.median(values):g}, which cannot be {found.unit.name}'
    return Misfit(problem, [(found.channel.name, nearest.name)])


def compare_channels(logs: list[pd.DataFrame], found: dict[str, Found], options: ReadOptions) -> list[str]:
    """Notes on a stuck rpm, and on values that are too small for their unit.

    Raises UnusableFileError if power and torque × rpm, or the two speeds, stand in a constant ratio far from one.
    """
    sample, mapped = _side_by_side(logs), options.shafts()
    first = {one.channel.name: one for one in found.values()}

    def shafts(channel: str) -> NDArray[np.float64]:
        return np.array([sample[column] for column in mapped[channel]])

    notes = []
    if {"power", "torque", "rpm"} <= first.keys():
        power, rpm = shafts("power").sum(axis=0), shafts("rpm").mean(axis=0)
        turning = shafts("torque").sum(axis=0) * rpm * RPM_RAD_S
        if (stuck := _stuck_at(rpm, power, turning)) is not None:
            notes.append(f'"{first["rpm"].name}" seems stuck at {stuck:g}, so that power is not torque × rpm.')
        ratio = _constant_ratio(power, turning, 0)
        if ratio and abs(ratio - 1) > GROSS_MISMATCH * max(ratio, 1):
            cures = _rescaling(first["power"], 1 / ratio) + _rescaling(first["torque"], ratio)
            cures += _rescaling(first["rpm"], ratio)
            # A shaft that drives a generator keeps one rpm, so a unit that fits is the likelier cause.
            if cures or not notes:
                misfit = Misfit(f"power is {ratio:.4g} times torque × rpm throughout", cures)
                raise UnusableFileError(" Or else ".join([misfit.message(options.key), *notes]))
    if {"stw", "sog"} <= first.keys():
        ratio = _constant_ratio(shafts("stw")[0], shafts("sog")[0], AT_SEA_KN)
        # Nearer to one than this, a current could be the cause.
        if ratio and not 0.6 < ratio < 1.7:
            cures = _rescaling(first["stw"], 1 / ratio, 0.06) + _rescaling(first["sog"], ratio, 0.06)
            if cures:
                problem = f"the log's speed is {ratio:.3g} times the GPS's throughout"
                raise UnusableFileError(Misfit(problem, cures).message(options.key))
    return notes + _too_small(sample, found, options.key)


def _too_small(sample: Sample, found: dict[str, Found], key: str) -> list[str]:
    """Radians and sectors pass for degrees, and Hz for rpm, in any check of range."""
    notes = []
    moving = np.fmax(sample["stw_kn"], sample["sog_kn"]) > 2 * AT_SEA_KN
    for column, one in found.items():
        where, is_known = f"on {key}.{one.channel.name}", ~np.isnan(sample[column])
        values, under_way = sample[column][is_known], sample[column][is_known & moving]
        if len(values) < _ENOUGH or not values.any():
            continue
        if one.unit.name == "deg" and one.channel.name not in ("rudder", "pitch"):
            if is_sector(values):
                notes.append(f'"{one.name}" has only whole numbers up to 8. If they are sectors, take it out of {key}.')
            elif abs(values).max() <= FULL_TURN_RAD:
                notes.append(f'"{one.name}" never exceeds 2π. If it is in radians, set unit = "rad" {where}.')
        elif one.channel.name == "rpm" and len(under_way) and 0 < (usual := np.median(under_way)) < SLOWEST_RPM:
            notes.append(
                f'"{one.name}" is only {usual:.3g} rpm under way. If it counts seconds, set unit = "Hz" {where}.'
            )
    return notes


def is_sector(values: NDArray[np.float64]) -> bool:
    return bool(((values >= 0) & (values <= 8)).all() and (values % 1 == 0).all())


def _side_by_side(logs: list[pd.DataFrame]) -> Sample:
    """Some rows of the longest log, with the other logs' values of about that time. A column that none has is blank."""
    longest, *others = sorted(logs, key=len, reverse=True)
    sample = longest.iloc[:: max(len(longest) // _SAMPLED, 1)]
    for log in others:
        new = log[["time", *log.columns.difference(sample.columns)]].sort_values("time")
        sample = pd.merge_asof(
            sample.sort_values("time"), new, on="time", direction="nearest", tolerance=pd.Timedelta(minutes=2)
        )
    values = sample.iloc[:, 1:].to_numpy().T
    return defaultdict(lambda: np.full(len(sample), np.nan), zip(sample.columns[1:], values, strict=True))


def _stuck_at(rpm: NDArray[np.float64], power: NDArray[np.float64], turning: NDArray[np.float64]) -> float | None:
    """The one value that the rpm has in nearly all the working records whose power is not torque × rpm."""
    working = power > 0.2 * np.nanmax(power, initial=0)
    at_odds = working & (abs(power - turning) > GROSS_MISMATCH * np.maximum(power, turning))
    values, counts = np.unique(rpm[at_odds], return_counts=True)
    is_stuck = len(np.unique(power[at_odds])) >= _ENOUGH and counts.max() > 0.8 * counts.sum()
    return float(values[counts.argmax()]) if is_stuck else None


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
