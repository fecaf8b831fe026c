"""One file as a run would read it, and what validation would find in it."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch import sql
from hullwatch.channels import CHANNELS
from hullwatch.config.fleet import Fleet
from hullwatch.config.ship import ROLES, DateOrder, Role
from hullwatch.errors import HullwatchError, OtherColumnsError, UnusableFileError, UsageError
from hullwatch.expectations.own_suite import columns_of, parse_suite, read_own_suite
from hullwatch.expectations.runner import BrokenExpectationError
from hullwatch.reading import limits
from hullwatch.reading.dates import AmbiguousDatesError
from hullwatch.reading.options import ReadOptions
from hullwatch.reading.reader import Reading, read_export
from hullwatch.records import shafts
from hullwatch.records.merging import merge
from hullwatch.records.observations import days_without_power, observe
from hullwatch.records.quality import FAULTS_IN_WORDS, Finding, pooled
from hullwatch.records.validation import apply_own_suite, validate
from hullwatch.sources.assign import assign, role_of
from hullwatch.sources.folder import read_whole
from hullwatch.sources.places import open_source


def read_as_a_run_would(fleet: Fleet, ship: str, file: str) -> tuple[ReadOptions, Reading]:
    """`file` is a path on this machine, or one under `exports`. Outside the exports, its header tells its role."""
    data, name = _fetch(fleet, file)
    role = role_of(name, ship, fleet.ship(ship))
    refusals = []
    for options in (ReadOptions.of(ship, fleet.ship(ship), own) for own in ([role] if role else ROLES)):
        try:
            return options, _read(fleet, data, name, options)
        except UnusableFileError as refusal:
            refusals.append(refusal)
    raise next((refusal for refusal in refusals if not isinstance(refusal, OtherColumnsError)), refusals[0])


def _fetch(fleet: Fleet, file: str) -> tuple[bytes, str]:
    path, root = Path(file), fleet.beside(fleet.settings.exports)
    if path.is_file():
        limits.hold_size(path.stat().st_size)
        real = path.resolve()
        return path.read_bytes(), real.relative_to(root).as_posix() if real.is_relative_to(root) else path.name
    name = file.removeprefix(f"{fleet.settings.exports.rstrip('/')}/")
    source = open_source(fleet)
    for entry in source.entries():
        if entry.path == name:
            limits.hold_size(entry.size)
            return read_whole(source, name), name
    raise UsageError(f"{file}: no such file, here or under the exports.")


def _read(fleet: Fleet, data: bytes, name: str, options: ReadOptions) -> Reading:
    try:
        reading = read_export(data, name, options)
    except AmbiguousDatesError:
        if not (order := _order_of_others(fleet, options.ship, options.role)):
            raise
        reading = read_export(data, name, replace(options, date_order=order))
    reading.require_columns(options)
    return reading


def _order_of_others(fleet: Fleet, ship: str, role: Role) -> DateOrder | None:
    """By the first of the ship's other files that proves one. A run asks them all."""
    with suppress(HullwatchError):
        source, options = open_source(fleet), ReadOptions.of(ship, fleet.ship(ship), role)
        sizes = {entry.path: entry.size for entry in source.entries()}
        for path in (path for path, its_role in assign(fleet, sizes).get(ship, {}).items() if its_role == role):
            with suppress(UnusableFileError):
                limits.hold_size(sizes[path])
                if order := read_export(read_whole(source, path), path, options).dates.proves:
                    return order
    return None


def as_shown(reading: Reading) -> pd.DataFrame:
    """In order of time: the ship's value of each channel, then each shaft's."""
    records = reading.records.sort_values("time", kind="stable", ignore_index=True)
    whole = {
        c.column: shafts.combined(records, name) for name, c in CHANNELS.items() if shafts.columns_of(records, name)
    }
    shown = pd.DataFrame(
        {"time": records["time"], **whole, **{name: records[name] for name in records.columns[1:] if name not in whole}}
    )
    return shown.round(dict.fromkeys(shown.columns[1:], 6))


def problems(fleet: Fleet, reading: Reading, options: ReadOptions) -> list[str]:
    """By the suites that a run applies."""
    merged = merge({"": sql.arrow(reading.records, nan_is_null=False)})
    records, findings = validate(merged.records, options)
    found = [*reading.dropped_in_words(), *reading.notes]
    if repeats := len(merged.repeats):
        found.append(f"Rows that repeat an earlier row's time, and will be dropped: {repeats:,}.")
    # Blanks have a column of their own in what `check` prints.
    found += [_in_words(one, reading) for one in findings if len(one.times) and one.expectation != "complete"]
    if text := read_own_suite(fleet, options.ship):
        try:
            found += _by_own_suite(text, records, days_without_power(merged.records))
        except BrokenExpectationError as error:
            raise UsageError(f"{fleet.ship(options.ship).expectations}: {error}. Correct that expectation.") from None
    if absent := [name for name in options.columns.mapped if not shafts.columns_of(records, name)]:
        found.append(f"In the column map, and not in this file: {', '.join(absent)}.")
    return found


def _in_words(finding: Finding, reading: Reading) -> str:
    count = len(finding.times)
    if finding.expectation == "power_matches_torque":
        return f"Records whose power is far from torque × rpm, and will lose all three: {count:,}."
    header = reading.found[finding.columns[0]].name
    return f'"{header}": {count:,} will be blanked as {FAULTS_IN_WORDS[finding.expectation]}.'


def _by_own_suite(text: str, records: pd.DataFrame, power_unlogged: NDArray[np.bool_]) -> list[str]:
    """As far as this file alone has the columns."""
    observations, _ = observe(records, None, power_unlogged, {})
    present = set(observations.columns[observations.notna().any()])
    suite = {name: one for name, one in parse_suite(text).items() if present.issuperset(columns_of(one))}
    checks = pooled([check for month in apply_own_suite(suite, observations)[1].values() for check in month])
    return [
        f"Your suite's {check.expectation} on {check.channel}"
        + (f": {check.unexpected_count:,} will be blanked." if check.unexpected_count else " fails.")
        for check in checks
        if check.unexpected_count or not check.success
    ]
