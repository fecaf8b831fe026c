"""Holding records to the suites, in a run and in `check`: a bad value is blanked and counted."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hullwatch.channels import CHANNELS, Basis, channel_of
from hullwatch.expectations import logbook, sensor_log
from hullwatch.expectations.runner import Rows, failing_values
from hullwatch.reading.options import ReadOptions, sentinels
from hullwatch.records import faults, shafts
from hullwatch.records.joining import Joined
from hullwatch.records.quality import Finding

_NO_ROWS: Rows = np.array([], dtype=np.intp)


def validate(joined: Joined, sources: list[ReadOptions]) -> tuple[pd.DataFrame, list[Finding]]:
    """The records with their bad values blanked, and what was found. `sources` are the ship's, of one role.

    Each step sees what the ones before it left, so a value fails only once.
    """
    records = joined.records
    validation = _Validation(records.copy(deep=False), [])
    validation.check_values(sources)
    if sources[0].role == "sensors":
        validation.check_spells(joined.readings, sources[0].basis)
        if shafts.columns_of(records, "power") and shafts.columns_of(records, "torque"):
            validation.check_shafts()
    return validation.records, validation.findings


@dataclass(frozen=True)
class _Validation:
    records: pd.DataFrame
    findings: list[Finding]

    def check_values(self, sources: list[ReadOptions]) -> None:
        """The suite judges each distinct value once: a year of minutes has few, and a dead sensor only one."""
        suite_of = sensor_log.readings if sources[0].role == "sensors" else logbook.entries
        for channel in CHANNELS.values():
            if not (columns := shafts.columns_of(self.records, channel.name)):
                continue
            suite = suite_of(channel, sentinels(sources, channel))
            distinct = np.concatenate([faults.distinct(self._values(column)) for column in columns])
            for name, values in failing_values(suite, channel.column, distinct).items():
                for column in columns:
                    rows = _rows_with(self._values(column), values)
                    if name == "not_sentinel":
                        rows = faults.out_of_step(self.records, column, rows)
                    if name == "complete" and sources[0].role == "logbook":
                        rows = faults.without_earlier_entry(self.records, column, rows)
                    self._reject(name, channel.name, [column], rows)

    def check_spells(self, readings: dict[str, Rows], basis: Basis) -> None:
        spells = faults.unchanged_spells(self.records, readings, basis)
        for channel in dict.fromkeys(map(channel_of, spells)):
            columns = shafts.columns_of(self.records, channel.name)
            lengths = np.array([spell.minutes for column in columns for spell in spells[column]])
            too_long = failing_values(sensor_log.spells(channel), sensor_log.unchanged_column(channel), lengths)
            for (name, minutes), column in product(too_long.items(), columns):
                rows = [np.arange(spell.first, spell.last + 1) for spell in spells[column] if spell.minutes in minutes]
                self._reject(name, channel.name, [column], np.concatenate([_NO_ROWS, *rows]))

    def check_shafts(self) -> None:
        mismatch = faults.power_mismatch(self.records).round(3)
        columns = [column for name in ("power", "torque", "rpm") for column in shafts.columns_of(self.records, name)]
        too_far = failing_values(sensor_log.shafts(), sensor_log.MISMATCH_COLUMN, faults.distinct(mismatch))
        for name, values in too_far.items():
            self._reject(name, "power", columns, _rows_with(mismatch, values))

    def _values(self, column: str) -> shafts.Floats:
        return self.records[column].to_numpy()

    def _reject(self, expectation: str, channel: str, columns: list[str], rows: Rows) -> None:
        self.findings.append(Finding(channel, expectation, columns, self.records["time"].to_numpy()[rows]))
        if expectation != "complete":
            blank(self.records, dict.fromkeys(columns, rows))


def _rows_with(values: NDArray[np.float64], chosen: NDArray[np.float64]) -> Rows:
    if not len(chosen):
        return _NO_ROWS
    return np.flatnonzero(np.isnan(values) if np.isnan(chosen).all() else np.isin(values, chosen))


def blank(records: pd.DataFrame, rows_by_column: dict[str, Rows]) -> None:
    """In place, but without writing into arrays that another frame may share."""
    for column, rows in rows_by_column.items():
        if len(rows) and column in records:
            values = records[column].to_numpy(copy=True)
            values[rows] = np.nan
            records[column] = values
