"""Delimited text: its encoding, its line ends and its separator."""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Collection, Iterator

import pandas as pd
import pyarrow as pa
from pyarrow import csv as arrow_csv

from hullwatch.errors import UnusableFileError
from hullwatch.reading import limits
from hullwatch.reading.sheets import Row, Sheet

# On a tie the earlier wins: commas also stand inside numbers.
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 4 * limits.MAX_LINE_BYTES
_PIECE_BYTES = 1 << 24
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SEPARATOR_LINE = re.compile(rb'"?sep=([^\r\n])"?[ ,;\t]*\r?\n', re.IGNORECASE)
_NOT_SPACE = re.compile(rb"\S")
_PLAIN_TIME = re.compile(rb"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d)?(Z|[-+]\d\d:\d\d)?")


def find_encoding(data: bytes) -> tuple[str, bytes]:
    """The encoding of a text, and the byte-order mark that it starts with, if any."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, mark
    head = data[:2000]
    for encoding, high_bytes, low_bytes in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes) and not low_bytes.count(0):
            return encoding, b""
    if data.isascii():
        return "utf-8", b""
    # The first characters outside ASCII decide, so that a stray byte further down cannot garble the header.
    start = next(re.finditer(rb"[\x80-\xff]", data)).start()
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data[start : start + 4])
    except UnicodeDecodeError as error:
        return ("cp1252" if error.start == 0 else "utf-8"), b""
    return "utf-8", b""


class TextSheet(Sheet):
    delimited = True

    def __init__(self, data: bytes, *, may_be_cut: bool = True) -> None:
        self.encoding, self.mark = find_encoding(data)
        # A large file in UTF-8 is not copied, so its byte-order mark and its line ends stay.
        self._start = len(self.mark)
        if self.encoding != "utf-8":
            data, self._start = _as_utf8(data, self._start, self.encoding), 0
        # A logger that loses power leaves zeros; DOS left a Ctrl-Z.
        data = data.rstrip(b"\0\x1a")
        if not _NOT_SPACE.search(data, self._start):
            raise UnusableFileError("it is empty. Export it again.")
        if len(_CONTROL.findall(data[:2000])) > len(data[:2000]) / 50:
            raise UnusableFileError("it is binary, not a table. Export it as CSV, xlsx or Parquet.")
        self.line_end = "\n"
        if b"\r" in data:
            self.line_end = "\r\n" if b"\r\n" in data else "\r"
            if data.count(b"\r") > data.count(b"\r\n"):
                data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        _hold_line_length(data)
        declared = _SEPARATOR_LINE.match(data, self._start)
        self._data, self._start = data, declared.end() - 1 if declared else self._start
        self._may_be_cut = may_be_cut and not data.endswith(b"\n")
        self.separator = declared[1].decode(errors="replace") if declared else _find_separator(data)
        self.usual_decimal = "." if self.separator == "," else None
        self.form = f"{self.encoding.upper()} text, separated by {SEPARATORS.get(self.separator, self.separator)}"

    def rows(self) -> Iterator[Row]:
        return (row for _, row in self.numbered_rows())

    def count_rows_if_many(self) -> int | None:
        lines = self._data.count(b"\n") if len(self._data) > limits.MAX_ROWS else 0
        if lines <= limits.MAX_ROWS:
            return None
        return lines - self._data.count(b"\n\n") - self._data.count(b"\n\r\n")

    def numbered_rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row with the line that it starts on."""
        stream = io.BytesIO(self._data)
        stream.seek(self._start)
        lines = io.TextIOWrapper(stream, encoding="utf-8", errors="replace")
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        last_line = self._data.count(b"\n") + 1 if self._may_be_cut else None
        recent: deque[list[str]] = deque(maxlen=20)
        line = 1
        try:
            for row in reader:
                if reader.line_num > line and _swallowed_rows(row, self.separator, recent):
                    raise csv.Error
                yield (
                    line,
                    row[:-1] if reader.line_num == last_line and len(row) > 1 and _ends_early(row, recent) else row,
                )
                recent.append(row)
                line = reader.line_num + 1
        except csv.Error:
            raise UnusableFileError(f'line {line} opens a quote (") and does not close it. Close it.') from None

    def columns(self, numbers: Collection[int], times: Collection[int], texts: Collection[int]) -> pd.DataFrame | None:
        """Only for commas, no quotes, and rows that are all whole and hold nothing but numbers where those belong."""
        data = self._data
        if self.separator != "," or self._may_be_cut or b'"' in data:
            return None
        if len(data) > 10 * limits.MAX_ROWS and (
            len(data) > limits.MAX_MB * 1e6 or data.count(b"\n") > limits.MAX_ROWS
        ):
            return None
        first, second = (line.split(b",") for line in (data[:_SAMPLE_BYTES] + b"\n\n").splitlines()[:2])
        types = dict.fromkeys(numbers, pa.float64()) | dict.fromkeys(texts, pa.dictionary(pa.int32(), pa.string()))
        for position in times:
            iso = position < len(second) and _PLAIN_TIME.fullmatch(second[position])
            types[position] = pa.timestamp("us", "UTC" if iso[1] else None) if iso else pa.string()
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(data),
                arrow_csv.ReadOptions(
                    column_names=[*map(str, range(len(first)))], skip_rows=1, use_threads=False, block_size=1 << 24
                ),
                convert_options=arrow_csv.ConvertOptions(
                    column_types={str(position): kind for position, kind in types.items()},
                    include_columns=[*map(str, types)],
                    null_values=[""],
                    strings_can_be_null=True,
                ),
            )
        except pa.ArrowInvalid:
            return None
        if any(table[str(position)].null_count for position in times):
            return None
        return pd.DataFrame({position: table[str(position)].to_pandas() for position in types}, copy=False)


