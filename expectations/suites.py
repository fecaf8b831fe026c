"""What we expect of a ship's records. Each suite's name is the `expectation` in the table `quality`."""

from collections.abc import Iterable

from great_expectations.expectations import (
    ExpectColumnValuesToBeBetween,
    ExpectColumnValuesToBeUnique,
    ExpectColumnValuesToNotBeInSet,
    ExpectColumnValuesToNotBeNull,
    ExpectTableColumnsToMatchSet,
)
from great_expectations.expectations.expectation import Expectation

from hullwatch.channels import GROSS_MISMATCH, channel_of
from hullwatch.records.faults import FROZEN_MINUTES, sentinels

Suite = tuple[str, list[Expectation]]

# A month with fewer of a channel's values than this fails `complete`.
MOSTLY = 0.95


def has_columns(required: Iterable[str]) -> Suite:
    return "has_columns", [ExpectTableColumnsToMatchSet(column_set=list(required), exact_match=False)]


def unique_time() -> Suite:
    return "unique_time", [ExpectColumnValuesToBeUnique(column="time")]


def complete(columns: Iterable[str]) -> Suite:
    return "complete", [ExpectColumnValuesToNotBeNull(column=column, mostly=MOSTLY) for column in columns]


def not_sentinel(columns: Iterable[str], fuel_density_kg_l: float) -> Suite:
    return "not_sentinel", [
        ExpectColumnValuesToNotBeInSet(column=column, value_set=sentinels(channel_of(column), fuel_density_kg_l))
        for column in columns
    ]


def in_range(columns: Iterable[str]) -> Suite:
    return "in_range", [
        ExpectColumnValuesToBeBetween(
            column=column, min_value=channel_of(column).low, max_value=channel_of(column).high
        )
        for column in columns
    ]


def not_frozen(columns: Iterable[str]) -> Suite:
    """For a frame of `minutes_unchanged`."""
    return "not_frozen", [
        ExpectColumnValuesToBeBetween(column=column, max_value=FROZEN_MINUTES, strict_max=True) for column in columns
    ]


def power_matches_torque() -> Suite:
    """For a frame of `power_mismatch`."""
    return "power_matches_torque", [ExpectColumnValuesToBeBetween(column="power_kw", max_value=GROSS_MISMATCH)]
