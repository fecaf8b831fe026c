"""Messages about a file that loads but loses much data, through its rows, the column map or being overwritten."""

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


def reading_faults(path: str, problems: list[str], span: tuple[datetime, datetime]) -> list[DataFault]:
    """Return one fault for a file's `Reading.problems`, or none if it has none. `span` is its first and last time."""
    if not problems:
        return []
    first, last = span
    return [DataFault(path, first.date(), last.date(), f"{path}: {' '.join(problems)}")]


def unmapped_fuel_fault(header: str, use: FuelUse, options: ReadOptions) -> DataFault:
    """Return the fault for a column that looks like the main engine's fuel and is not in the column map."""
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


def stray_file_faults(exports: dict[str, Export], months: Collection[date]) -> list[DataFault]:
    """Return a fault for each sensor log that was largely dropped because it lies outside the ship's `months`."""
    faults = []
    for path, export in exports.items():
        if export.role != "sensors" or not export.contents:
            continue
        stray_months = sorted(export.contents.months_with_records.difference(months))
        dropped = sum(export.contents.months[month].records for month in stray_months)
        if dropped >= max(MANY_ROWS, export.contents.rows / 2):
            message = (
                f"{path}: {dropped:,} of its rows are dated {stray_months[0]:%Y-%m}, far from the ship's other "
                "records, and are left out. Correct their dates, and the logger's clock."
            )
            faults.append(DataFault(path, stray_months[0], stray_months[-1], message))
    return faults


def history_notes(change: Change, earlier_rows: int, mistyped_rows: int) -> list[str]:
    """Return the sentences for `files.reason` on a file that has been overwritten.

    Parameters
    ----------
    earlier_rows
        The number of rows that its earlier versions give.
    mistyped_rows
        The number of the newest version's rows that the history dropped for a mistyped year.
    """
    notes = []
    if earlier_rows:
        notes.append(f"{earlier_rows:,} of its rows are kept from its earlier versions.")
    if mistyped_rows:
        notes.append(f"Dropped {mistyped_rows:,} dated a year before its other rows.")
    if change.rows_removed:
        notes.append(f"Its newest version took away {change.rows_removed:,} rows.")
    return notes


def change_in_words(path: str, change: Change, absent_columns: set[str], options: ReadOptions) -> str | None:
    """Return the problem that a run reports when a new version comes, or None if the change is an ordinary one.

    Parameters
    ----------
    absent_columns
        The columns of the records that the previous version had and the new one lacks.
    """
    sentences = []
    if change.rows_kept:
        command = f"hullwatch forget {shlex.quote(options.ship)} {shlex.quote(path)} --earlier-versions"
        sentences.append(
            f"{path} has shrunk: it lacks {change.rows_kept:,} rows of its last version. They are kept, from the "
            f"archive. If they were wrong, run `{command}`."
        )
    removed = []
    if change.rows_removed:
        removed.append(f"{change.rows_removed:,} rows")
    for name in _names_for_users(absent_columns.union(change.columns_removed), options):
        removed.append(f"the values of {name}")
    if removed:
        sentences.append(
            f"The new version of {path} takes away {' and '.join(removed)}, within the time that it covers. "
            "If that is a mistake, upload the whole file again. The archive keeps the earlier version."
        )
    return " ".join(sentences) or None


def _names_for_users(columns: Collection[str], options: ReadOptions) -> list[str]:
    """Return the quoted headers behind these columns of the records, or the channel of a report's derived column."""
    names = []
    for channel, headers in options.shafts().items():
        quoted = [f'"{header}"' for column, header in headers.items() if column in columns]
        if quoted:
            names.extend(quoted)
        elif channel in REPORT_CHANNELS and REPORT_CHANNELS[channel].column in columns:
            names.append(f"its {channel}")
    return names
