"""Applying the user's own suite of expectations to observations and noon reports."""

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

_OBSERVATION_COLUMNS = frozenset(channel.column for channel in CHANNELS.values())
# These types of expectation judge each row by itself, so one validation can serve all the months.
_ROW_WISE_TYPES = (
    "expect_column_values_to_be_between",
    "expect_column_values_to_be_in_set",
    "expect_column_values_to_not_be_in_set",
    "expect_column_values_to_not_be_null",
    "expect_column_pair_values_a_to_be_greater_than_b",
)


class SuiteResults(NamedTuple):
    """The positions of the values to blank, by column, and the checks that report them, by month."""

    failed_rows: dict[str, Rows]
    checks: dict[date, list[Check]]


def for_observations(suite: Suite) -> Suite:
    """Return the suite without the expectations on columns that only noon reports have."""
    return {
        name: expectation for name, expectation in suite.items() if set(columns_of(expectation)) <= _OBSERVATION_COLUMNS
    }


def for_filled_columns(suite: Suite, records: pd.DataFrame) -> Suite:
    """Return the expectations that name columns, and only columns in which `records` has at least one value."""
    filled_columns = set(records.columns[records.notna().any()])
    applicable = {}
    for name, expectation in suite.items():
        columns = set(columns_of(expectation))
        if columns and columns <= filled_columns:
            applicable[name] = expectation
    return applicable


def apply_user_suite(suite: Suite, records: pd.DataFrame) -> SuiteResults:
    """Run the suite on each month of the records, and return what failed.

    Each month is judged by itself, so that an expectation on a mean or a share does not depend on how the records were
    split into files. An expectation that a month passes thanks to its `mostly` blanks nothing in that month.

    Parameters
    ----------
    suite
        The user's expectations.
    records
        Observations or noon reports, sorted by `time`. A channel's column that is absent counts as all NaN.
    """
    absent_columns = [column for column in CHANNEL_OF_COLUMN if column not in records]
    records = records.reindex(columns=[*records.columns, *absent_columns])
    times = records["time"].to_numpy()
    row_wise_suite = {name: suite[name] for name in suite if suite[name].expectation_type in _ROW_WISE_TYPES}
    row_wise_results = run_suite(row_wise_suite, records)

    failed_rows: dict[str, list[Rows]] = defaultdict(list)
    checks: dict[date, list[Check]] = defaultdict(list)
    for month in np.unique(times.astype("datetime64[M]")).tolist():
        rows = month_rows(times, month)
        results = _results_for_month(suite, row_wise_results, rows)
        undecided = {name: suite[name] for name in suite if name not in results}
        results |= run_suite(undecided, records.iloc[rows])

        for name, result in results.items():
            columns = columns_of(suite[name])
            channel = CHANNEL_OF_COLUMN[columns[0]] if columns else "all"
            checks[month].append(Check(channel, name, result.success, len(result.unexpected_rows)))
            if not result.success:
                for column in columns:
                    failed_rows[column].append(result.unexpected_rows + rows.start)
    return SuiteResults({column: np.concatenate(rows) for column, rows in failed_rows.items()}, dict(checks))


def _results_for_month(suite: Suite, row_wise_results: dict[str, Result], rows: slice) -> dict[str, Result]:
    """Cut the results for all months down to one month's `rows`, with positions counted from the month's start.

    An expectation with a `mostly` is left out if any of the month's rows failed it, since the share then decides.
    """
    results = {}
    for name, result in row_wise_results.items():
        is_in_month = (result.unexpected_rows >= rows.start) & (result.unexpected_rows < rows.stop)
        unexpected_rows = result.unexpected_rows[is_in_month] - rows.start
        all_rows_pass = len(unexpected_rows) == 0
        if all_rows_pass or getattr(suite[name], "mostly", 1) == 1:
            results[name] = Result(all_rows_pass, unexpected_rows)
    return results
