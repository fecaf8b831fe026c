"""What a header says: which channel, which shaft, which unit."""

import re
from dataclasses import dataclass

from hullwatch.channels import CHANNELS, Channel
from hullwatch.onboarding.vocabularies import look_up
from hullwatch.reading.header import split_unit, unit_in
from hullwatch.reading.words import has_words, header_words
from hullwatch.units import UNITS, Unit, find_unit

_TRUE = r"true|abs\w*|theor\w*"
_APPARENT = r"app\w*|rel\w*|aws|awa|rws|rwa|rwd"
_DRAFT = r"(draft|draught|drft)"
_NOT_ACTUAL = r"order\w*|cmd|command\w*|set\w*|demand\w*|request\w*|limit|max|min(?!$)|std|stdev|alarm"
# For each channel, the words that name it, and those that rule it out. The first channel that fits takes the column.
_WORDS = {
    "true_wind_direction": (rf"twd|({_TRUE}) .*wind .*dir\w*|wind .*(({_TRUE}) .*dir\w*|dir\w* .*({_TRUE}))", "bow"),
    "true_wind_angle": (rf"twa|({_TRUE}) .*wind .*ang\w*|wind .*(({_TRUE}) .*ang\w*|ang\w* .*({_TRUE}))", ""),
    "wind_angle": (r"wind.* (dir\w*|ang\w*)|(dir\w*|ang\w*) .*wind|awa|rwa|rwd|wdir|winddir", "sector"),
    "true_wind_speed": (rf"tws|({_TRUE}) .*wind\w*|wind\w* .*({_TRUE}|force|bft|beaufort|bf)", f"{_APPARENT}|gust"),
    "wind_speed": (r"wind|windspeed|aws|rws|wspd|anem\w*", r"unit|force|gust|sector|status"),
    "swell_height": (r"swell", r"dir\w*|period|ang\w*|length"),
    "sea_direction": (r"(sea|wave\w*) dir\w*", r"rel\w*"),
    "sea_state": (r"sea ?state|beaufort|bft", r"douglas|dir\w*"),
    "water_temperature": (
        r"(sea\w*|water|sw) .*temp\w*|temp\w* .*(sea\w*|water)|sst|mtw",
        r"cool\w*|jacket|fresh|[hl]t",
    ),
    "air_temperature": (r"(air|ambient|outside) .*temp\w*|temp\w* .*(air|ambient|outside)", r"scav\w*|charge|room"),
    "air_pressure": (r"(air|atm\w*|ambient) .*press\w*|baro\w*", r"scav\w*|charge|start\w*|control"),
    "forward_draft": (rf"{_DRAFT}.* (f|fwd|fore|forward|fp|bow)|(fwd|fore|forward|bow) .*{_DRAFT}|tf", ""),
    "aft_draft": (rf"{_DRAFT}.* (a|aft|ap|stern)|(aft|stern) .*{_DRAFT}|ta", ""),
    "mean_draft": (rf"{_DRAFT}|tm", r"air|design|summer|scantling"),
    "trim": (r"trim", r"tab|ang\w*|deg|opt\w*"),
    "depth": (r"depth|echo\w*|dpt|dbt", ""),
    "rudder": (r"rudder|rsa", "rate"),
    "heading": (r"heading|hdg|hdt|gyro", r"mag\w*|rate"),
    "sog": (r"sog|gps|ground|gnss|speed [vl]g", r"course|cog|lat\w*|lon|longitude|dist\w*|track|trans\w*|time|sat\w*"),
    "stw": (
        r"stw|log|speedlog|water|doppler|speed lw",
        r"dist\w*|trans\w*|time|temp\w*|flow|id|no|level|press\w*|tank",
    ),
    "pitch": (r"pitch|cpp", r"roll|motion|positioning\w*|mru|imu|attitude|press\w*|rate"),
    "thrust": (r"thrust", "bearing"),
    "torque": (r"torque|torq|trq|tq", ""),
    "throttle": (r"throttle|lever", ""),
    "fuel": (
        r"fuel|fo|foc|fuelcons\w*|consump\w*|hfo|flow",
        r"tot\w*|temp\w*|dens\w*|visc\w*|press\w*|index|rack|specific|water|tank|level|count\w*|lub\w*|air|return",
    ),
    "shaft_generator_power": (r"(shaft ?gen\w*|sg|pto)( .*)? (power|pwr|kw|load|output)|pto", ""),
    "brake_power": (r"bhp|brake", ""),
    "power": (r"power|pwr|shp|kw", r"factor|energy|batt\w*|shore"),
    "engine_rpm": (r"(eng|engine|enginemain|me) .*(rpm|speed|revs?)", r"tc|turbo\w*|count\w*|shaft|prop\w*"),
    "rpm": (r"rpm|revs?|revolutions?|(shaft|prop\w*) speed", r"tc|turbo\w*|count\w*|fan"),
}
_NOT_PROPULSION = r"aux\w*|engineaux|ae|dg|gen\w*|\w*boiler|blr|incinerator|\w*thruster|pump|hotel"
_SIDES = dict.fromkeys(("port", "ps", "p", "left", "1"), 1)
_SIDES |= dict.fromkeys(("stbd", "stb", "starboard", "sb", "s", "right", "2"), 2) | {"3": 3, "4": 4}
_BY_UNIT_ALONE = {"rotation": "rpm", "torque": "torque"}


