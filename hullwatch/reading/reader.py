"""Reading one export into records: a time, and a column for each channel and shaft, in our units."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import DECISIVE, shaft_columns
from hullwatch.errors import OtherColumnsError, UnusableFileError
from hullwatch.reading import dates, limits, plausibility
from hullwatch.reading.containers import open_sheets
from hullwatch.reading.header import Found, HeaderMatcher, unit_in
from hullwatch.reading.numbers import Numbers, read_numbers
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.table import Piece, find_pieces
from hullwatch.reading.times import Stamps, read_stamps, to_times

NO_TIME = "without a readable time"

# An anemometer's letters for its unit (NMEA 0183).
_UNIT_LETTERS = {"N": "kn", "M": "m/s", "K": "km/h", "S": "mph"}


@dataclass(frozen=True)
class Reading:
    # In the file's order. A shaft that the file lacks, of a channel that it has, is a column of blanks.
    records: pd.DataFrame
    found: dict[str, Found]
    forms: list[str]
    ignored: list[str]
    dropped: Counter[str]
    dates: dates.Settled
    notes: list[str]

    def dropped_in_words(self) -> list[str]:
        return [f"Dropped {count:,} {'row' if count == 1 else 'rows'} {why}." for why, count in self.dropped.items()]

    @property
    def rows_read(self) -> int:
        return len(self.records) + self.dropped.total()

    def require_columns(self, options: ReadOptions) -> None:
        """Raises UnusableFileError if it is a sensor log without the channels that every one needs."""
        if missing := options.required(self.found).keys() - self.found.keys():
            raise options.lacks(missing, self.found)


@dataclass
class _Stretch:
    """A piece of the file, read as far as it can be without knowing the rest."""

    stamps: Stamps
    found: dict[str, Found]
    usual_decimal: str | None
    numbers: dict[str, Numbers] = field(default_factory=dict)
    factors: dict[str, NDArray[np.float64]] = field(default_factory=dict)


def read_export(data: bytes, name: str, options: ReadOptions) -> Reading:
    """Raises UnusableFileError, with the cause and the cure, rather than misread."""
    matcher = HeaderMatcher(options.columns, options.key)
    stretches: list[_Stretch] = []
    forms, ignored, names = dict[str, None](), dict[str, None](), dict[str, None]()
    dropped, rows = Counter[str](), 0
    for member, sheet in open_sheets(data, name):
        for piece in find_pieces(sheet, matcher, dropped):
            header = piece.header
            rows += len(piece.cells)
            limits.hold(rows, limits.MAX_ROWS, "rows")
            stretches.append(_read_piece(piece, options, sheet.usual_decimal))
            if header.found:
                forms[sheet.form] = names[member] = None
                ignored |= {n: None for p, n in enumerate(header.names) if n and p not in header.numbers | header.texts}
    _refuse_without_records(stretches, dropped, options)
    stretches = [stretch for stretch in stretches if stretch.found and len(stretch.stamps.seconds)]
    cure = f'Set date_order = "dmy" or "mdy" in [ships.{options.ship}].'
    times, settled = to_times(
        [s.stamps for s in stretches], " ".join(names), options.timezone, options.date_order, cure
    )
    dropped += Counter({NO_TIME: int(np.isnat(times).sum())})
    _refuse_mostly_dropped(dropped, int((~np.isnat(times)).sum()), stretches, options)
    found = {key: one for stretch in stretches for key, one in stretch.found.items()}
    notes: list[str] = []
    columns = {
        key: _column(key, stretches, options, notes)
        for channel, column in options.columns.mapped.items()
        if any(one.channel.name == channel for one in found.values())
        for key in shaft_columns(channel, len(column.name))
    }
    records = pd.DataFrame({"time": times, **columns}, copy=False)
    if misfit := plausibility.off_by_a_factor(records, found):
        raise UnusableFileError(misfit.message(options.key))
    if dropped[NO_TIME]:
        records = records[~np.isnat(times)].reset_index(drop=True)
    return Reading(records, found, list(forms), list(ignored), dropped, settled, notes)


def _read_piece(piece: Piece, options: ReadOptions, usual_decimal: str | None) -> _Stretch:
    stamps = read_stamps(piece.cells[list(piece.header.time)], options.columns.time.format)
    stretch = _Stretch(stamps, piece.header.found, usual_decimal)
    for key, found in piece.header.found.items():
        stretch.numbers[key] = read_numbers(piece.cells[found.position], found)
        if found.unit_position is not None:
            codes, letters = pd.factorize(piece.cells[found.unit_position], use_na_sentinel=False)
            units = [
                unit_in(_UNIT_LETTERS.get(str(letter).strip().upper(), letter), found.channel) for letter in letters
            ]
            stretch.factors[key] = np.array([unit.factor if unit else np.nan for unit in units])[codes]
    return stretch


def _refuse_without_records(stretches: list[_Stretch], dropped: Counter[str], options: ReadOptions) -> None:
    if not stretches:
        raise OtherColumnsError(
            f'no header names the time column, "{options.columns.time.name[0]}". Give its name in {options.key}.time.'
        )
    if not any(stretch.found for stretch in stretches):
        if options.role == "sensors":
            raise OtherColumnsError(str(options.lacks(options.required(()), ())))
        raise OtherColumnsError(f"it has none of the logbook's columns. Give their names in {options.key}.")
    if not any(stretch.found and len(stretch.stamps.seconds) for stretch in stretches):
        _refuse_mostly_dropped(dropped, 0, stretches, options)
        raise UnusableFileError("it has a header and no records. Export it again.")


def _refuse_mostly_dropped(dropped: Counter[str], kept: int, stretches: list[_Stretch], options: ReadOptions) -> None:
    if dropped.total() <= kept:
        return
    cause, count = dropped.most_common(1)[0]
    problem = f"{count:,} of its {kept + dropped.total():,} rows are {cause}"
    if cause != NO_TIME:
        raise UnusableFileError(f"{problem}. Export it again, with decimal commas in quotes if it has them.")
    stamps = stretches[0].stamps
    example = stamps.example or ("" if stamps.days is None else next(iter(stamps.days.categories), ""))
    raise UnusableFileError(f'{problem} (such as "{example[:40]}"). Set `format` on {options.key}.time.')


def _column(key: str, stretches: list[_Stretch], options: ReadOptions, notes: list[str]) -> NDArray[np.float64]:
    parts = []
    for stretch in stretches:
        if not (found := stretch.found.get(key)):
            parts.append(np.full(len(stretch.stamps.seconds), np.nan))
            continue
        values = stretch.numbers[key].settled(_decimal_mark(key, stretch, stretches, options))
        scale = options.density(found.unit)
        misfit = None if key in stretch.factors else plausibility.out_of_range(values, scale, found)
        # A sensor stuck at a nonsense value has no unit. That is for validation to blank.
        if misfit and (options.role == "logbook" or np.nanstd(values) > 1e-9):
            # A wrong unit that would change the figures makes the whole file wait. Any other is blanked.
            if found.channel.name in DECISIVE:
                raise UnusableFileError(misfit.message(options.key))
            notes += [note] if (note := f"{misfit.message(options.key)} It is left blank.") not in notes else []
            values = np.full(len(values), np.nan)
        ours = values * (stretch.factors.get(key, found.unit.factor) * scale)
        parts.append(ours + found.unit.offset if found.unit.offset else ours)
    read = [(stretch.found[key], stretch.numbers[key]) for stretch in stretches if key in stretch.found]
    if unreadable := [(found, numbers) for found, numbers in read if numbers.unreadable]:
        count, (found, numbers) = sum(numbers.unreadable for _, numbers in unreadable), unreadable[0]
        notes.append(f'"{found.name}": {count:,} blanked that are not numbers, such as "{numbers.example[:40]}".')
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _decimal_mark(key: str, stretch: _Stretch, stretches: list[_Stretch], options: ReadOptions) -> str:
    """By the column's other numbers, else the file's, else the setting, else the custom of the format."""
    doubts = stretch.numbers[key].doubts
    if not doubts:
        return "."
    marks = {mark for other in stretches if key in other.numbers for mark in other.numbers[key].marks}
    marks = marks or {mark for other in stretches for numbers in other.numbers.values() for mark in numbers.marks}
    if len(marks) == 1:
        return marks.pop()
    if options.decimal:
        return options.decimal
    if not marks and list(doubts) == [stretch.usual_decimal]:
        return "."
    example = next(iter(doubts.values()))[0]
    raise UnusableFileError(
        f'"{example}" in "{stretch.found[key].name}" may be about {example[:-4]} or a thousand times that. '
        f'Set decimal = "." or "," in [ships.{options.ship}].'
    )
