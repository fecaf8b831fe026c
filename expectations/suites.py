"""What we expect of a ship's records. Each expectation's name is the one in the table `quality`.

An expectation costs 10 ms however few its rows, so one judges all channels at once, on a frame with a row for each
distinct value or spell of any channel.
"""

from collections.abc import Iterable

from great_expectations.expectations import (
    ExpectColumnValuesToBeBetween,
    ExpectColumnValuesToNotBeInSet,
    ExpectColumnValuesToNotBeNull,
    ExpectTableColumnsToMatchSet,
)
from great_expectations.expectations.expectation import Expectation

from hullwatch.channels import GROSS_MISMATCH, SENTINELS
from hullwatch.records.faults import FROZEN_MINUTES

# A month with fewer of a channel's values than this fails `complete`.
MOSTLY = 0.95

Suite = dict[str, Expectation]


def columns(required: Iterable[str]) -> Suite:
    """For a file's header."""
    return {"has_columns": ExpectTableColumnsToMatchSet(column_set=list(required), exact_match=False)}


def times() -> Suite:
    """For the distinct steps between sorted times."""
    return {"unique_time": ExpectColumnValuesToBeBetween(column="step", min_value=0, strict_min=True)}


def values() -> Suite:
    """For `faults.distinct_values`."""
    return {
        "complete": ExpectColumnValuesToNotBeNull(column="as_written"),
        "not_sentinel": ExpectColumnValuesToNotBeInSet(column="as_written", value_set=list(SENTINELS)),
        "in_range": ExpectColumnValuesToBeBetween(column="place_in_range", min_value=0, max_value=1),
    }


def spells() -> Suite:
    """For `faults.unchanged_spells`."""
    return {"not_frozen": ExpectColumnValuesToBeBetween(column="minutes", max_value=FROZEN_MINUTES, strict_max=True)}


def shaft() -> Suite:
    """For the distinct values of `faults.power_mismatch`."""
    return {"power_matches_torque": ExpectColumnValuesToBeBetween(column="mismatch", max_value=GROSS_MISMATCH)}
