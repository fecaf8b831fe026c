"""One file as a run would read it, and what validation would find in it."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch import sql
from hullwatch.archive.loading import Attempt, Loaded, overlap
from hullwatch.channels import CHANNELS, REPORT_CHANNELS, lacking
from hullwatch.config.fleet import Fleet
from hullwatch.config.ship import ROLES, Role
from hullwatch.errors import HullwatchError, UnusableFileError, UsageError
from hullwatch.expectations.own_suite import read_own_suite, using_own_suite
from hullwatch.expectations.runner import Suite
from hullwatch.onboarding.trial import Trial
from hullwatch.reading import limits
from hullwatch.reading.dropped_rows import dropped_in_words
from hullwatch.reading.fuel_columns import FuelColumns, FuelUse, further_fuels
from hullwatch.reading.header import Found
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.reader import Reading
from hullwatch.records import file_faults, shafts
from hullwatch.records.fault_wording import ColumnMap
from hullwatch.records.implausible_logs import mostly_rejected
from hullwatch.records.joining import Joined, join
from hullwatch.records.noon_reports import check_reports
from hullwatch.records.observations import days_without_power, observe
from hullwatch.records.partitions import HANDFUL, plan_months
from hullwatch.records.quality import FAULTS_IN_WORDS, Check, DataFault, Finding, pooled
from hullwatch.records.report_rows import as_reports
from hullwatch.records.report_uses import unfit_reasons, with_reported_work
from hullwatch.records.user_suite import for_filled_columns
from hullwatch.records.validation import validate
from hullwatch.sources.assign import assign, role_of
from hullwatch.sources.folder import Source, read_whole
from hullwatch.sources.places import open_source


@dataclass(frozen=True)
class CheckedFile:
    options: ReadOptions
    reading: Reading
    # If it has only some of the channels: the ship's other files of that time, by path.
    beside: dict[str, Reading]
    # Over its own time, with what those add.
    joined: Joined
    # A run would leave its records out, as too far from the ship's others.
    is_stray: bool

    @property
    def found(self) -> dict[str, Found]:
        return {key: one for reading in (*self.beside.values(), self.reading) for key, one in reading.found.items()}


class _Files:
    """The file that is checked, and the exports, which are listed only if they are needed."""

    def __init__(self, fleet: Fleet, file: str, limit_mb: int) -> None:
        self._fleet = fleet
        self._limit_mb = limit_mb
        self._listing: tuple[Source, dict[str, int]] | None = None
        path, root = Path(file), fleet.beside(fleet.settings.exports)
        if path.is_file():
            limits.hold_size(path.stat().st_size, limit_mb)
            real = path.resolve()
            self.name = real.relative_to(root).as_posix() if real.is_relative_to(root) else path.name
            self._data = path.read_bytes()
        else:
            self.name = file.removeprefix(f"{fleet.settings.exports.rstrip('/')}/")
            if self.name not in self._list()[1]:
                raise UsageError(f"{file}: no such file, here or under the exports.")
            self._data = self._download(self.name)

    def fetch(self, path: str) -> bytes:
        return self._data if path == self.name else self._download(path)

    def roles(self, ship: str) -> dict[str, Role | None]:
        with suppress(HullwatchError):
            return assign(self._fleet, self._list()[1]).get(ship, {})
        return {}

    def _list(self) -> tuple[Source, dict[str, int]]:
        if not self._listing:
            source = open_source(self._fleet)
            self._listing = source, {entry.path: entry.size for entry in source.entries()}
        return self._listing

    def _download(self, path: str) -> bytes:
        source, sizes = self._list()
        limits.hold_size(sizes[path], self._limit_mb)
        return read_whole(source, path)


def read_as_a_run_would(fleet: Fleet, ship: str, file: str) -> CheckedFile:
    """`file` is a path on this machine, or one under `exports`. Outside the exports, its header tells its role."""
    sources = [options for role in ROLES for options in ReadOptions.of(ship, fleet.ship(ship), role)]
    files = _Files(fleet, file, max(options.limit_mb for options in sources))
    role, refusals = role_of(files.name, ship, fleet.ship(ship)), []
    # Noon reports have all that a logbook needs, so they are tried first.
    roles = [own for own in sorted(ROLES, key=lambda own: own == "logbook") if fleet.ship(ship).sources(own)]
    for own in [role] if role else roles:
        trial = Trial(ship, fleet.ship(ship), files.fetch)
        loaded = trial.load({files.name: own})
        attempts = [tried.attempt for tried in trial.tried.values()]
        if _depends_on_others(trial, loaded[files.name], in_exports=bool(role)):
            loaded = trial.load(files.roles(ship) | {files.name: own})
        if attempt := loaded[files.name].attempt:
            return _checked(trial, attempt, loaded)
        refusals.append((all(attempt.has_other_columns for attempt in attempts), str(loaded[files.name].refusal)))
    only_reports = fleet.ship(ship).noon_reports and "sensors" not in fleet.ship(ship).model_fields_set and not role
    raise UnusableFileError(min(refusals[1:] if only_reports else refusals, key=lambda refusal: refusal[0])[1])


def _depends_on_others(trial: Trial, alone: Loaded, *, in_exports: bool) -> bool:
    """Whether the ship's other files have a say: on the order of its dates, on what it lacks, or on a handful's."""
    if not alone.attempt:
        return any(tried.attempt.columns or tried.attempt.doubtful_date for tried in trial.tried.values())
    contents = trial.tried[alone.attempt.key].contents
    assert contents
    is_handful = contents.role == "sensors" and sum(month.records for month in contents.months.values()) <= HANDFUL
    return any(tried.attempt.doubtful_date for tried in trial.tried.values()) or (is_handful and in_exports)


def _checked(trial: Trial, attempt: Attempt, loaded: dict[str, Loaded]) -> CheckedFile:
    own = trial.tried[attempt.key]
    assert own.contents
    assert attempt.span
    everything = [trial.tried[result.attempt.key] for result in loaded.values() if result.attempt]
    is_part = own.options.role == "sensors" and (
        own.options.missing(attempt.columns) or lacking(attempt.channels, own.options.basis)
    )
    beside = {
        other.path: trial.reading(other.attempt)
        for other in everything
        if is_part and other.options.role == "sensors" and overlap(attempt, other.attempt)
        if not set(other.attempt.columns) <= set(attempt.columns)
    }
    reading = trial.reading(attempt)
    margin = pd.Timedelta(minutes=1)
    first, last = attempt.span[0] - margin, attempt.span[1] + margin
    logs = {own.path: reading.logs}
    logs |= {path: [log[log["time"].between(first, last)] for log in one.logs] for path, one in beside.items()}
    joined = join(
        {path: [sql.arrow(log, nan_is_null=False) for log in its_logs] for path, its_logs in logs.items()},
        {column for one in (reading, *beside.values()) for column in one.columns},
        own.options.role,
    )
    months = {plan.month for plan in plan_months({one.path: one.contents for one in everything if one.contents})}
    is_stray = own.options.role == "sensors" and not months & own.contents.months_with_records
    return CheckedFile(own.options, reading, beside, joined, is_stray)


def as_shown(records: pd.DataFrame) -> pd.DataFrame:
    """The ship's value of each channel, then each shaft's."""
    whole = {
        c.column: shafts.combined(records, name) for name, c in CHANNELS.items() if shafts.columns_of(records, name)
    }
    by_shaft = [column for name in CHANNELS for column in shafts.columns_of(records, name) if column not in whole]
    shown = pd.DataFrame({"time": records["time"], **whole, **{column: records[column] for column in by_shaft}})
    return shown.round(dict.fromkeys(shown.columns[1:], 6))


class Findings(NamedTuple):
    # In words: what a run would do with the file, and what it would raise as `implausible_data`.
    notes: list[str]
    faults: list[DataFault]

    def in_words(self) -> list[str]:
        """One fault of each subject is enough: a wrong column has one for every month."""
        firsts = {fault.subject: fault for fault in reversed(self.faults)}
        return [*(f"implausible_data, from {fault.first}: {fault.message}" for fault in firsts.values()), *self.notes]


def problems(fleet: Fleet, checked: CheckedFile) -> list[str]:
    """Return what the suites of a run would find in a sensor log or a logbook, as far as it has the columns."""
    options = checked.options
    ship = fleet.ship(options.ship)
    sources = ReadOptions.of(options.ship, ship, options.role)
    records, findings = validate(checked.joined, sources)
    notes, faults = _of_the_reading(checked)
    if checked.is_stray:
        notes.append("Its few records are dated far from all the ship's others, and will be dropped. Check the year.")
    if repeats := len(checked.joined.repeats):
        notes.append(f"Rows that repeat an earlier row's time, and will be dropped: {repeats:,}.")
    # Blanks have a column of their own in what `check` prints.
    notes += [_in_words(one, checked.found) for one in findings if len(one.times) and one.expectation != "complete"]

    power_unlogged = days_without_power(checked.joined.records)
    with using_own_suite(read_own_suite(fleet, options.ship), ship, UsageError) as suite:
        if suite:
            suite = for_filled_columns(suite, observe(records, [], power_unlogged, options.ship, ship, {}).observations)
        observed = observe(records, [], power_unlogged, options.ship, ship, suite)
    notes += _user_suite_failures(observed.checks, suite)
    if options.role == "sensors":
        for month in np.unique(records["time"].to_numpy().astype("datetime64[M]")).tolist():
            faults += mostly_rejected(records, findings, month, ColumnMap(sources)) + observed.faults.get(month, [])
    if absent := [name for name in options.columns.mapped if not shafts.columns_of(records, name)]:
        notes.append(f"In the column map, and not in this file: {', '.join(absent)}.")
    return Findings(notes, faults).in_words()


def _of_the_reading(checked: CheckedFile) -> Findings:
    reading = checked.reading
    notes = [*dropped_in_words(reading.dropped), *(note for note in reading.notes if note not in reading.problems)]
    if reading.dates.doubtful:
        notes.append(
            f'Nothing shows whether the year is first or last in "{reading.dates.doubtful}", so it is taken to be '
            f'last. If it is first, set date_order = "ymd" in [ships.{checked.options.ship}].'
        )
    times = checked.joined.records["time"]
    faults = file_faults.of_reading("This file", reading.problems, (times.iloc[0], times.iloc[-1]))
    faults += [file_faults.of_unmapped_fuel(*fuel, checked.options) for fuel in _unmapped_fuels(checked).items()]
    return Findings(notes, faults)


def _unmapped_fuels(checked: CheckedFile) -> dict[str, FuelUse]:
    return further_fuels([FuelColumns.of(checked.reading.logs, checked.reading.unmapped_fuel)])


def reports_and_problems(fleet: Fleet, checked: CheckedFile) -> tuple[pd.DataFrame, list[str]]:
    """Of a file of noon reports, judged by itself: its reports with the reason why any is unfit, and what to know."""
    options = checked.options
    ship = fleet.ship(options.ship)
    files = {"this file": as_reports(checked.reading, options)}
    with using_own_suite(read_own_suite(fleet, options.ship), ship, UsageError) as suite:
        result = check_reports(files, options.ship, ship, suite, _unmapped_fuels(checked))
    reports = result.reports
    notes, faults = _of_the_reading(checked)
    notes += _user_suite_failures(result.quality, suite)
    reasons = unfit_reasons(reports)
    if copies := sum(result.repeats.values()):
        notes.append(f"Rows that another row repeats or corrects, and will be dropped: {copies:,}.")
    for reason, times in reports["time"].groupby(reasons):
        listed = ", ".join(times.dt.strftime("%Y-%m-%d").iloc[:3]) + (" and more" if len(times) > 3 else "")
        notes.append(f"{reason} Left out of the penalty: {len(times):,} ({listed}).")
    notes += [f"It logs a {event.event} on {event.date}." for event in with_reported_work(options.ship, [], reports)]
    present = {one.channel.name for one in checked.reading.found.values()}
    if not options.is_log_abstract and (absent := [name for name in options.columns.mapped if name not in present]):
        notes.append(f"In the column map, and not in this file: {', '.join(absent)}.")
    given = [channel.column for channel in REPORT_CHANNELS.values() if reports[channel.column].notna().any()]
    shown = reports[["time", *given]].round(dict.fromkeys(given, 6)).assign(reason=reasons)
    return shown, Findings(notes, faults + result.faults).in_words()


def _in_words(finding: Finding, found: dict[str, Found]) -> str:
    count = len(finding.times)
    if finding.expectation == "power_matches_torque":
        return f"Records whose power is far from torque × rpm, and will lose all three: {count:,}."
    return f'"{found[finding.columns[0]].name}": {count:,} will be blanked as {FAULTS_IN_WORDS[finding.expectation]}.'


def _user_suite_failures(checks: dict[date, list[Check]], suite: Suite) -> list[str]:
    failed = [check for month in checks.values() for check in month if check.expectation in suite and not check.success]
    return [
        f"Your suite's {check.expectation} on {check.channel}"
        + (f": {check.unexpected_count:,} will be blanked." if check.unexpected_count else " fails.")
        for check in pooled(failed)
    ]
