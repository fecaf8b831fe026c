"""Finding the column map's names in a header row, and the unit that each column is in."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from hullwatch.channels import Channel
from hullwatch.config.layouts import Column
from hullwatch.errors import OtherColumnsError, UnusableFileError
from hullwatch.reading import limits
from hullwatch.reading.fuel_columns import names_main_engine_fuel
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.sheets import Row
from hullwatch.reading.zones import zone_in
from hullwatch.units import UNITS, Unit, find_unit

_BRACKETED = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]\s*", re.DOTALL)
# These match a header without its case and spacing.
NAMES_A_SHIP = re.compile(r"(vessel|ship|imo|mmsi|callsign|hull)\W?(name|id|code|no\.?|nr\.?|number|imo)?")
NAMES_A_UNIT = re.compile(r"(eng\w*)?units?|uom|eu")
_WORD = re.compile(r"[^\W\d_]{2}")
# Under a header, "Min" is a minimum, and tonnes are as good as tonnes-force.
_TELLING_DIMENSIONS = tuple(
    {unit.dimension for unit in UNITS} - {"time", "duration", "mass", "distance", "volume", "code"}
)


@lru_cache(maxsize=10_000)
def plain(name: str) -> str:
    """A header without its case and spacing."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold()).lstrip("#")


def split_unit(name: str) -> tuple[str, str]:
    """ "Draft [ft]" as "Draft" and "ft"."""
    match = _BRACKETED.fullmatch(name)
    return (match[1], match[2]) if match else (name, "")


def unit_in(spelling: object, channel: Channel) -> Unit | None:
    return _unit_among(spelling, channel.dimensions)


def _unit_among(spelling: object, dimensions: Sequence[str]) -> Unit | None:
    with suppress(ValueError):
        return find_unit(str(spelling).strip("[]() "), *dimensions)
    return None


@dataclass(frozen=True)
class Found:
    position: int
    name: str
    channel: Channel
    unit: Unit
    # Where each row gives its own unit.
    unit_position: int | None = None
    # What the file says of its unit that the user should look at.
    doubt: str | None = None


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]
    time: tuple[int, ...]
    # By the column's name in the records as read.
    found: dict[str, Found]
    # The time zone that it names, if any.
    zone: str = ""
    # By position, the values of the rows that are the ship's.
    where: dict[int, tuple[str, ...]] = field(default_factory=dict)
    # In long form: the positions of the tag and of the value.
    long: tuple[int, int] | None = None
    # Columns that are not in the map, and may name each row's ship or unit.
    labels: tuple[int, ...] = ()
    # Columns that are not in the map, and look like the main engine's fuel.
    unmapped_fuel: tuple[int, ...] = ()

    @property
    def has_channels(self) -> bool:
        return bool(self.found or self.long)

    @cached_property
    def texts(self) -> set[int]:
        units = (found.unit_position for found in self.found.values() if found.unit_position is not None)
        words = (found.position for found in self.found.values() if found.channel.may_be_text)
        return {*self.time, *units, *words, *self.where, *(self.long or ())[:1]}

    @cached_property
    def numbers(self) -> set[int]:
        return {*(found.position for found in self.found.values()), *(self.long or ())[1:]} - self.texts

    @cached_property
    def extras(self) -> set[int]:
        """The columns that we look at, and that a row may lack."""
        return {*self.labels, *self.unmapped_fuel}

    @cached_property
    def reach(self) -> int:
        """How many cells a row needs to hold all that we read."""
        return max(self.texts | self.numbers) + 1


class HeaderMatcher:
    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        time = options.columns.time
        self._time_spellings = [(time.name[0], *time.also), *((name,) for name in time.name[1:])]
        self._time_names = {_less_zone(name) for name in self._time_spellings[0]}

    def names_time(self, row: Row) -> bool:
        return any(isinstance(cell, str) and _less_zone(cell) in self._time_names for cell in row)

    def match(self, row: Row, units: Sequence[Row] = (), first_record: Row = ()) -> Header | None:
        """The header that this row is, if it names the time. `units` are the rows of text right under it."""
        names = [" ".join(str(cell).split()) for cell in row]
        while names and not names[-1]:
            names.pop()
        limits.hold_columns(len(names))
        time = [_time_position(names, spellings) for spellings in self._time_spellings]
        if None in time:
            return None
        positions = tuple(position for position in time if position is not None)
        said = [own[position] for own in (names, *units) for position in positions[::-1] if position < len(own)]
        zone = next(filter(None, (zone_in(unicodedata.normalize("NFKC", str(text))).zone for text in said)), "")
        if long := self.options.long:
            header = Header(tuple(names), positions, {}, zone, long=self._long_positions(names, long.tag, long.value))
        else:
            header = Header(tuple(names), positions, self._find_all(names, units), zone)
        if not header.has_channels:
            return header
        where = {self._where_position(names, name): values for name, values in self.options.where.items()}
        header = replace(header, where=where)
        unmapped_fuel = tuple(
            position
            for position, name in enumerate(names)
            if position not in header.texts | header.numbers and not long and names_main_engine_fuel(name, self.options)
        )
        return replace(header, labels=_labels(header, first_record), unmapped_fuel=unmapped_fuel)

    def match_tag(self, header: Header, tag: str, unit: str) -> Header:
        """For a table in long form: the header that the rows of one tag have, as if they were a table of their own."""
        assert header.long
        value = header.long[1]
        names = [*header.names[:value], tag, *header.names[value + 1 :]]
        found = self._find_all(names, [[unit if position == value else "" for position in range(len(names))]])
        return replace(header, found={key: one for key, one in found.items() if one.position == value}, long=None)

    def _long_positions(self, names: list[str], tag: str, value: str) -> tuple[int, int] | None:
        positions = _position(names, tag), _position(names, value)
        return None if positions[0] is None or positions[1] is None else (positions[0], positions[1])

    def _where_position(self, names: list[str], wanted: str) -> int:
        if (position := _position(names, wanted)) is None:
            raise OtherColumnsError(
                f'it has no column "{wanted}". Export that too, or mend {self.options.source}.where.'
            )
        return position

    def _find_all(self, names: list[str], units: Sequence[Row]) -> dict[str, Found]:
        found, mapped = {}, self.options.columns.mapped
        for name, shafts in self.options.shafts().items():
            for key, wanted in shafts.items():
                if one := self._find(names, units, self.options.columns.channels[name], mapped[name], wanted):
                    found[key] = one
        return found

    def _find(
        self, names: list[str], units: Sequence[Row], channel: Channel, column: Column, wanted: str
    ) -> Found | None:
        declared = column.unit_for(channel, column.name.index(wanted))
        below = [_unit_below(units, position, channel) if units else None for position in range(len(names))]
        position, unit = _position(names, wanted, *column.also), declared
        if position is None and unit_in(split_unit(wanted)[1], channel):
            position, unit = _under_another_unit(names, below, channel, split_unit(wanted)[0]) or (None, declared)
        if position is None:
            return None
        name, key = names[position], f"{self.options.key}.{channel.name}"
        unit_position = _position(names, column.unit_column) if column.unit_column else None
        if unit_position is not None:
            return Found(position, name, channel, unit, unit_position)
        if column.unit_column and not column.unit:
            if not (stated := below[position]):
                raise UnusableFileError(f'"{name}" has no "{column.unit_column}" column. Export that too.')
            unit = stated
        stated = below[position] or unit
        if stated != unit or (channel.name == "pitch" and unit.dimension != declared.dimension):
            raise UnusableFileError(
                f'the file gives "{name}" in {stated.name}, and the column map in {declared.name}. '
                f'Set unit = "{stated.name}" on {key}.'
            )
        found = Found(position, name, channel, unit)
        return found if below[position] else replace(found, doubt=_doubt(found, units[0] if units else (), key))


