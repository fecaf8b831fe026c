"""The values of one column over a whole file: their decimal mark, and their conversion to our unit."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import REPORT_TOTALS, WORDED_CHANNELS
from hullwatch.errors import UnusableFileError
from hullwatch.reading import plausibility
from hullwatch.reading.header import Found, unit_in
from hullwatch.reading.numbers import Numbers, read_numbers
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.selection import labels
from hullwatch.reading.stamps import Stamps, read_stamps
from hullwatch.reading.table import DATE_IS_CARRIED, Piece
from hullwatch.reading.zones import is_zone_name, seconds_east
from hullwatch.units import Unit, units_of

# An anemometer's letters for its unit (NMEA 0183).
_UNIT_LETTERS = {"N": "kn", "M": "m/s", "K": "km/h", "S": "mph"}


@dataclass
class Stretch:
    """A piece of the file, read as far as it can be without knowing the rest."""

    stamps: Stamps
    found: dict[str, Found]
    usual_decimal: str | None
    # The time zone that its header names.
    zone: str
    date_is_carried: NDArray[np.bool_]
    # These hold each row's place in a list, and that list.
    labels: dict[str, tuple[NDArray[np.intp], list[str]]]
    units: dict[str, tuple[NDArray[np.intp], list[Unit | None]]] = field(default_factory=dict)
    numbers: dict[str, Numbers] = field(default_factory=dict)
    # By header, as they are written.
    unmapped_fuel: dict[str, NDArray[np.float64]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.stamps.seconds)


def read_piece(piece: Piece, options: ReadOptions, usual_decimal: str | None) -> Stretch:
    header, cells = piece.header, piece.cells
    stamps = read_stamps(cells[list(header.time)], options.columns.time.format, options.timezone)
    if header.zone and not is_zone_name(header.zone):
        offset = seconds_east(header.zone, options.timezone)
        stamps = replace(stamps, offsets=np.where(np.isnan(stamps.offsets), offset, stamps.offsets))
    carried = cells[DATE_IS_CARRIED].to_numpy(dtype=bool) if DATE_IS_CARRIED in cells else np.zeros(len(cells), bool)
    names = {header.names[position]: labels(cells[position]) for position in header.labels}
    small = {name: (codes.astype(np.min_scalar_type(len(own))), own) for name, (codes, own) in names.items()}
    stretch = Stretch(stamps, header.found, usual_decimal, header.zone, carried, small)
    for key, found in header.found.items():
        stretch.numbers[key] = read_numbers(cells[found.position], found, is_noon_report=options.role == "noon_reports")
        if found.unit_position is not None:
            codes, letters = pd.factorize(cells[found.unit_position], use_na_sentinel=False)
            spellings = (_UNIT_LETTERS.get(str(letter).strip().upper(), letter) for letter in letters)
            stretch.units[key] = codes, [unit_in(spelling, found.channel) for spelling in spellings]
    for position in header.unmapped_fuel:
        found = Found(position, header.names[position], REPORT_TOTALS["fuel"], units_of("mass")[0])
        stretch.unmapped_fuel[found.name] = read_numbers(cells[position], found).values
    return stretch


class Values:
    """Converts the stretches of one file, and keeps what the user should know of it."""

    def __init__(self, stretches: list[Stretch], options: ReadOptions) -> None:
        self._stretches, self._options = stretches, options
        doubts = (found.doubt for stretch in stretches for found in stretch.found.values())
        self._notes = dict.fromkeys(filter(None, doubts))
        # Of the notes, those on a column that cannot be in its declared unit.
        self.misfits: dict[str, None] = {}

    def column(self, key: str, stretches: list[Stretch]) -> NDArray[np.float64]:
        parts = [self._converted(key, stretch) for stretch in stretches]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def notes(self) -> list[str]:
        unreadable: dict[tuple[str, str], list[Numbers]] = {}
        for stretch in self._stretches:
            for key, numbers in stretch.numbers.items():
                if numbers.unreadable:
                    found = stretch.found[key]
                    unreadable.setdefault((found.name, found.channel.name), []).append(numbers)
        notes = dict(self._notes)
        for (header, channel), parts in unreadable.items():
            count = sum(numbers.unreadable for numbers in parts)
            expected = WORDED_CHANNELS.get(channel, "numbers")
            notes[f'"{header}": {count:,} blanked that are not {expected}, such as "{parts[0].example[:40]}".'] = None
        return list(notes)

    def _converted(self, key: str, stretch: Stretch) -> NDArray[np.float64]:
        options, found = self._options, stretch.found[key]
        values = stretch.numbers[key].settled(self._decimal_mark(key, stretch))
        if key in stretch.units:
            codes, units = stretch.units[key]
            ours = np.full(len(values), np.nan)
            for code, unit in enumerate(units):
                if unit:
                    rows = slice(None) if len(units) == 1 else codes == code
                    ours[rows] = options.in_our_unit(values[rows], unit, found.channel)
            return ours
        misfit = plausibility.out_of_range(values, found, options)
        # A sensor stuck at a nonsense value has no unit. That is for validation to blank.
        if misfit and (options.role != "sensors" or np.nanstd(values) > 1e-9):
            # A wrong unit that would change the figures makes the whole file wait. Any other is blanked.
            if found.channel.name in options.decisive:
                raise UnusableFileError(misfit.message(options.key))
            note = f"{misfit.message(options.key)} It is left blank."
            self._notes[note] = self.misfits[note] = None
            return np.full(len(values), np.nan)
        return options.in_our_unit(values, found.unit, found.channel)

    def _decimal_mark(self, key: str, stretch: Stretch) -> str:
        """By the column's other numbers, else the file's, else the setting, else the custom of the format."""
        doubts = stretch.numbers[key].doubts
        if not doubts:
            return "."
        marks = {mark for other in self._stretches if key in other.numbers for mark in other.numbers[key].marks}
        marks = marks or {mark for other in self._stretches for own in other.numbers.values() for mark in own.marks}
        if len(marks) == 1:
            return marks.pop()
        if self._options.decimal:
            return self._options.decimal
        if not marks and list(doubts) == [stretch.usual_decimal]:
            return "."
        example = next(iter(doubts.values()))[0]
        raise UnusableFileError(
            f'"{example}" in "{stretch.found[key].name}" may be about {example[:-4]} or a thousand times that. '
            f'Set decimal = "." or "," in [ships.{self._options.ship}].'
        )
