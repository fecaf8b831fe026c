"""Finding the column map's names in a header row, and the unit that each column is in."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

from hullwatch.channels import CHANNELS, Channel, shaft_columns
from hullwatch.config.layouts import Column, Columns
from hullwatch.errors import UnusableFileError
from hullwatch.reading import limits
from hullwatch.reading.sheets import Row
from hullwatch.units import Unit, find_unit

_BRACKETED = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]\s*", re.DOTALL)


@lru_cache(maxsize=10_000)
def plain(name: str) -> str:
    """A header without its case and spacing."""
    return re.sub(r"[\s_\ufeff\u200b]+", "", unicodedata.normalize("NFKC", name).casefold()).lstrip("#")


def split_unit(name: str) -> tuple[str, str]:
    """ "Draft [ft]" as "Draft" and "ft"."""
    match = _BRACKETED.fullmatch(name)
    return (match[1], match[2]) if match else (name, "")


def unit_in(spelling: object, channel: Channel) -> Unit | None:
    with suppress(ValueError):
        return find_unit(str(spelling).strip("[]() "), *channel.dimensions)
    return None


@dataclass(frozen=True)
class Found:
    position: int
    name: str
    channel: Channel
    unit: Unit
    # Where each row gives its own unit.
    unit_position: int | None = None


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]
    time: tuple[int, ...]
    # By the column's name in the records as read.
    found: dict[str, Found]

    @cached_property
    def texts(self) -> set[int]:
        return {*self.time, *(f.unit_position for f in self.found.values() if f.unit_position is not None)}

    @cached_property
    def numbers(self) -> set[int]:
        return {found.position for found in self.found.values()}

    @cached_property
    def reach(self) -> int:
        """How many cells a row needs to hold all that we read."""
        return max(self.texts | self.numbers) + 1


class HeaderMatcher:
    def __init__(self, columns: Columns, key: str) -> None:
        self.columns = columns
        self._key = key
        self._time_names = {plain(name) for name in (columns.time.name[0], *columns.time.also)}

    def names_time(self, row: Row) -> bool:
        return any(isinstance(cell, str) and plain(cell) in self._time_names for cell in row)

    def match(self, row: Row, units: Row = ()) -> Header | None:
        """The header that this row is, if it names the time. `units` is the row under it, if that holds units."""
        names = [" ".join(str(cell).split()) for cell in row]
        while names and not names[-1]:
            names.pop()
        limits.hold_columns(len(names))
        first, *clock = self.columns.time.name
        time = [_position(names, first, *self.columns.time.also), *(_position(names, name) for name in clock)]
        if None in time:
            return None
        found: dict[str, Found] = {}
        for name, column in self.columns.mapped.items():
            for shaft, key in enumerate(shaft_columns(name, len(column.name))):
                if one := self._find(names, units, CHANNELS[name], column, column.name[shaft]):
                    found[key] = one
        return Header(tuple(names), tuple(position for position in time if position is not None), found)

    def _find(self, names: list[str], units: Row, channel: Channel, column: Column, wanted: str) -> Found | None:
        declared = column.unit_for(channel)
        below = [unit_in(units[position], channel) if position < len(units) else None for position in range(len(names))]
        position, unit = _position(names, wanted, *column.also), declared
        if position is None and unit_in(split_unit(wanted)[1], channel):
            position, unit = _under_another_unit(names, below, channel, split_unit(wanted)[0]) or (None, declared)
        if position is None:
            return None
        unit_position = _position(names, column.unit_column) if column.unit_column else None
        if column.unit_column and unit_position is None and not column.unit:
            if not (stated := below[position]):
                raise UnusableFileError(f'"{names[position]}" has no "{column.unit_column}" column. Export that too.')
            unit = stated
        stated = below[position] or unit
        if unit_position is None and (
            stated != unit or (channel.name == "pitch" and unit.dimension != declared.dimension)
        ):
            raise UnusableFileError(
                f'the file gives "{names[position]}" in {stated.name}, and the column map in {declared.name}. '
                f'Set unit = "{stated.name}" on {self._key}.{channel.name}.'
            )
        return Found(position, names[position], channel, unit, unit_position)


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