def _doubt(found: Found, units: Row, key: str) -> str | None:
    """Of a column under which no unit of its channel stands. Raises UnusableFileError for that of another quantity."""
    said = str(units[found.position]).strip("[]() ") if found.position < len(units) else ""
    other = _unit_among(said, _TELLING_DIMENSIONS) if len(said) > 1 or said in ("m", "%") else None
    if other and (other.name, found.unit.dimension) != ("deg", "temperature"):
        raise UnusableFileError(
            f'the file gives "{found.name}" in {said}, which is no unit of {found.channel.dimensions[0]}. '
            f"Name another column in {key}."
        )
    if _WORD.search(said) and not other and any(_unit_among(cell, _TELLING_DIMENSIONS) for cell in units):
        return f'"{found.name}" is read in {found.unit.name}, as {key} says. Check that this is the file\'s "{said}".'
    if (bracket := unit_in(split_unit(found.name)[1], found.channel)) and bracket != found.unit:
        return f'"{found.name}" is read in {found.unit.name}, as {key} says, though its header says {bracket.name}.'
    return None


def _labels(header: Header, first_record: Row) -> tuple[int, ...]:
    texts = {position for position, cell in enumerate(first_record) if isinstance(cell, str) and _WORD.search(cell)}
    return tuple(
        position
        for position, name in enumerate(map(plain, header.names))
        if position not in header.texts | header.numbers
        and (position in texts or NAMES_A_SHIP.fullmatch(name) or (header.long and NAMES_A_UNIT.fullmatch(name)))
    )


def _unit_below(units: Sequence[Row], position: int, channel: Channel) -> Unit | None:
    return next(filter(None, (unit_in(row[position], channel) for row in units if position < len(row))), None)


def _less_zone(name: str) -> str:
    name = unicodedata.normalize("NFKC", name)
    return plain(zone_in(name).rest or name) if len(name) < 200 else ""


def _time_position(names: list[str], spellings: Sequence[str]) -> int | None:
    """A logger may write its zone into the header, and change it in summer."""
    if (position := _position(names, *spellings)) is not None:
        return position
    stems = {_less_zone(name) for name in spellings}
    # Where the map names a zone, a header that names none may be another clock.
    with_zones = [place for place, name in enumerate(names) if _less_zone(name) in stems and zone_in(name).zone]
    in_utc = [place for place in with_zones if zone_in(names[place]).zone.lower() in ("utc", "gmt")]
    return next(iter(in_utc or with_zones), None)


def _position(names: list[str], *spellings: str) -> int | None:
    for wanted in spellings:
        alike = [position for position, name in enumerate(names) if plain(name) == plain(wanted)]
        if len(alike) > 1:
            alike = [position for position in alike if names[position] == wanted] or alike
        if len(alike) > 1:
            raise UnusableFileError(f'the header has "{wanted}" {len(alike)} times. Rename all but the one to be read.')
        if alike:
            return alike[0]
    return None


def _under_another_unit(
    names: list[str], below: list[Unit | None], channel: Channel, stem: str
) -> tuple[int, Unit] | None:
    """ "Draft [m]" for "Draft [ft]", or "Draft" over a row of units: the file says what it holds."""
    stems = [split_unit(name) for name in names]
    units = [unit_in(bracket, channel) if bracket else under for (_, bracket), under in zip(stems, below, strict=True)]
    position = _position([name if unit else "" for (name, _), unit in zip(stems, units, strict=True)], stem)
    if position is not None and (unit := units[position]):
        return position, unit
    if (position := _position(names, stem)) is not None:
        raise UnusableFileError(
            f'"{names[position]}" does not say its unit. Name it, with its unit, in the column map.'
        )
    return None
