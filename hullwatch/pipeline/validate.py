"""Holding records to the suites, and acting on the results: a bad value is blanked and counted."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import channel_of
from hullwatch.expectations import suites
from hullwatch.expectations.runner import missing_columns, unexpected_rows
from hullwatch.reading.reader import Reading
from hullwatch.reading.recipe import Recipe
from hullwatch.records import faults, shafts

Rows = NDArray[np.intp]
_NONE: Rows = np.array([], dtype=np.intp)


@dataclass(frozen=True)
class Finding:
    channel: str
    expectation: str
    # Of each record that failed.
    times: NDArray[np.datetime64]


def require_columns(reading: Reading, recipe: Recipe) -> None:
    present = tuple(reading.found)
    if missing := _missing(tuple(recipe.required(present)), present):
        raise recipe.lacks(missing, present)


@lru_cache
def _missing(required: tuple[str, ...], present: tuple[str, ...]) -> list[str]:
    return missing_columns(suites.columns(required), list(present))


def repeated(times: NDArray[np.datetime64]) -> NDArray[np.bool_]:
    """Which of these sorted times repeat the one before."""
    steps = np.diff(times.view("int64"))
    repeats = np.zeros(len(times), dtype=bool)
    repeats[1:] = np.isin(steps, _bad_steps(tuple(np.sort(faults.distinct(steps)).tolist())))
    return repeats


@lru_cache(maxsize=16)
def _bad_steps(steps: tuple[int, ...]) -> list[int]:
    """Most loggers take the same few steps, month after month."""
    (rows,) = unexpected_rows(suites.times(), pd.DataFrame({"step": steps})).values()
    return [steps[row] for row in rows]


def _rows_with(values: NDArray[np.float64], chosen: NDArray[np.float64]) -> Rows:
    if not len(chosen):
        return _NONE
    return np.flatnonzero(np.isnan(values) if np.isnan(chosen).all() else np.isin(values, chosen))


class _Verdicts:
    """Blanks what fails. Each check sees what the ones before it left, so a value fails only once."""

    def __init__(self, records: pd.DataFrame) -> None:
        self._records = records
        self._failed: dict[tuple[str, str], list[Rows]] = defaultdict(list)

    def count(self, expectation: str, channel: str, rows: Rows) -> None:
        self._failed[channel, expectation].append(rows)

    def blank(self, column: str, rows: Rows) -> None:
        if len(rows):
            values = self._records[column].to_numpy(copy=True)
            values[rows] = np.nan
            self._records[column] = values

    def reject(self, expectation: str, column: str, rows: Rows) -> None:
        self.count(expectation, channel_of(column).name, rows)
        self.blank(column, rows)

    def findings(self) -> list[Finding]:
        times = self._records["time"].to_numpy()
        return [Finding(*names, times[np.unique(np.concatenate(rows))]) for names, rows in self._failed.items()]


def blank_bad_values(records: pd.DataFrame, recipe: Recipe) -> list[Finding]:
    """Changes `records`, whose first column is the time, in place."""
    verdicts = _Verdicts(records)
    distinct = faults.distinct_values(records, recipe.conversion)
    for expectation, failed in unexpected_rows(suites.values(), distinct).items():
        places, bad = (distinct[name].to_numpy()[failed] for name in ("column", "value"))
        for place, column in enumerate(records.columns[1:], 1):
            rows = _rows_with(records[column].to_numpy(), bad[places == place])
            verdicts.reject(
                expectation,
                column,
                faults.out_of_step(records, column, rows) if expectation == "not_sentinel" else rows,
            )
    spells = faults.unchanged_spells(records)
    for expectation, failed in unexpected_rows(suites.spells(), spells).items():
        frozen = list(spells.iloc[failed].itertuples(index=False, name=None))
        for column in (column for column in records.columns[1:] if channel_of(column).flickers):
            spans = [np.arange(first, last + 1) for own, first, last, _ in frozen if own == column]
            verdicts.reject(expectation, column, np.concatenate([_NONE, *spans]))
    if shafts.columns_of(records, "power") and shafts.columns_of(records, "torque"):
        mismatch = faults.power_mismatch(records).round(3)
        sizes = faults.distinct(mismatch)
        for expectation, failed in unexpected_rows(suites.shaft(), pd.DataFrame({"mismatch": sizes})).items():
            rows = _rows_with(mismatch, sizes[failed])
            verdicts.count(expectation, "power", rows)
            for column in (
                own for channel in ("power", "torque", "rpm") for own in shafts.columns_of(records, channel)
            ):
                verdicts.blank(column, rows)
    return verdicts.findings()