@dataclass(frozen=True)
class Name:
    header: str
    channel: str
    unit: Unit | None
    # Which shaft, and the words that the other shafts' columns share with it.
    side: int
    family: str
    # Why it may be another channel's after all.
    doubt: str = ""

    def says(self, pattern: str) -> bool:
        return has_words(pattern, self.family)

    @property
    def says_apparent(self) -> bool:
        return self.says(_APPARENT)


def understand(header: str, under: str = "", *, is_ovd: bool = False) -> Name | None:
    """`under` is what a row of units says of the column."""
    stem, bracket = split_unit(header)
    own = header_words(stem)
    side = next((_SIDES[word] for word in own if word in _SIDES), 0)
    family = " ".join(word for word in own if word not in _SIDES)
    text, stated = " ".join(header_words(header)), bracket or under.strip("[]() ")
    is_known, meaning = look_up(stem, is_ovd=is_ovd)
    if is_known:
        if not meaning:
            return None
        known = CHANNELS[meaning[0]]
        return Name(header, known.name, unit_in(stated, known) or unit_in(meaning[1], known), side, family)
    dimensions = {unit.dimension for unit in UNITS if _is(stated, unit)}
    for name, (named_by, ruled_out_by) in _WORDS.items():
        channel = CHANNELS[name]
        fits = not dimensions or not dimensions.isdisjoint(channel.dimensions)
        named = has_words(named_by, text) or any(_BY_UNIT_ALONE.get(dimension) == name for dimension in dimensions)
        if (
            not (fits and named)
            or has_words(ruled_out_by, text)
            or has_words(_NOT_ACTUAL, re.sub(r"\b[rl1] min\b", "", family))
        ):
            continue
        if name != "shaft_generator_power" and has_words(_NOT_PROPULSION, text):
            return None
        return Name(header, name, unit_of(header, under, channel), side, family)
    return None


def unit_of(header: str, under: str, channel: Channel) -> Unit | None:
    """The unit of that channel that stands in a header's brackets, in the row under it, or at its end."""
    stem, bracket = split_unit(header)
    spellings = (bracket or under.strip("[]() "), *_endings(stem))
    return next(filter(None, (unit_in(spelling, channel) for spelling in spellings)), None)


def _endings(stem: str) -> list[str]:
    """What may be a unit at the end of a name. PONTOS puts the sensor's number after it: `anemometer_aws_mps_1`."""
    tail = re.split(r"[\s_.]+", re.sub(r"[\s_.]+(\d+|avg|mean)$", "", stem, flags=re.IGNORECASE))[1:]
    return ["/".join(tail[-2:]), *tail[-1:], *(f"{end[:-1]}/{end[-1]}" for end in tail[-1:] if end)]


def _is(spelling: str, unit: Unit) -> bool:
    # A lone F or A in brackets is more likely fore or aft.
    try:
        return (len(spelling) > 1 or spelling in ("m", "%", "°")) and find_unit(spelling, unit.dimension) == unit
    except ValueError:
        return False