def _as_utf8(data: bytes, start: int, encoding: str) -> bytes:
    """In pieces: decoded whole, a text may take four times its size."""
    pieces = (data[place : place + _PIECE_BYTES] for place in range(start, len(data), _PIECE_BYTES))
    whole = io.BytesIO()
    whole.writelines(text.encode() for text in codecs.iterdecode(pieces, encoding, errors="replace"))
    return whole.getvalue()


def _hold_line_length(data: bytes) -> None:
    start = 0
    while len(data) - start > limits.MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
        if end < 0:
            limits.hold(len(data) - start, limits.MAX_LINE_BYTES, "bytes in a line", "Export one record a line")
        start = end + 1


def _find_separator(data: bytes) -> str:
    """The one that splits the most lines into the same number of cells."""
    lines = data[:_SAMPLE_BYTES].split(b"\n", 2 * limits.MAX_ROWS_ABOVE_HEADER)[: 2 * limits.MAX_ROWS_ABOVE_HEADER]
    unquoted = [re.sub(rb'"[^"]*"', b"", line) if b'"' in line else line for line in lines]

    def agreeing_lines(separator: str) -> int:
        mark = separator.encode()
        counts = Counter(line.count(mark) for line in unquoted if mark in line)
        return max(counts.values(), default=0)

    best = max(SEPARATORS, key=agreeing_lines)
    return best if agreeing_lines(best) else ","


def _swallowed_rows(row: list[str], separator: str, recent: deque[list[str]]) -> bool:
    """Whether a cell that spans lines holds whole records, as after a stray quote, and not just a long note."""
    separators = max(len(recent[-1]) - 1, 2) if recent else len(row)
    return any(line.count(separator) >= separators for cell in row for line in cell.split("\n")[1:])


def _ends_early(row: list[str], recent: deque[list[str]]) -> bool:
    """Whether the last cell of a line that was never ended may be the first part of something longer."""
    if not row or not recent or len(row) < len(recent[-1]):
        return bool(recent)
    last, before = row[-1].strip(), recent[-1][-1].strip()
    own, *others = (re.sub(r"\d", "9", cells[-1].strip()) for cells in (row, *recent) if len(cells) == len(row))
    longer = {shape for shape in others if shape != own and shape.startswith(own) and "9" in shape}
    # Whole numbers of several lengths say little, unless this one is shorter than the one above it.
    like_the_last = last == before or (len(last) == len(before) and all(shape.isdigit() for shape in longer))
    return bool(longer) and not like_the_last
