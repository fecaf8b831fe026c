"""Telling a file of noon reports from a log, and choosing a column for each of its totals."""

import re

import numpy as np
import pandas as pd

from hullwatch.channels import REPORT_CHANNELS, lacking_in_reports
from hullwatch.config.fuels import FuelName
from hullwatch.onboarding.guessed_units import Guess
from hullwatch.onboarding.guessing import guess_columns
from hullwatch.onboarding.names import unit_of
from hullwatch.reading.fuel_columns import AUXILIARIES, MAIN_ENGINE, NOT_CONSUMPTION
from hullwatch.reading.words import says
from hullwatch.units import find_unit

_HOURS = r"hours?|hrs?|h|steaming|(sailing|sea|run\w*|underway|way) time|time (sailing|underway|under way)|duration"
_NOT_HOURS = (
    r"tot\w*|cum\w*|count\w*|ae|aux\w*|dg|gen\w*|boiler|port|anchor\w*|stop\w*|idle|zone|clock|man\w*|eta|km|kg|l"
)
_DISTANCE = r"dist\w*|miles|nm|nmi"
_NOT_DISTANCE = r"to go|togo|dtg|remain\w*|tot\w*|cum\w*|eng\w*|prop\w*|me"
_BY_LOG = r"log|stw|water"
_SPEED = r"speed|spd|kn|kts?|knots"
_NOT_SPEED = r"wind|rpm|eng\w*|prop\w*|shaft|me|order\w*|cp|charter\w*|instr\w*|cur\w*|gen\w*|voyage|req\w*|swell"
_FUEL = r"cons\w*|fuel|foc|fo|go|do|hfo|[hl]s[fm]g?o|[uv]lsfo|lfo|ifo|mgo|mdo|lsgo|lng|methanol|diesel"
_FUEL_TYPES: dict[FuelName, str] = {
    "diesel": r"mgo|mdo|go|do|diesel|lsmgo|lsgo|gas ?oil",
    "lfo": r"[uv]lsfo|lfo|lsfo",
    "hfo": r"hfo|hsfo|ifo",
    "lng": r"lng",
    "methanol": r"methanol|meoh",
}
# The abbreviations of a report's form, which a logger's tags would not have.
_SHORT_NAMES = {
    "heading": r"course|crs|cog",
    "true_wind_speed": r"bf|bft|bn|beaufort|force|wind( speed)?",
    "true_wind_direction": r"wind (from|dir\w*)",
    "forward_draft": r"dr? (f|fwd)|fwd|fore",
    "aft_draft": r"dr? (a|aft)|aft",
}
# Headers over two values in each cell, and the channels of those values.
_PAIRS = {
    r"(draft|draught)s? (f(wd|ore)? a(ft)?|a(ft)? f(wd|ore)?)": ("forward_draft", "aft_draft"),
    r"wind (dir\w* (force|bft?|speed)|(force|bft?|speed) dir\w*)": ("true_wind_speed", "true_wind_direction"),
}
# A report's hours are mostly those of a day, and never many more.
_LONGEST_USUAL_H = 26


def guess_report_columns(values: pd.DataFrame, units: dict[str, str]) -> dict[str, Guess] | None:
    """A guess for each channel; None unless they have hours, and a distance or fuel."""
    # A fuel that the ship has not burnt yet has to count on the day that it does.
    values = values[[header for header in values if values[header].notna().any() or _names_a_fuel(str(header))]]
    headers = list(map(str, values.columns))
    if not (hours := _hours(values, headers)):
        return None
    guesses = {"hours": hours}
    guesses |= _distances_and_speeds(values, _unclaimed(headers, guesses), units)
    guesses |= _fuels(_unclaimed(headers, guesses), units)
    if len(lacking_in_reports(guesses)) > 1:
        return None
    at_sea = values.loc[values[hours.headers[0]] > 0, _unclaimed(headers, guesses)]
    guesses |= _by_short_names(at_sea, units)
    # A nought is mostly "not given", and a draft may be given only at departure.
    means, _ = guess_columns(values[_unclaimed(headers, guesses)].replace(0, np.nan).ffill(), units, set())
    # A crew gives the true wind, and its totals are found above.
    means = {name: one for name, one in means.items() if name not in ("fuel", "wind_speed", "wind_angle", "sea_state")}
    return {name: one for name in REPORT_CHANNELS if (one := guesses.get(name) or means.get(name))}


def _names_a_fuel(header: str) -> bool:
    return says(header, f"{MAIN_ENGINE}|{AUXILIARIES}") and says(header, "|".join(_FUEL_TYPES.values()))


def _unclaimed(headers: list[str], guesses: dict[str, Guess]) -> list[str]:
    return [header for header in headers if not any(header in guess.headers for guess in guesses.values())]


