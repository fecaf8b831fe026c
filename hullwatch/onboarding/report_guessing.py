"""Telling a file of noon reports from a log, and choosing a column for each of its totals."""

import re

import numpy as np
import pandas as pd

from hullwatch.channels import REPORT_CHANNELS, missing_report_channels
from hullwatch.config.fuels import FuelName
from hullwatch.onboarding.guessed_units import Guess
from hullwatch.onboarding.guessing import guess_columns
from hullwatch.onboarding.names import find_stated_unit
from hullwatch.reading.fuel_columns import AUXILIARIES, MAIN_ENGINE, NOT_CONSUMPTION
from hullwatch.reading.words import says
from hullwatch.units import Unit, find_unit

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
# A report's form has these abbreviations, which a logger's tags would not have.
_SHORT_NAMES = {
    "heading": r"course|crs|cog",
    "true_wind_speed": r"bf|bft|bn|beaufort|force|wind( speed)?",
    "true_wind_direction": r"wind (from|dir\w*)",
    "forward_draft": r"dr? (f|fwd)|fwd|fore",
    "aft_draft": r"dr? (a|aft)|aft",
}
# These headers stand over two values in each cell, and map to the channels of those values.
_PAIRED_HEADERS = {
    r"(draft|draught)s? (f(wd|ore)? a(ft)?|a(ft)? f(wd|ore)?)": ("forward_draft", "aft_draft"),
    r"wind (dir\w* (force|bft?|speed)|(force|bft?|speed) dir\w*)": ("true_wind_speed", "true_wind_direction"),
}
# A report's hours are mostly those of a day, and never many more.
_MAX_USUAL_HOURS = 26


def guess_report_columns(values: pd.DataFrame, units: dict[str, str]) -> dict[str, Guess] | None:
    """Guess which columns of a file of noon reports hold which channels.

    Parameters
    ----------
    values
        A column of numbers for each header, indexed by time.
    units
        What the file's row of units says, by header.

    Returns
    -------
    The guesses by channel. None means that these are not noon reports, which have hours and a distance or fuel.
    """
    # A blank column of fuel is kept, since it has to count on the day that the ship first burns that fuel.
    values = values[[header for header in values if values[header].notna().any() or _names_a_fuel(str(header))]]
    headers = list(map(str, values.columns))
    hours = _guess_hours(values, headers)
    if not hours:
        return None
    guesses = {"hours": hours}
    guesses |= _guess_distances_and_speeds(values, _unused_headers(headers, guesses), units)
    guesses |= _guess_fuels(_unused_headers(headers, guesses), units)
    if len(missing_report_channels(guesses)) > 1:
        return None
    at_sea = values.loc[values[hours.headers[0]] > 0, _unused_headers(headers, guesses)]
    guesses |= _guess_from_short_names(at_sea, units)

    # The other columns are guessed as a log's are. A zero mostly means "not given", and a draft may be given only at
    # departure.
    other_columns = values[_unused_headers(headers, guesses)].replace(0, np.nan).ffill()
    log_guesses, _ = guess_columns(other_columns, units, set())
    for channel, guess in log_guesses.items():
        # A crew gives the true wind, and its fuel is a total, which is found above.
        if channel not in ("fuel", "wind_speed", "wind_angle", "sea_state"):
            guesses.setdefault(channel, guess)
    return {channel: guesses[channel] for channel in REPORT_CHANNELS if channel in guesses}


def _names_a_fuel(header: str) -> bool:
    return says(header, f"{MAIN_ENGINE}|{AUXILIARIES}") and says(header, "|".join(_FUEL_TYPES.values()))


def _unused_headers(headers: list[str], guesses: dict[str, Guess]) -> list[str]:
    used = {header for guess in guesses.values() for header in guess.headers}
    return [header for header in headers if header not in used]


def _stated_unit(header: str, units: dict[str, str], channel: str) -> Unit | None:
    return find_stated_unit(header, units.get(header, ""), REPORT_CHANNELS[channel])


def _guess_hours(values: pd.DataFrame, headers: list[str]) -> Guess | None:
    """Return the column of hours, with a column of minutes if one stands next to it."""
    candidates = [
        header
        for header in headers
        if says(header, _HOURS, but_not=_NOT_HOURS) and 0 < values[header].quantile(0.9) <= _MAX_USUAL_HOURS
    ]
    if not candidates:
        return None
    # The hours under way are preferred to all the hours since the last report.
    under_way = [header for header in candidates if says(header, r"steam\w*|sail\w*|run\w*|underway|sea")]
    hours_header = (under_way or candidates)[0]
    hour = find_unit("h", "duration")
    for position, header in enumerate(headers):
        is_adjacent = abs(position - headers.index(hours_header)) == 1
        says_minutes = says(header, "mins?|minutes", but_not=r"lat\w*|lon\w*|r|1")
        if is_adjacent and says_minutes and values[header].between(0, 59).all():
            return Guess([hours_header, header], hour, other_units=[find_unit("min", "duration")])
    return Guess([hours_header], hour)


