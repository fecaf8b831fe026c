"""Choosing a column for each channel: the names propose, and the values and the physics decide."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from hullwatch.channels import CHANNELS
from hullwatch.onboarding.guessed_units import Guess, fill_units
from hullwatch.onboarding.names import Name, understand
from hullwatch.onboarding.samples import BY_HAND
from hullwatch.onboarding.vocabularies import is_ovd
from hullwatch.reading.plausibility import FULL_TURN_RAD, is_sector
from hullwatch.units import find_unit

# The fewest records that can show how a column behaves.
_ENOUGH = 10
# A propeller that turns faster than this is a small craft's, so an engine that does has a gearbox.
_DIRECT_DRIVE_RPM = 250
# Above this variation of rpm, the power and the fuel have to follow it.
_VARIED = 0.05
# The mean cosine of the wind's angle under way: an anemometer feels it ahead, and a true wind comes from anywhere.
_MOSTLY_AHEAD, _FROM_ANYWHERE = 0.5, 0.2
_DIRECTIONS = ("wind_angle", "true_wind_direction", "true_wind_angle", "sea_direction")


def guess_columns(
    values: pd.DataFrame, units: dict[str, str], preferred: set[str]
) -> tuple[dict[str, Guess], dict[str, str]]:
    """A guess for each channel; and the headers that sound like one and were left out, each with the reason."""
    candidates: dict[str, list[Name]] = defaultdict(list)
    left_out, ovd = {}, is_ovd(list(values.columns))
    for header in sorted(values.columns, key=lambda header: header not in preferred):
        if values[header].notna().any() and (name := understand(header, units.get(header, ""), is_ovd=ovd)):
            if reason := _is_something_else(name, values[header].dropna()):
                left_out[header] = reason
            else:
                candidates[name.channel].append(name)
    guesses = {"rpm": rpm} if (rpm := _propeller_rpm(candidates, values)) else {}
    if rpm:
        turning = values[rpm.headers[0]]
        under_way = values[turning > 0.6 * turning.quantile(0.95)]
    else:
        under_way = values
    _sort_out_wind(candidates, under_way)
    for channel, names in candidates.items():
        if channel in ("power", "fuel") and rpm:
            idle = [name for name in names if _ignores(values[name.header], values[rpm.headers[0]])]
            left_out |= {name.header: "it does not rise with the rpm, so it is not the main engine's" for name in idle}
            names = [name for name in names if name not in idle]
        if names and channel not in guesses:
            chosen = _choose(names, values, rpm)
            guesses[channel] = Guess([name.header for name in chosen], chosen[0].unit, chosen[0].doubt)
    if {"forward_draft", "aft_draft"} <= guesses.keys():
        guesses = {name: guess for name, guess in guesses.items() if name not in ("mean_draft", "trim")}
    left_out |= fill_units(guesses, under_way)
    return {name: guesses[name] for name in CHANNELS if name in guesses}, left_out


def _is_something_else(name: Name, values: "pd.Series[float]") -> str | None:
    steps = np.diff(values.to_numpy())
    if name.channel in ("fuel", "power", "rpm", "stw", "sog") and len(steps) >= _ENOUGH:
        if (steps >= 0).mean() > 0.98 and (steps > 0).mean() > 0.5:
            return "it only grows, so it is a counter and no rate"
    elif name.channel in _DIRECTIONS and is_sector(np.asarray(values, dtype=np.float64)):
        return "it has whole numbers up to 8, so it is a sector and no angle"
    elif name.channel == "pitch" and 0.25 < (values[values != 0] < 0).mean() < 0.75 and values.abs().median() < 3:
        return "it swings about zero, so it is the hull's pitching and not the propeller's pitch"
    return None


def _propeller_rpm(candidates: dict[str, list[Name]], values: pd.DataFrame) -> Guess | None:
    """The slowest of the columns that turn with the shaft, unless one is named for it. Else the engine's."""
    names = candidates.pop("rpm", [])
    named = [name for name in names if name.says(r"shaft|prop\w*")]

    def top(name: Name) -> float:
        return float(values[name.header].quantile(0.95)) * (name.unit.factor if name.unit else 1)

    if names := named or sorted(names, key=top):
        # Shafts turn alike. A column that is several times as fast is their engine's.
        chosen = _each_shaft([name for name in names if top(name) <= 1.5 * top(names[0])], None) or names[:1]
        return Guess([name.header for name in chosen], chosen[0].unit)
    engines = candidates.get("engine_rpm", [])
    if not engines or top(engines[0]) > CHANNELS["rpm"].high:
        return None
    chosen = _each_shaft(candidates.pop("engine_rpm"), None) or engines[:1]
    doubt = "it is the engine's rpm, which is the propeller's only without a gearbox"
    return Guess([name.header for name in chosen], chosen[0].unit, doubt * (top(chosen[0]) > _DIRECT_DRIVE_RPM))


