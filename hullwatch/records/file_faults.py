"""What users are told of a file that loads, but loses much: by its rows, by the map, or by being overwritten."""

import shlex
from collections.abc import Collection
from datetime import date, datetime

from hullwatch.channels import REPORT_CHANNELS
from hullwatch.reading.dropped_rows import MANY_ROWS
from hullwatch.reading.fuel_columns import FuelUse
from hullwatch.reading.options import ReadOptions
from hullwatch.records.accounting import Export
from hullwatch.records.history import Change
from hullwatch.records.quality import DataFault


def of_reading(path: str, problems: list[str], span: tuple[datetime, datetime]) -> list[DataFault]:
    """Return the fault, if there is one, of a file with these `Reading.problems` and this first and last time."""
    if not problems:
        return []
    return [DataFault(path, span[0].date(), span[1].date(), f"{path}: {' '.join(problems)}")]


def of_unmapped_fuel(header: str, use: FuelUse, options: ReadOptions) -> DataFault:
    if options.role == "noon_reports":
        effect = "Reports whose fuel is incomplete without it are left out."
    else:
        effect = "Without it, the penalty of that time is too low."
    cure = "Move its amounts to one of DNV's columns" if options.is_log_abstract else f"Add it to {options.key}.fuel"
    message = (
        f'"{header}" looks like the main engine\'s fuel and has values from {use.first:%Y-%m-%d}, but it is not read. '
        f'{effect} {cure}, or if it is something else, set ignore = ["{header}"] in {options.source}.'
    )
    return DataFault(header, use.first.date(), use.last.date(), message)


def of_stray_files(exports: dict[str, Export], months: Collection[date]) -> list[DataFault]:
    """Return a fault for each sensor log of which much lies outside the ship's `months`, and so was dropped."""
    faults = []
    for path, export in exports.items():
        if export.role != "sensors" or not export.contents:
            continue
        outside = sorted(export.contents.months_with_records.difference(months))
        dropped = sum(export.contents.months[month].records for month in outside)
        if dropped >= max(MANY_ROWS, export.contents.rows / 2):
            message = (
                f"{path}: {dropped:,} of its rows are dated {outside[0]:%Y-%m}, far from the ship's other records, and "
                "are left out. Correct their dates, and the logger's clock."
            )
            faults.append(DataFault(path, outside[0], outside[-1], message))
    return faults


def history_notes(change: Change, earlier_rows: int, mistyped_rows: int) -> list[str]:
    """Return the sentences for `files.reason` on a file that has been overwritten."""
    notes = []
    if earlier_rows:
        notes.append(f"{earlier_rows:,} of its rows are kept from its earlier versions.")
    if mistyped_rows:
        notes.append(f"Dropped {mistyped_rows:,} dated a year before its other rows.")
    if change.rows_removed:
        notes.append(f"Its newest version took away {change.rows_removed:,} rows.")
    return notes


def change_in_words(path: str, change: Change, absent_columns: set[str], options: ReadOptions) -> str | None:
    """Return the problem that a run reports on the night of a new version, or None if the change is an ordinary one.

    `absent_columns` are the columns of the records that the version before had, and this one has not.
    """
    sentences = []
    if change.rows_kept:
        command = f"hullwatch forget {shlex.quote(options.ship)} {shlex.quote(path)} --earlier-versions"
        sentences.append(
            f"{path} has shrunk: it lacks {change.rows_kept:,} rows of its last version. They are kept, from the "
            f"archive. If they were wrong, run `{command}`."
        )
    taken = [f"{change.rows_removed:,} rows"] if change.rows_removed else []
    taken += [f"the values of {name}" for name in _headers(absent_columns.union(change.columns_removed), options)]
    if taken:
        sentences.append(
            f"The new version of {path} takes away {' and '.join(taken)}, within the time that it covers. "
            "If that is a mistake, upload the whole file again. The archive keeps the earlier version."
        )
    return " ".join(sentences) or None


def _headers(columns: Collection[str], options: ReadOptions) -> list[str]:
    """Return the quoted headers behind these columns of the records. A report's derived columns have none."""
    headers = []
    for channel, parts in options.shafts().items():
        named = [f'"{header}"' for column, header in parts.items() if column in columns]
        is_whole_channel = channel in REPORT_CHANNELS and REPORT_CHANNELS[channel].column in columns
        headers += named or ([f"its {channel}"] if is_whole_channel else [])
    return headers
