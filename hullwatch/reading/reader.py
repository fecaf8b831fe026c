"""Reading one export into records: a time, and a column for each channel and shaft, in our units."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hullwatch.channels import REPORT_TOTALS
from hullwatch.errors import OtherColumnsError, UnusableFileError
from hullwatch.reading import dates, limits, plausibility
from hullwatch.reading.containers import open_sheets
from hullwatch.reading.dropped_rows import NO_TIME, RowFilter
from hullwatch.reading.fuel_columns import UNMAPPED_FUEL
from hullwatch.reading.header import Found, HeaderMatcher
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.selection import Selection, ShipNames
from hullwatch.reading.table import SHORT, find_pieces
from hullwatch.reading.times import Calendar, past_a_carried_date
from hullwatch.reading.values import Stretch, Values, read_piece
from hullwatch.reading.zones import Times, is_local, is_zone_name


@dataclass(frozen=True)
class Reading:
    # One for each set of columns that the file has: a worksheet's, or a tag's. Each is in the file's order.
    logs: list[pd.DataFrame]
    # All the shafts' columns of each channel that it has, even of a shaft that it lacks.
    columns: list[str]
    found: dict[str, Found]
    forms: list[str]
    ignored: list[str]
    dropped: Counter[str]
    dates: dates.Settled
    # What its times are taken to be in; None if each states its own offset.
    zone: str | None
    notes: list[str]
    # Messages on the ways in which much of the file was left out, each with its cure.
    problems: list[str]
    # For each log, with the same rows: the columns that look like the main engine's fuel, and are not in the map.
    unmapped_fuel: list[pd.DataFrame]
    # What the file holds beside these records, each with its number of rows or 1: other columns, other ships' rows,
    # other tags, and rows that were dropped.
    unread: dict[str, int]

    @property
    def rows_read(self) -> int:
        return sum(map(len, self.logs)) + self.dropped.total()


@dataclass
class _Survey:
    """What one pass through the file found."""

    has_header: bool = False
    has_channels: bool = False
    stretches: list[Stretch] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    # These are sets that keep their order.
    forms: dict[str, None] = field(default_factory=dict)
    members: dict[str, None] = field(default_factory=dict)
    ignored: dict[str, None] = field(default_factory=dict)
    # The rows of other ships and tags, by their labels.
    passed_over: Counter[str] = field(default_factory=Counter)


def read_export(data: bytes, name: str, options: ReadOptions) -> Reading:
    """Raises UnusableFileError, with the cause and the cure, rather than misread."""
    survey = _survey(data, name, options)
    _refuse_without_records(survey, options)
    stretches, dropped = survey.stretches, survey.dropped
    found = {key: one for stretch in stretches for key, one in stretch.found.items()}
    channels = {one.channel.name for one in found.values()}
    if options.role == "noon_reports" and (missing := options.missing_from_reports(channels)):
        raise OtherColumnsError(options.lacks(missing))
    cure = f'Set date_order = "dmy", "mdy" or "ymd" in [ships.{options.ship}].'
    calendar = Calendar([stretch.stamps for stretch in stretches], " ".join(survey.members), options.date_order, cure)
    zone = next((stretch.zone for stretch in stretches if stretch.zone), None)
    timezone = zone if zone and is_zone_name(zone) else options.timezone
    zone = timezone if zone and is_local(zone) else zone

    by_columns: dict[tuple[str, ...], list[Stretch]] = {}
    for stretch in stretches:
        by_columns.setdefault(tuple(stretch.found), []).append(stretch)
    ship_names = ShipNames(options)
    times = {columns: _times(own, calendar, timezone, ship_names) for columns, own in by_columns.items()}
    notes = [*ship_names.notes(), *_parts_not_found(found, options)]
    unread = sum(int(np.isnat(own).sum()) for own in times.values())
    dropped += Counter({NO_TIME: unread})
    example = calendar.unreadable_example(stretches[0].stamps)
    _refuse_mostly_dropped(dropped, sum(map(len, stretches)) - unread, example, options)

    values = Values(stretches, options)
    row_filter = RowFilter(dropped, options)
    logs, unmapped_fuel = [], []
    for columns, alike in by_columns.items():
        log = pd.DataFrame({"time": times[columns], **{key: values.column(key, alike) for key in columns}}, copy=False)
        is_kept = row_filter.rows_to_keep(log)
        if is_kept.any():
            logs.append(log if is_kept.all() else log[is_kept].reset_index(drop=True))
            unmapped_fuel.append(_unmapped_fuel(alike)[is_kept].reset_index(drop=True))
    return Reading(
        logs=logs,
        columns=[key for shafts in options.shafts().values() if shafts.keys() & found.keys() for key in shafts],
        found=found,
        forms=list(survey.forms),
        ignored=list(survey.ignored),
        dropped=dropped,
        dates=calendar.settled,
        zone=zone or (timezone if any(np.isnan(stretch.stamps.offsets).any() for stretch in stretches) else None),
        notes=notes + values.notes() + plausibility.compare_channels(logs, found, options),
        problems=[*row_filter.problems(example), *values.misfits],
        unmapped_fuel=unmapped_fuel,
        unread=_unread(survey, row_filter.dropped_with_figures()),
    )


def _unmapped_fuel(stretches: list[Stretch]) -> pd.DataFrame:
    parts = [pd.DataFrame(stretch.unmapped_fuel, pd.RangeIndex(len(stretch))) for stretch in stretches]
    return pd.concat(parts, ignore_index=True).add_prefix(UNMAPPED_FUEL)


def _unread(survey: _Survey, dropped: Counter[str]) -> dict[str, int]:
    """The last line of a half upload is not counted: the whole file has it."""
    unread = {f"column {header}": 1 for header in survey.ignored}
    unread |= {f"rows of {label}": count for label, count in survey.passed_over.items()}
    unread |= {f"rows {cause}": count for cause, count in dropped.items() if (cause, count) != (SHORT, 1)}
    return unread


def _parts_not_found(found: dict[str, Found], options: ReadOptions) -> list[str]:
    """A ship may begin to report a fuel in some year. But a header may have been renamed, too."""
    if options.role != "noon_reports" or options.is_log_abstract:
        return []
    return [
        f'It has no column "{header}", so that part of its {name} is taken as none.'
        for name, parts in options.shafts().items()
        if name in REPORT_TOTALS and parts.keys() & found.keys()
        for column, header in parts.items()
        if column not in found
    ]


def _survey(data: bytes, name: str, options: ReadOptions) -> _Survey:
    survey, matcher, rows = _Survey(), HeaderMatcher(options), 0
    selection = Selection(matcher, survey.dropped)
    for member, sheet in open_sheets(data, name, options.limit_mb):
        if not options.selects_rows:
            limits.hold((sheet.count_rows_if_many() or 0) - limits.MAX_ROWS_ABOVE_HEADER, limits.MAX_ROWS, "rows")
        for whole in find_pieces(sheet, matcher, survey.dropped):
            header, survey.has_header = whole.header, True
            if not header.has_channels:
                continue
            survey.has_channels = True
            survey.forms[sheet.form] = survey.members[member] = None
            used = header.numbers | header.texts
            survey.ignored |= {own: None for position, own in enumerate(header.names) if own and position not in used}
            for piece in selection.pieces(whole):
                rows += len(piece.cells)
                limits.hold(rows, limits.MAX_LONG_ROWS if options.long else limits.MAX_ROWS, "rows")
                survey.stretches += [read_piece(piece, options, sheet.usual_decimal)] if len(piece.cells) else []
    if not survey.stretches:
        selection.refuse_if_all_passed_over()
    survey.ignored |= dict.fromkeys(selection.unused_tags)
    survey.passed_over = selection.other_ships + selection.unused_tags
    return survey


def _times(stretches: list[Stretch], calendar: Calendar, timezone: str, ship_names: ShipNames) -> Times:
    times = calendar.times([stretch.stamps for stretch in stretches], timezone)
    if (is_carried := np.concatenate([stretch.date_is_carried for stretch in stretches])).any():
        times[past_a_carried_date(times, is_carried)] = np.datetime64("NaT")
    for stretch, own in zip(stretches, np.split(times, np.cumsum([*map(len, stretches)])), strict=False):
        for header, (codes, names) in stretch.labels.items():
            ship_names.add(header, codes, names, own)
    return times


def _refuse_without_records(survey: _Survey, options: ReadOptions) -> None:
    if not survey.has_header:
        raise OtherColumnsError(
            f'no header names the time column, "{options.columns.time.name[0]}". Give its name in {options.key}.time.'
        )
    if not survey.has_channels:
        if long := options.long:
            raise OtherColumnsError(f'it lacks "{long.tag}" or "{long.value}". Check {options.source}.long.')
        if missing := options.missing(()):
            raise OtherColumnsError(f"{options.lacks(missing)} If it has a row for each time and tag, set `long`.")
        whose = "logbook's" if options.role == "logbook" else "map's"
        raise OtherColumnsError(f"it has none of the {whose} columns. Give their names in {options.key}.")
    if not survey.stretches:
        _refuse_mostly_dropped(survey.dropped, 0, "", options)
        raise UnusableFileError("it has a header and no records. Export it again.")


def _refuse_mostly_dropped(dropped: Counter[str], kept: int, example: str, options: ReadOptions) -> None:
    if dropped.total() <= kept:
        return
    cause, count = dropped.most_common(1)[0]
    problem = f"{count:,} of its {kept + dropped.total():,} rows are {cause}"
    if cause == NO_TIME:
        raise UnusableFileError(f'{problem} (such as "{example[:40]}"). Set `format` on {options.key}.time.')
    raise UnusableFileError(f"{problem}. Export it again, with every cell filled and any decimal commas in quotes.")
