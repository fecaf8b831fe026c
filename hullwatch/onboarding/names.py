"""What a header says: which channel, which shaft, which unit."""

import re
from dataclasses import dataclass

from hullwatch.channels import CHANNELS
from hullwatch.reading.header import split_unit, unit_in
from hullwatch.units import UNITS, Unit, find_unit

# For each channel, the words that name it, and those that rule it out. The first channel that fits takes the column.
_WORDS = {
    "wind_angle": (r"wind.* (dir\w*|ang\w*)|(dir\w*|ang\w*) .*wind|awa|rwa|rwd", r"true|abs\w*"),
    "wind_speed": (r"wind\w*|aws|rws|anem\w*", r"true|abs\w*|unit|force|gust|bft|beaufort"),
    "sea_direction": (r"(sea|wave\w*) dir\w*", ""),
    "sea_state": (r"sea ?state|beaufort|bft", ""),
    "water_temperature": (r"(sea\w*|water|sw) .*temp\w*|sst", r"cool\w*|jacket|fresh"),
    "air_temperature": (r"(air|ambient|outside) .*temp\w*", r"scav\w*|charge"),
    "air_pressure": (r"(air|atm\w*|ambient) .*press\w*|baro\w*", r"scav\w*|charge|start\w*"),
    "forward_draft": (r"(draft|draught).* (f|fwd|fore|forward|fp|bow)|(fwd|fore|forward|bow) .*(draft|draught)|tf", ""),
    "aft_draft": (r"(draft|draught).* (a|aft|ap|stern)|(aft|stern) .*(draft|draught)|ta", ""),
    "depth": (r"depth|echo\w*", ""),
    "rudder": (r"rudder", r"order|cmd|command"),
    "heading": (r"heading|hdg|hdt|gyro", r"mag\w*"),
    "sog": (r"sog|gps|ground|gnss", r"course|cog|lat\w*|lon\w*|dist\w*|track|trans\w*|time"),
    "stw": (r"stw|log|speedlog|water|doppler", r"dist\w*|trans\w*|time|temp\w*|flow|id|no"),
    "pitch": (r"pitch|cpp", r"roll|motion|order|cmd|command|set\w*"),
    "thrust": (r"thrust", ""),
    "torque": (r"torque|torq|trq|tq", ""),
    "throttle": (r"throttle|lever", ""),
    "fuel": (r"fuel|fo|foc|consump\w*|hfo|flow", r"tot\w*|temp\w*|dens\w*|visc\w*|press\w*|index|rack|specific|water"),
    "brake_power": (r"bhp|brake", ""),
    "power": (r"power|pwr|shp|kw", r"factor|tot\w* energy"),
    "engine_rpm": (r"(eng|engine) .*(rpm|speed)", ""),
    "rpm": (r"rpm|revs?|revolutions?|shaft speed", r"tc|turbo\w*|count\w*|order|set\w*"),
}
_NOT_PROPULSION = r"aux\w*|ae|dg|gen\w*|boiler|thruster|pump|hotel"
_SIDES = {
    "port": 1,
    "ps": 1,
    "p": 1,
    "left": 1,
    "1": 1,
    "stbd": 2,
    "stb": 2,
    "starboard": 2,
    "sb": 2,
    "s": 2,
    "right": 2,
    "2": 2,
    "3": 3,
    "4": 4,
}
_BY_UNIT_ALONE = {"rotation": "rpm", "torque": "torque"}


@dataclass(frozen=True)
class Name:
    header: str
    channel: str
    unit: Unit | None
    # Which shaft, and the words that the other shafts' columns share with it.
    side: int
    family: str


def understand(header: str, under: str = "") -> Name | None:
    """`under` is what a row of units says of the column."""
    stem, bracket = split_unit(header)
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", header)
    words = re.findall(r"[^\W\d_]+|\d+|%|°", spaced.lower())
    text, stated = " ".join(words), bracket or under.strip("[]() ")
    dimensions = {unit.dimension for unit in UNITS if _is(stated, unit)}
    if _has(_NOT_PROPULSION, text):
        return None
    for channel, (named_by, ruled_out_by) in _WORDS.items():
        fits = not dimensions or not dimensions.isdisjoint(CHANNELS[channel].dimensions)
        named = _has(named_by, text) or any(_BY_UNIT_ALONE.get(dimension) == channel for dimension in dimensions)
        if fits and named and not (ruled_out_by and _has(ruled_out_by, text)):
            tail = re.split(r"[\s_]+", stem)[1:]
            endings = (stated, "/".join(tail[-2:]), *tail[-1:], *(f"{end[:-1]}/{end[-1]}" for end in tail[-1:] if end))
            unit = next(filter(None, (unit_in(ending, CHANNELS[channel]) for ending in endings)), None)
            own = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", stem).lower())
            side = next((_SIDES[word] for word in own if word in _SIDES), 0)
            return Name(header, channel, unit, side, " ".join(word for word in own if word not in _SIDES))
    return None


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", text))


def _is(spelling: str, unit: Unit) -> bool:
    # A lone F or A in brackets is more likely fore or aft.
    try:
        return (len(spelling) > 1 or spelling in ("m", "%", "°")) and find_unit(spelling, unit.dimension) == unit
    except ValueError:
        return False
