"""What we expect of a ship's tables before they are published. A ship that fails keeps its last rows.

Each name completes the sentence "the table must have ...".
"""

import great_expectations.expectations as gxe
from great_expectations.expectations.row_conditions import Column

from hullwatch.expectations.runner import Suite

# Only a month whose status is "ok" has values in these columns.
_PENALTY_COLUMNS = ("power_penalty_pct", "power_penalty_low_pct", "power_penalty_high_pct", "extra_power_kw")


def keys() -> Suite:
    """Return the suite for the stacked keys of all the tables.

    It reads `table_name` and `key`, which holds a row's values in the key columns that tables.toml names.
    """
    return {"one row for each key": gxe.ExpectCompoundColumnsToBeUnique(column_list=["table_name", "key"])}


def monthly_power_penalty() -> Suite:
    """Return the suite for the table `monthly_power_penalty`."""
    is_ok = Column("status") == "ok"
    is_not_ok = Column("status") != "ok"
    suite: Suite = {
        "a status for each month": gxe.ExpectColumnValuesToNotBeNull(column="status"),
        "a penalty for each month that is ok": gxe.ExpectColumnValuesToNotBeNull(
            column="power_penalty_pct", row_condition=is_ok
        ),
        "no penalty under the low end of its interval": gxe.ExpectColumnPairValuesAToBeGreaterThanB(
            column_A="power_penalty_pct", column_B="power_penalty_low_pct", or_equal=True
        ),
        "no penalty over the high end of its interval": gxe.ExpectColumnPairValuesAToBeGreaterThanB(
            column_A="power_penalty_high_pct", column_B="power_penalty_pct", or_equal=True
        ),
    }
    for column in _PENALTY_COLUMNS:
        name = f"no {column} unless the month is ok"
        suite[name] = gxe.ExpectColumnValuesToBeNull(column=column, row_condition=is_not_ok)
    return suite


def files() -> Suite:
    """Return the suite for the table `files`."""
    has_lost_rows = (Column("rows_dropped") > 0) | (Column("status") != "loaded")
    return {
        "a reason for each file that lost rows": gxe.ExpectColumnValuesToNotBeNull(
            column="reason", row_condition=has_lost_rows
        )
    }


def observations() -> Suite:
    """Return the suite for the result of sql/queries/record_counts.sql, which has one row for each ship."""
    return {
        "each record that `files` says was kept": gxe.ExpectColumnPairValuesToBeEqual(
            column_A="records", column_B="records_kept_from_files"
        ),
        "each noon report that `files` says was kept": gxe.ExpectColumnPairValuesToBeEqual(
            column_A="reports", column_B="reports_kept_from_files"
        ),
        "one row for each ship, time": gxe.ExpectColumnValuesToBeBetween(column="repeated_times", max_value=0),
        "the records of each file that was published and has not been forgotten": gxe.ExpectColumnValuesToBeBetween(
            column="files_lost", max_value=0
        ),
    }
