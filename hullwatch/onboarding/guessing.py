"""Guessing a column map from headers, and the units that they leave out from the values."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from hullwatch.channels import CHANNELS
from hullwatch.config.layouts import OBVIOUS_DIMENSIONS
from hullwatch.onboarding.names import Name, understand
from hullwatch.units import RPM_RAD_S, Unit, find_unit, units_of

# For a channel whose header gives no unit: the likely units, and its usual size under way in ours.
_USUAL = {
    "sog": ("kn m/s km/h", 13),
    "stw": ("kn m/s km/h", 13),
    "power": ("kW W MW", 6000),
    "brake_power": ("kW W MW", 6000),
    "torque": ("kNm Nm MNm", 500),
    "thrust": ("kN N MN", 600),
    "air_pressure": ("hPa kPa Pa bar", 1013),
}
# An engine burns about this much for each kWh at the shaft.
_FUEL_KG_KWH = 0.19


@dataclass
class Guess:
    headers: list[str]
    unit: Unit | None
    # Why the unit wants checking; empty where the file states it.
    doubt: str = ""


def guess_columns(values: pd.DataFrame, units: dict[str, str]) -> dict[str, Guess]:
    candidates: dict[str, list[Name]] = defaultdict(list)
    for header in values.columns:
        if values[header].notna().any() and (name := understand(header, units.get(header, ""))):
            candidates[name.channel].append(name)
    if "rpm" not in candidates and "engine_rpm" in candidates:
        candidates["rpm"] = candidates.pop("engine_rpm")
    guesses: dict[str, Guess] = {}
    for channel in sorted(candidates, key=lambda name: name != "rpm"):
        chosen = _choose(candidates[channel], values, guesses.get("rpm"))
        guesses[channel] = Guess([name.header for name in chosen], chosen[0].unit)
    _fill_units(guesses, values)
    return {name: guesses[name] for name in CHANNELS if name in guesses}


def _choose(names: list[Name], values: pd.DataFrame, rpm: Guess | None) -> list[Name]:
    """One column for each shaft, if there are as many as the rpm has. Else the one that follows the rpm best."""
    if not CHANNELS[names[0].channel].shafts:
        return names[:1]
    names = sorted(names, key=lambda name: "shaft" not in name.family)
    for family in dict.fromkeys(name.family for name in names):
        sides = sorted((name for name in names if name.family == family and name.side), key=lambda name: name.side)
        if len(sides) > 1 and len(sides) == len(rpm.headers if rpm else sides):
            return sides
    if not rpm or "shaft" in names[0].family:
        return names[:1]
    ranks = values[[name.header for name in names]].rank()
    with np.errstate(all="ignore"):
        following = ranks.corrwith(values[rpm.headers[0]].rank()).fillna(-1)
    return [names[int(following.argmax())]]


def _fill_units(guesses: dict[str, Guess], values: pd.DataFrame) -> None:
    if "rpm" in guesses:
        rpm = values[guesses["rpm"].headers[0]]
        values = values[rpm > 0.6 * rpm.quantile(0.95)]
    series = {
        name: values[guess.headers].sum(axis="columns", skipna=False)
        / (1 if CHANNELS[name].shafts == "sum" else len(guess.headers))
        for name, guess in guesses.items()
    }

    def ours(name: str) -> "pd.Series[float]":
        return series[name] * (unit.factor if (unit := guesses[name].unit) else 1)

    def settle(name: str, choices: str, measured: float, expected: float, why: str) -> None:
        units = [find_unit(choice, *CHANNELS[name].dimensions) for choice in choices.split()]
        known = measured > 0 and expected > 0
        # The first choice is the commonest, so another has to fit clearly better.
        errors = [
            abs(math.log(measured * unit.factor / expected)) + 0.2 * bool(place) if known else place
            for place, unit in enumerate(units)
        ]
        guesses[name].unit, guesses[name].doubt = units[int(np.argmin(errors))], why if known else "it is the commonest"

    if {"power", "torque", "rpm"} <= guesses.keys():
        _by_the_shaft(
            guesses["power"], guesses["torque"], (series["power"] / series["torque"] / ours("rpm") / RPM_RAD_S).median()
        )
    for name, guess in sorted(guesses.items(), key=lambda item: item[0] not in _USUAL):
        size, speed = (
            series[name].median(),
            next((own for own in ("sog", "stw") if own != name and own in guesses and guesses[own].unit), None),
        )
        if guess.unit:
            continue
        if name == "wind_speed" and speed and "wind_angle" in guesses:
            ahead = (series[name] * np.cos(np.radians(ours("wind_angle")))).mean()
            settle(
                name, "kn m/s km/h", ahead, ours(speed).mean(), "on average, the head wind then equals the ship's speed"
            )
        elif name in ("sog", "stw") and speed:
            settle(name, _USUAL[name][0], size, ours(speed).median(), "it then agrees with the other speed")
        elif name == "fuel" and ("power" in guesses or {"torque", "rpm"} <= guesses.keys()):
            power = ours("power") if "power" in guesses else ours("torque") * ours("rpm") * RPM_RAD_S
            settle(
                name,
                "kg/h t/d t/h kg/min kg/s",
                size,
                _FUEL_KG_KWH * power.median(),
                "it then fits the power; l/h would too",
            )
        elif name in _USUAL:
            settle(name, _USUAL[name][0], size, _USUAL[name][1], "that gives a usual size")
        else:
            guess.unit, guess.doubt = _by_range(name, series[name])


def _by_the_shaft(power: Guess, torque: Guess, ratio: float) -> None:
    """Power is torque × rpm, which few pairs of units allow."""
    pairs = product(
        *([guess.unit] if guess.unit else units_of(kind) for guess, kind in ((power, "power"), (torque, "torque")))
    )
    for power_unit, torque_unit in pairs:
        if abs(ratio * power_unit.factor / torque_unit.factor - 1) < 0.008:
            for guess, unit in ((power, power_unit), (torque, torque_unit)):
                guess.unit, guess.doubt = unit, "" if guess.unit else "power then equals torque × rpm"
            return


def _by_range(name: str, values: "pd.Series[float]") -> tuple[Unit, str]:
    channel, high = CHANNELS[name], values.quantile(0.95)
    if name == "pitch":
        return find_unit(
            "m" if high < 10 else "deg" if high < 40 else "%", *channel.dimensions
        ), "that gives a usual size"
    units = units_of(*channel.dimensions)
    unit = next((unit for unit in units if high * unit.factor + unit.offset <= channel.high), units[0])
    return unit, "" if channel.dimensions in OBVIOUS_DIMENSIONS else "the values are possible in it"
