"""Text that people and other programs read: percentages, names of files, CSV cells and terminal output."""

import csv
import hashlib
import re
import sys
from collections.abc import Iterable
from typing import TextIO

INCONCLUSIVE = "inconclusive"
# The widest 95 % interval of each grade, in points.
_WIDEST_FIRM = 6
_WIDEST_ROUGH = 20
_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def rounded(value: float, decimals: int = 1) -> float:
    """Round a number, and never to the negative zero, which would print as -0.0."""
    return round(value, decimals) + 0


def with_interval(value: float, low: float, high: float) -> str:
    """Return a percentage with its interval, as in "12.0 % (9.5 to 14.5)"."""
    return f"{rounded(value):.1f} % ({rounded(low):.1f} to {rounded(high):.1f})"


def as_range(low: float, high: float) -> str:
    """Return an interval in whole percent, as in "4 to 31 %"."""
    return f"{rounded(low, 0):.0f} to {rounded(high, 0):.0f} %"


def grade(low: float, high: float) -> str:
    """Return "firm", "rough" or "inconclusive", by the width of a 95 % interval in points."""
    if high - low <= _WIDEST_FIRM:
        return "firm"
    return "rough" if high - low <= _WIDEST_ROUGH else INCONCLUSIVE


def slug(name: str) -> str:
    """Return a ship's name as the name of a file. Distinct names stay distinct, on a disk that ignores case too."""
    safe = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:60]
    if safe == name:
        return safe
    return f"{safe or 'ship'}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def as_text(cell: str) -> str:
    """Escape a CSV cell that a spreadsheet would take for a formula."""
    return f"'{cell}" if cell.startswith(_STARTS_A_FORMULA) else cell


def from_text(cell: str) -> str:
    """Undo `as_text`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_STARTS_A_FORMULA) else cell


def write_csv(file: TextIO, names: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a header and rows, with no cell that a spreadsheet would take for a formula."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(as_text, names))
    writer.writerows([as_text(value) if isinstance(value, str) else value for value in row] for row in rows)


def printable(text: object) -> str:
    """Escape control characters, so that users' text cannot give commands to a terminal."""
    return _CONTROL_CHARACTER.sub(lambda match: repr(match[0])[1:-1], str(text))


def tell(text: str) -> None:
    """Print progress, a warning or an error to standard error."""
    print(printable(text), file=sys.stderr, flush=True)
