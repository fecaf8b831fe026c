"""Holding observations and noon reports to the user's own suite."""

from collections import defaultdict
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from hullwatch.channels import CHANNELS
from hullwatch.expectations.own_suite import CHANNEL_OF_COLUMN, columns_of
from hullwatch.expectations.runner import Result, Rows, Suite, run_suite
from hullwatch.records.partitions import month_rows
from hullwatch.records.quality import Check

_LOGGED_COLUMNS = frozenset(channel.column for channel in CHANNELS.values())
# These judge each row by itself, so one validation can serve all the months.
_ROW_BY_ROW = (
    "expect_column_values_to_be_between",
    "expect_column_values_to_be_in_set",
    "expect_column_values_to_not_be_in_set",
    "expect_column_values_to_not_be_null",
    "expect_column_pair_values_a_to_be_greater_than_b",
)


class SuiteResults(NamedTuple):
    # By column, the positions of the values to blank.
    failed_rows: dict[str, Rows]
    checks: dict[date, list[Check]]


def for_observations(suite: Suite) -> Suite:
    """Return the expectations that name no column which only noon reports have."""
    return {name: expectation for name, expectation in suite.items() if set(columns_of(expectation)) <= _LOGGED_COLUMNS}


def for_filled_columns(suite: Suite, records: pd.DataFrame) -> Suite:
    """Return the expectations on columns in which these records have values."""
    filled = set(records.columns[records.notna().any()])
    columns = {name: set(columns_of(expectation)) for name, expectation in suite.items()}
    return {name: suite[name] for name in suite if columns[name] and columns[name] <= filled}


def apply_user_suite(suite: Suite, records: pd.DataFrame) -> SuiteResults:
    """Judge each month of `records`, which are sorted by `time`, by itself.

    What the suite says of a mean or a share then does not depend on how the files came. An expectation that a month
    passes by its `mostly` blanks nothing in that month.
    """
    records = records.reindex(columns=list(dict.fromkeys([*records.columns, *CHANNEL_OF_COLUMN])))
    times = records["time"].to_numpy()
    row_by_row = {
        name: expectation for name, expectation in suite.items() if expectation.expectation_type in _ROW_BY_ROW
    }
    over_all_months = run_suite(row_by_row, records)
    failed: dict[str, list[Rows]] = defaultdict(list)
    checks: dict[date, list[Check]] = defaultdict(list)
    for month in np.unique(times.astype("datetime64[M]")).tolist():
        rows = month_rows(times, month)
        results = _results_within(suite, over_all_months, rows)
        results |= run_suite({name: suite[name] for name in suite if name not in results}, records.iloc[rows])
        for name, result in results.items():
            columns = columns_of(suite[name])
            channel = CHANNEL_OF_COLUMN[columns[0]] if columns else "all"
            checks[month].append(Check(channel, name, result.success, len(result.unexpected_rows)))
            if not result.success:
                for column in columns:
                    failed[column].append(result.unexpected_rows + rows.start)
    return SuiteResults({column: np.concatenate(parts) for column, parts in failed.items()}, dict(checks))


def _results_within(suite: Suite, over_all_months: dict[str, Result], rows: slice) -> dict[str, Result]:
    """Return a month's part of the results, but for those that depend on the share of its rows that failed."""
    results = {}
    for name, result in over_all_months.items():
        is_inside = (result.unexpected_rows >= rows.start) & (result.unexpected_rows < rows.stop)
        unexpected = result.unexpected_rows[is_inside] - rows.start
        if not len(unexpected) or getattr(suite[name], "mostly", 1) == 1:
            results[name] = Result(not len(unexpected), unexpected)
    return results