def _guess_distances_and_speeds(values: pd.DataFrame, headers: list[str], units: dict[str, str]) -> dict[str, Guess]:
    guesses: dict[str, Guess] = {}
    for header in headers:
        if says(header, _DISTANCE, but_not=_NOT_DISTANCE):
            channel = "log_distance" if says(header, _BY_LOG) else "distance"
            default_unit = "nm"
        elif says(header, f"{_SPEED}|sog|stw", but_not=_NOT_SPEED):
            channel = "stw" if says(header, _BY_LOG) else "sog"
            default_unit = "kn"
        else:
            continue
        unit = _stated_unit(header, units, channel) or find_unit(default_unit, *REPORT_CHANNELS[channel].dimensions)
        if (values[header] > 0).any():
            guesses.setdefault(channel, Guess([header], unit))
    return guesses


def _guess_fuels(headers: list[str], units: dict[str, str]) -> dict[str, Guess]:
    fuel_headers = [header for header in headers if _is_consumption(header, units)]
    auxiliary = [header for header in fuel_headers if says(header, AUXILIARIES)]
    not_auxiliary = [header for header in fuel_headers if header not in auxiliary]
    main_engine = [header for header in not_auxiliary if says(header, MAIN_ENGINE)]

    guesses = {}
    if main_engine:
        guesses["fuel"] = _guess_fuel_total(main_engine, units)
    elif not_auxiliary:
        guesses["fuel"] = _guess_fuel_total(not_auxiliary, units, "its name does not say that it is the main engine's")
    if auxiliary:
        guesses["auxiliary_fuel"] = _guess_fuel_total(auxiliary, units)
    return guesses


def _is_consumption(header: str, units: dict[str, str]) -> bool:
    if says(header, _FUEL, but_not=NOT_CONSUMPTION):
        return True
    names_an_engine = says(header, f"{MAIN_ENGINE}|{AUXILIARIES}", but_not=NOT_CONSUMPTION)
    return names_an_engine and _stated_unit(header, units, "fuel") is not None


def _guess_fuel_total(headers: list[str], units: dict[str, str], doubt: str = "") -> Guess:
    # A total beside its parts would count twice.
    headers = [header for header in headers if not says(header, r"tot\w*|sum")] or headers
    fuel_units = [_stated_unit(header, units, "fuel") or find_unit("t", "mass") for header in headers]
    guess = Guess(headers, fuel_units[0], doubt, other_units=fuel_units[1:])

    # If no header names a type of fuel, the ship's own type applies.
    fuel_types = [_fuel_type(header) for header in headers]
    if any(fuel_types):
        guess.fuel_types = [fuel_type or "hfo" for fuel_type in fuel_types]
        if None in fuel_types:
            guess.add_doubt("a fuel whose name gives no type is taken as hfo")
    return guess


def _fuel_type(header: str) -> FuelName | None:
    return next((fuel for fuel, pattern in _FUEL_TYPES.items() if says(header, pattern)), None)


def _guess_from_short_names(at_sea: pd.DataFrame, units: dict[str, str]) -> dict[str, Guess]:
    guesses = {}
    for header in map(str, at_sea.columns):
        paired_channels = _paired_channels(header)
        for channel in paired_channels or _abbreviated_channels(header):
            # A direction that never exceeds 8 is a sector and not an angle.
            if channel == "true_wind_direction" and not paired_channels and not at_sea[header].max() > 8:
                continue
            if channel not in guesses:
                guesses[channel] = _guess_with_default_unit(at_sea, header, units, channel)
    return guesses


def _paired_channels(header: str) -> list[str]:
    return [channel for pattern, channels in _PAIRED_HEADERS.items() if says(header, pattern) for channel in channels]


def _abbreviated_channels(header: str) -> list[str]:
    stem = re.sub(r"[\[(].*", "", header)
    return [channel for channel, pattern in _SHORT_NAMES.items() if says(stem, f"^(true |wind )*({pattern})$")]


def _guess_with_default_unit(at_sea: pd.DataFrame, header: str, units: dict[str, str], channel: str) -> Guess:
    if unit := _stated_unit(header, units, channel):
        return Guess([header], unit)
    if channel == "true_wind_speed":
        spelling = "Beaufort" if at_sea[header].max() <= 12 else "kn"
        return Guess([header], find_unit(spelling, *REPORT_CHANNELS[channel].dimensions))
    if "draft" in channel:
        return Guess([header], find_unit("m", "length"), "the unit is a guess, because it is the commonest")
    return Guess([header], find_unit("deg", "angle"))