def _sort_out_wind(candidates: dict[str, list[Name]], under_way: pd.DataFrame) -> None:
    """In place. A wind whose name does not say whether it is true or apparent is judged by its angle."""
    beaufort = [name for name in candidates.get("true_wind_speed", []) if name.says("bft|beaufort|bf|force")]
    unit = find_unit("Beaufort", "sea state")
    if beaufort := [replace(name, unit=unit) for name in beaufort if name.unit in (None, unit)]:
        others = [name for name in candidates["true_wind_speed"] if name.header != beaufort[0].header]
        candidates["true_wind_speed"] = [*others, beaufort[0]]
        candidates["sea_state"].append(beaufort[0])
    for channel in ("wind_speed", "wind_angle"):
        candidates[channel].sort(key=lambda name: not name.says_apparent)
    speed, angle = (next(iter(candidates[channel]), None) for channel in ("wind_speed", "wind_angle"))
    if any(name and name.says_apparent for name in (speed, angle)) or not (speed or angle):
        return
    degrees = under_way[angle.header].dropna().to_numpy(float) if angle else np.array([])
    radians = degrees if abs(degrees).max(initial=0) <= FULL_TURN_RAD else np.radians(degrees)
    ahead = np.cos(radians).mean() if len(radians) >= _ENOUGH else np.nan
    # A crew reports the true wind, and a logger mostly has the anemometer's.
    is_reported = under_way.index.to_series().diff().median() >= BY_HAND and bool(candidates.get("aft_draft"))
    if ahead > _MOSTLY_AHEAD and not is_reported:
        return
    is_true = ahead < _FROM_ANYWHERE or is_reported or bool(candidates["true_wind_speed"] and not speed)
    doubt = f"its name does not say whether it is true or apparent: it is taken as {'true' if is_true else 'apparent'}"
    direction = "true_wind_direction" if angle and angle.says(r"\w*dir\w*") else "true_wind_angle"
    for name, true_channel in ((speed, "true_wind_speed"), (angle, direction)):
        if name:
            candidates[name.channel] = []
            candidates[true_channel if is_true else name.channel].append(replace(name, doubt=doubt))


def _following(values: "pd.Series[float]", rpm: "pd.Series[float]") -> float:
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(values.rank().corr(rpm.rank(), min_periods=3)))


def _ignores(values: "pd.Series[float]", rpm: "pd.Series[float]") -> bool:
    rpm = rpm[values.notna()]
    return bool(len(rpm) >= _ENOUGH and rpm.std() > _VARIED * rpm.mean() and _following(values, rpm) < 0.2)


def _each_shaft(names: list[Name], shafts: int | None) -> list[Name]:
    """Columns that differ only in their side, if there are that many."""
    for family in dict.fromkeys(name.family for name in names):
        sides = sorted((name for name in names if name.family == family and name.side), key=lambda name: name.side)
        if len({name.side for name in sides}) == len(sides) > 1 and shafts in (None, len(sides)):
            return sides
    return []


def _choose(names: list[Name], values: pd.DataFrame, rpm: Guess | None) -> list[Name]:
    """One column for each shaft, if there are as many as the rpm has. Else the one that follows the rpm best."""
    if not CHANNELS[names[0].channel].shafts:
        return names[:1]
    names = sorted(names, key=lambda name: not name.says(r"shaft|prop\w*"))
    if sides := _each_shaft(names, len(rpm.headers) if rpm else None):
        return sides
    if not rpm or names[0].says(r"shaft|prop\w*"):
        return names[:1]
    best = max(names, key=lambda name: round(_following(values[name.header], values[rpm.headers[0]]), 1))
    # Two engines on one shaft: what they give and burn adds up.
    engines = _each_shaft([name for name in names if name.family == best.family], None)
    if engines and CHANNELS[best.channel].shafts == "sum":
        return [replace(name, doubt="they are added up, as of engines on one shaft") for name in engines]
    return [best]