def _hours(values: pd.DataFrame, headers: list[str]) -> Guess | None:
    named = [header for header in headers if says(header, _HOURS, but_not=_NOT_HOURS)]
    named = [header for header in named if 0 < values[header].quantile(0.9) <= _LONGEST_USUAL_H]
    if not named:
        return None
    # Those under way, and not all since the last report.
    header = min(named, key=lambda header: not says(header, r"steam\w*|sail\w*|run\w*|underway|sea"))
    minutes = [own for own in headers if says(own, "mins?|minutes", but_not=r"lat\w*|lon\w*|r|1") and own != header]
    minutes = [
        own
        for own in minutes
        if values[own].between(0, 59).all() and abs(headers.index(own) - headers.index(header)) == 1
    ]
    units = [find_unit(name, "duration") for name in ("h", "min")[: 1 + len(minutes[:1])]]
    return Guess([header, *minutes[:1]], units[0], other_units=units[1:])


def _distances_and_speeds(values: pd.DataFrame, headers: list[str], units: dict[str, str]) -> dict[str, Guess]:
    guesses: dict[str, Guess] = {}
    for header in headers:
        if says(header, _DISTANCE, but_not=_NOT_DISTANCE):
            name = "log_distance" if says(header, _BY_LOG) else "distance"
        elif says(header, f"{_SPEED}|sog|stw", but_not=_NOT_SPEED):
            name = "stw" if says(header, _BY_LOG) else "sog"
        else:
            continue
        channel = REPORT_CHANNELS[name]
        unit = unit_of(header, units.get(header, ""), channel) or find_unit(
            "nm" if "dist" in name else "kn", *channel.dimensions
        )
        if (values[header] > 0).any():
            guesses.setdefault(name, Guess([header], unit))
    return guesses


def _fuels(headers: list[str], units: dict[str, str]) -> dict[str, Guess]:
    fuel = REPORT_CHANNELS["fuel"]
    named = [
        header
        for header in headers
        if says(header, _FUEL, but_not=NOT_CONSUMPTION)
        or (
            says(header, f"{MAIN_ENGINE}|{AUXILIARIES}", but_not=NOT_CONSUMPTION)
            and unit_of(header, units.get(header, ""), fuel)
        )
    ]
    auxiliary = [header for header in named if says(header, AUXILIARIES)]
    main, doubt = [header for header in named if says(header, MAIN_ENGINE) and header not in auxiliary], ""
    if not main:
        main, doubt = (
            [header for header in named if header not in auxiliary],
            "its name does not say that it is the main engine's",
        )
    guesses = {}
    for name, own in (("fuel", main), ("auxiliary_fuel", auxiliary)):
        # A total beside its parts would count twice.
        if own := [header for header in own if not says(header, r"tot\w*|sum")] or own:
            stated = [unit_of(header, units.get(header, ""), fuel) or find_unit("t", "mass") for header in own]
            guesses[name] = _with_types(Guess(own, stated[0], doubt * (name == "fuel"), other_units=stated[1:]))
    return guesses


def _with_types(guess: Guess) -> Guess:
    """A lone fuel whose name gives no type is the ship's own."""
    types = [next((fuel for fuel, words in _FUEL_TYPES.items() if says(own, words)), None) for own in guess.headers]
    if any(types):
        guess.fuel_types = [fuel or "hfo" for fuel in types]
        untyped = "a fuel whose name gives no type is taken as hfo" * (None in types)
        guess.doubt = "; ".join(filter(None, (guess.doubt, untyped)))
    return guess


def _by_short_names(at_sea: pd.DataFrame, units: dict[str, str]) -> dict[str, Guess]:
    guesses = {}
    for header in map(str, at_sea.columns):
        words = re.sub(r"[\[(].*", "", header)
        paired = [name for pattern, names in _PAIRS.items() if says(header, pattern) for name in names]
        alone = [name for name, pattern in _SHORT_NAMES.items() if says(words, f"^(true |wind )*({pattern})$")]
        for name in paired or alone:
            if name in guesses:
                continue
            channel, doubt = REPORT_CHANNELS[name], ""
            unit = unit_of(header, units.get(header, ""), channel)
            if not unit and name == "true_wind_speed":
                unit = find_unit("Beaufort" if at_sea[header].max() <= 12 else "kn", *channel.dimensions)
            elif not unit and "draft" in name:
                unit, doubt = find_unit("m", "length"), "the unit is a guess, because it is the commonest"
            if name != "true_wind_direction" or paired or at_sea[header].max() > 8:
                guesses[name] = Guess([header], unit or find_unit("deg", "angle"), doubt)
    return guesses
