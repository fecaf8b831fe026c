"""Text that people and other programs read: percentages, names of files, CSV cells and terminal output."""

import csv
import hashlib
import re
import sys
from collections.abc import Iterable
from typing import TextIO

INCONCLUSIVE = "inconclusive"
# The widest 95 % interval of each grade, in percentage points.
_MAX_FIRM_WIDTH = 6
_MAX_ROUGH_WIDTH = 20
_MAX_SLUG_LENGTH = 60
# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_PREFIXES = ("=", "+", "-", "@", "\t", "\r")
# This matches every control character except the tab and the newline.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def rounded(value: float, decimals: int = 1) -> float:
    """Round a number for printing. Adding zero turns a negative zero, which would print as -0.0, into 0.0."""
    return round(value, decimals) + 0


def with_interval(value: float, low: float, high: float) -> str:
    """Return a percentage with its interval, as in "12.0 % (9.5 to 14.5)"."""
    return f"{rounded(value):.1f} % ({rounded(low):.1f} to {rounded(high):.1f})"


def as_range(low: float, high: float) -> str:
    """Return an interval in whole percent, as in "4 to 31 %"."""
    return f"{rounded(low, 0):.0f} to {rounded(high, 0):.0f} %"


def grade(low: float, high: float, *, is_against_clean_hull: bool = True) -> str:
    """Return "firm", "rough" or "inconclusive", by the width of a 95 % interval whose ends are in percent.

    A penalty against a hull that was not known to be clean is never firm.
    """
    width = high - low
    if width <= _MAX_FIRM_WIDTH and is_against_clean_hull:
        return "firm"
    if width <= _MAX_ROUGH_WIDTH:
        return "rough"
    return INCONCLUSIVE


def slug(name: str) -> str:
    """Return a ship's name in a form that is safe as the name of a file.

    A name that has to be changed gets a digest, so that distinct names stay distinct even on a disk that ignores case.
    """
    safe_name = re.sub(r"[^a-z0-9_-]+", "-", name.lower()).strip("-")[:_MAX_SLUG_LENGTH]
    if safe_name == name:
        return safe_name
    digest = hashlib.sha256(name.encode()).hexdigest()[:8]
    return f"{safe_name or 'ship'}-{digest}"


def as_text(cell: str) -> str:
    """Return a CSV cell with an apostrophe before it, if a spreadsheet would otherwise take it for a formula."""
    return f"'{cell}" if cell.startswith(_FORMULA_PREFIXES) else cell


def from_text(cell: str) -> str:
    """Return a CSV cell without the apostrophe that `as_text` added."""
    is_escaped = cell.startswith("'") and cell[1:].startswith(_FORMULA_PREFIXES)
    return cell[1:] if is_escaped else cell


def write_csv(file: TextIO, names: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a header of column `names` and then the `rows`, escaping text that would be taken for a formula."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(as_text(name) for name in names)
    for row in rows:
        writer.writerow([as_text(value) if isinstance(value, str) else value for value in row])


def printable(text: object) -> str:
    """Escape control characters, so that users' text cannot give commands to a terminal."""
    return _CONTROL_CHARACTER.sub(lambda match: repr(match[0])[1:-1], str(text))


def tell(text: str) -> None:
    """Print progress, a warning or an error to standard error."""
    print(printable(text), file=sys.stderr, flush=True)
