"""The forms that a table arrives in. Each changes one thing about how it is written."""

import codecs
import csv
import gzip
import io
import re
import zipfile
from dataclasses import dataclass, field, replace

import pandas as pd


@dataclass(frozen=True)
class Form:
    encoding: str = "utf-8"
    mark: bytes = b""
    line_end: str = "\n"
    separator: str = ","
    decimal: str = "."
    thousands: str = ""
    quoting: int = csv.QUOTE_MINIMAL
    pad: str = ""
    trailing: bool = False
    # A strftime pattern, or a function of the time.
    time: object = "%Y-%m-%d %H:%M:%S"
    header: object = str
    above: tuple = ()
    # Each is a function from all rows, header first, to all rows.
    edits: tuple = field(default=())
    pack: object = bytes


def write(table, form):
    def cell(value):
        if isinstance(value, pd.Timestamp):
            return form.time(value) if callable(form.time) else value.strftime(form.time)
        if isinstance(value, str) or pd.isna(value):
            return value if isinstance(value, str) else ""
        return f"{value:,}".translate({ord(","): form.thousands, ord("."): form.decimal})

    rows = [
        [form.header(name) for name in table.columns],
        *([*map(cell, row)] for row in table.itertuples(index=False)),
    ]
    for edit in form.edits:
        rows = edit(rows)
    text = io.StringIO()
    text.writelines(line.format(form.separator) + form.line_end for line in form.above)
    writer = csv.writer(text, delimiter=form.separator, lineterminator=form.line_end, quoting=form.quoting)
    writer.writerows([f"{form.pad}{value}{form.pad}" for value in row] + [""] * form.trailing for row in rows)
    return form.pack(form.mark + text.getvalue().encode(form.encoding))


def zipped(*members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name, data in members:
            file.writestr(name, data)
    return archive.getvalue()


def workbook(**sheets):
    book = io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return book.getvalue()


def units_under(rows):
    return [rows[0], ["".join(re.findall(r"\[(.*)\]", name)) for name in rows[0]], *rows[1:]]


def epoch(time):
    return int(time.timestamp())


CLEAN = Form()
# One of each group can be combined with one of every other.
GROUPS = [
    {
        "UTF-8 with a mark": {"mark": codecs.BOM_UTF8},
        "UTF-16": {"mark": codecs.BOM_UTF16_LE, "encoding": "utf-16-le"},
        "UTF-16, big-endian": {"mark": codecs.BOM_UTF16_BE, "encoding": "utf-16-be"},
        "UTF-16 without a mark": {"encoding": "utf-16-le"},
        "Windows-1252": {"encoding": "cp1252"},
    },
    {"CRLF": {"line_end": "\r\n"}, "CR": {"line_end": "\r"}},
    {"semicolons": {"separator": ";"}, "tabs": {"separator": "\t"}},
    {
        "decimal commas": {"decimal": ","},
        "commas for thousands": {"thousands": ","},
        "points for thousands": {"decimal": ",", "thousands": "."},
        "spaces for thousands": {"decimal": ",", "thousands": "\u00a0"},
    },
    {"all quoted": {"quoting": csv.QUOTE_ALL}},
    {"spaces round values": {"pad": " "}},
    {"a trailing separator": {"trailing": True}},
    {
        "Excel's separator line": {"above": ("sep={}",)},
        "a banner": {"above": ("Logger 4.2, ship's log; 20 °C", "Timestamp{}2021-04-01 08:00", "")},
    },
    {
        "capitals": {"header": str.upper},
        "other spacing": {"header": lambda name: name.replace(" [", "[").replace(" ", "  ")},
        "degree signs": {"header": lambda name: name.replace("[deg]", "[°]")},
    },
    {
        "a row of units": {"edits": (units_under,)},
        "the header again": {"edits": (lambda rows: [*rows[:4], rows[0], *rows[4:]],)},
        "the header again, reordered": {
            "edits": (lambda rows: rows[:4] + [row[::-1] for row in [rows[0], *rows[4:]]],)
        },
        "blank rows": {"edits": (lambda rows: [*rows[:3], [], [""] * len(rows[0]), *rows[3:], []],)},
        "columns reversed": {"edits": (lambda rows: [row[::-1] for row in rows],)},
        "an unused name twice": {"edits": (lambda rows: [["Spare", *row, "Spare"] for row in rows],)},
        "newest first": {"edits": (lambda rows: [rows[0], *rows[:0:-1]],)},
    },
    {
        "ISO with T and Z": {"time": "%Y-%m-%dT%H:%M:%SZ"},
        "ISO with an offset": {"time": lambda time: (time + pd.Timedelta("5.5h")).strftime("%Y-%m-%dT%H:%M:%S+05:30")},
        "ISO with fractions": {"time": "%Y-%m-%dT%H:%M:%S.000"},
        "day first": {"time": "%d/%m/%Y %H:%M:%S"},
        "day first, with points": {"time": "%d.%m.%Y %H.%M.%S"},
        "month first, 12 hours": {"time": "%m/%d/%Y %I:%M:%S %p"},
        "month names": {"time": "%d-%b-%Y %H:%M:%S"},
        "long month names": {"time": "%A, %B %d, %Y %I:%M:%S %p"},
        "two-digit years": {"time": "%d/%m/%y %H:%M:%S"},
        "two-digit years first": {"time": "%y-%m-%d %H:%M:%S"},
        "no clock at midnight": {"time": lambda time: time.strftime("%Y/%m/%d %H:%M:%S").removesuffix(" 00:00:00")},
        "compact": {"time": "%Y%m%d%H%M%S"},
        "epoch seconds": {"time": epoch},
        "epoch milliseconds": {"time": lambda time: 1000 * epoch(time)},
        "Excel serials": {"time": lambda time: f"{25569 + epoch(time) / 86400:.8f}"},
    },
    {
        "gzip": {"pack": gzip.compress},
        "zip": {
            "pack": lambda data: zipped(("__MACOSX/._log.csv", b"\0\5"), ("README.txt", b"Logs"), ("log.CSV", data))
        },
    },
]
FORMS = {name: replace(CLEAN, **change) for group in GROUPS for name, change in group.items()}
