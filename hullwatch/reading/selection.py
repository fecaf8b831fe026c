"""Which rows of a file are read: the ship's own, and in long form those of the tags that the map names."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.errors import NoRowsError, UnusableFileError
from hullwatch.reading.header import NAMES_A_SHIP, NAMES_A_UNIT, Header, HeaderMatcher, plain
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.table import Piece
from hullwatch.reading.zones import Times

# More distinct values than this are no names of ships, and are not worth listing.
_MOST_NAMES = 2000


def label(cell: object) -> str:
    """A workbook gives an IMO number as 9000001.0."""
    return "" if cell is None or cell != cell else " ".join(str(cell).split()).removesuffix(".0")


def labels(cells: "pd.Series[Any]") -> tuple[NDArray[np.intp], list[str]]:
    """Each row's place among the distinct labels, and those."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return codes, [label(cell) for cell in distinct]


class Selection:
    """Takes one file's pieces in turn, and remembers what it passed over."""

    def __init__(self, matcher: HeaderMatcher, dropped: Counter[str]) -> None:
        self._matcher, self._dropped = matcher, dropped
        self._tag_headers: dict[tuple[tuple[str, ...], str, str], Header] = {}
        # Each with its number of rows.
        self.other_ships: Counter[str] = Counter()
        self.unused_tags: Counter[str] = Counter()

    def pieces(self, piece: Piece) -> Iterator[Piece]:
        """In long form, a piece for each tag, as if it were a table of one channel."""
        header, cells = piece.header, piece.cells
        for position, wanted in header.where.items():
            codes, names = labels(cells[position])
            is_wanted = np.array([plain(name) in map(plain, wanted) for name in names], dtype=bool)
            if blank := int(np.array([not name for name in names], dtype=bool)[codes].sum()):
                self._dropped[f'with nothing under "{header.names[position]}"'] += blank
            counts = np.bincount(codes, minlength=len(names))
            for code in np.flatnonzero(~is_wanted)[:_MOST_NAMES]:
                self.other_ships[names[code]] += int(counts[code])
            cells = cells[is_wanted[codes]]
        if header.long:
            yield from self._by_tag(header, header.long[0], cells)
        else:
            yield Piece(header, cells)

    def _by_tag(self, header: Header, tag: int, cells: pd.DataFrame) -> Iterator[Piece]:
        unit = [position for position in header.labels if NAMES_A_UNIT.fullmatch(plain(header.names[position]))][:1]
        for (name, *said), rows in cells.groupby([tag, *unit], sort=False, dropna=False, observed=True):
            key = header.names, label(name), label(said[0]) if said else ""
            if key not in self._tag_headers:
                self._tag_headers[key] = self._matcher.match_tag(header, *key[1:])
            if self._tag_headers[key].found:
                yield Piece(self._tag_headers[key], rows)
            elif len(self.unused_tags) < _MOST_NAMES:
                self.unused_tags[key[1]] += len(rows)

    def refuse_if_all_passed_over(self) -> None:
        """For a file that gave no rows."""
        options = self._matcher.options
        if self.unused_tags:
            raise NoRowsError(
                f"none of its tags, such as {_some(list(self.unused_tags))}, is in the map. Name them in {options.key}."
            )
        if self.other_ships:
            wanted = " and ".join(f'{header} "{values[0]}"' for header, values in options.where.items())
            raise NoRowsError(
                f"no row has {wanted}: it has {_some(list(self.other_ships))}. Check {options.source}.where."
            )


class ShipNames:
    """Notices a column that names several ships among the rows that were read."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        # By header and name: the first and last time of each stretch of its rows.
        self._spans: dict[str, dict[str, list[np.datetime64]]] = defaultdict(lambda: defaultdict(list))

    def add(self, header: str, codes: NDArray[np.intp], names: list[str], times: Times) -> None:
        for code, name in enumerate(names if len(names) < _MOST_NAMES else []):
            if name and len(own := times[(codes == code) & ~np.isnat(times)]):
                self._spans[header][name] += [own.min(), own.max()]

    def notes(self) -> Iterator[str]:
        """Raises UnusableFileError if two of them sail at once. One after another may be a change of name."""
        options = self._options
        for header, times in self._spans.items():
            spans: dict[str, list[np.datetime64]] = defaultdict(list)
            for name, own in times.items():
                spans[ship_letters(name)] += own
            is_ours = ship_letters(options.ship) in spans
            if len(spans) < 2 or not (is_ours or (NAMES_A_SHIP.fullmatch(plain(header)) and not options.where)):
                continue
            firsts, lasts = np.array(sorted((min(own), max(own)) for own in spans.values())).T
            value = next((name for name in times if ship_letters(name) == ship_letters(options.ship)), "…")
            problem = f'"{header}" names {len(spans):,} ships ({_some(list(times))})'
            cure = f'Set where = {{ "{header}" = "{value}" }} in {options.source}'
            if (firsts[1:] <= np.maximum.accumulate(lasts)[:-1]).any():
                raise UnusableFileError(f"it holds several ships: {problem}. {cure}.")
            yield f"{problem}, one after another, and all are taken as {options.ship}. If they are not: {cure}."


def ship_letters(name: str) -> str:
    """So that M/V Tern and TERN are one ship."""
    letters = "".join(filter(str.isalnum, name.casefold().replace("/", "")))
    return letters[2:] if name.casefold().replace("/", "").startswith(("mv ", "mt ", "ms ")) else letters


def _some(names: Sequence[str]) -> str:
    return ", ".join(f'"{name[:40]}"' for name in names[:3]) + (" and more" if len(names) > 3 else "")
