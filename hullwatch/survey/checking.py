"""One file as a run would read it, and what validation would find in it."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hullwatch.channels import CHANNELS, GROSS_MISMATCH, SENTINELS
from hullwatch.config.fleet import Fleet
from hullwatch.config.ship import ROLES, DateOrder, Role
from hullwatch.errors import HullwatchError, OtherColumnsError, UnusableFileError, UsageError
from hullwatch.exports.assign import assign, role_of
from hullwatch.exports.places import open_source
from hullwatch.reading import limits
from hullwatch.reading.dates import AmbiguousDatesError
from hullwatch.reading.reader import Reading, read_export
from hullwatch.reading.recipe import Recipe
from hullwatch.records import faults, shafts


def read_as_a_run_would(fleet: Fleet, ship: str, file: str) -> tuple[Recipe, Reading]:
    """`file` is a path on this machine, or one under `exports`. Outside the exports, its header tells its role."""
    data, name = _fetch(fleet, file)
    role = role_of(name, ship, fleet.ship(ship))
    refusals = []
    for recipe in (Recipe.of(ship, fleet.ship(ship), own) for own in ([role] if role else ROLES)):
        try:
            return recipe, _read(fleet, data, name, recipe)
        except UnusableFileError as refusal:
            refusals.append(refusal)
    raise next((refusal for refusal in refusals if not isinstance(refusal, OtherColumnsError)), refusals[0])


def _fetch(fleet: Fleet, file: str) -> tuple[bytes, str]:
    path, root = Path(file), fleet.beside(fleet.settings.exports)
    if path.is_file():
        limits.hold_size(path.stat().st_size)
        return path.read_bytes(), path.resolve().relative_to(root).as_posix() if path.resolve().is_relative_to(
            root
        ) else path.name
    name = file.removeprefix(f"{fleet.settings.exports.rstrip('/')}/")
    source = open_source(fleet)
    for entry in source.entries():
        if entry.path == name:
            limits.hold_size(entry.size)
            return source.read(name), name
    raise UsageError(f"{file}: no such file, here or under the exports.")


def _read(fleet: Fleet, data: bytes, name: str, recipe: Recipe) -> Reading:
    try:
        reading = read_export(data, name, recipe)
    except AmbiguousDatesError:
        if not (order := _order_of_others(fleet, recipe.ship, recipe.role)):
            raise
        reading = read_export(data, name, replace(recipe, date_order=order))
    if missing := recipe.required(reading.found).keys() - reading.found.keys():
        raise recipe.lacks(missing, reading.found)
    return reading


def _order_of_others(fleet: Fleet, ship: str, role: Role) -> DateOrder | None:
    """By the first of the ship's other files that proves one. A run asks them all."""
    with suppress(HullwatchError):
        source, recipe = open_source(fleet), Recipe.of(ship, fleet.ship(ship), role)
        for entry, own in assign(fleet, source.entries()).get(ship, {}).items():
            with suppress(UnusableFileError):
                limits.hold_size(entry.size)
                if own == role and (order := read_export(source.read(entry.path), entry.path, recipe).dates.proves):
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


def problems(reading: Reading, recipe: Recipe) -> list[str]:
    """By the measures and limits that the suites use. Great Expectations itself takes too long to load."""
    records = reading.records.sort_values("time", kind="stable").drop_duplicates("time", ignore_index=True)
    found = [*reading.dropped_in_words(), *reading.notes]
    if repeats := len(reading.records) - len(records):
        found.append(f"Rows that repeat an earlier row's time, and will be dropped: {repeats:,}.")
    distinct = faults.distinct_values(records, recipe.conversion)
    tests = {
        "a logger's code for no reading": distinct["as_written"].isin(SENTINELS),
        "out of the possible range": (distinct["place_in_range"] < 0) | (distinct["place_in_range"] > 1),
    }
    counts = Counter[tuple[str, str]]()
    for fault, failing in tests.items():
        for place, values in distinct[failing].groupby("column")["value"]:
            column = records.columns[int(str(place))]
            bad = records[column].isin(values)
            counts[column, fault] += int(bad.sum())
            records[column] = records[column].mask(bad)
    for column, first, last, minutes in faults.unchanged_spells(records).itertuples(index=False, name=None):
        counts[column, "frozen"] += (last - first + 1) * (minutes >= faults.FROZEN_MINUTES)
    found += [
        f'"{reading.found[column].name}": {count:,} will be blanked as {fault}.'
        for (column, fault), count in (+counts).items()
    ]
    if mismatched := int(np.sum(faults.power_mismatch(records) > GROSS_MISMATCH)):
        found.append(f"Records whose power is far from torque × rpm, and will lose all three: {mismatched:,}.")
    if absent := [name for name in recipe.columns.mapped if not shafts.columns_of(records, name)]:
        found.append(f"In the column map, and not in this file: {', '.join(absent)}.")
    return found
