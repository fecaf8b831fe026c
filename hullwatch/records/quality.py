"""The findings of validation, and their monthly counts for the table `quality`."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from hullwatch.records.partitions import month_rows

# A month fails `complete` if a channel has a value in less than this share of its records.
_MIN_COMPLETE_SHARE = 0.95
# Rejecting this share of a month's sailing raises an alert. Rough but usable noon reports lose up to a fifth.
LARGE_SHARE_OF_MONTH = 1 / 3

# Messages use these words for the values that fail each expectation.
FAULT_DESCRIPTIONS = {
    "complete": "missing",
    "not_sentinel": "a logger's code for no reading",
    "in_range": "impossible",
    "not_frozen": "frozen",
    "power_matches_torque": "at odds with torque × rpm",
    "plausible": "at odds with the ship's other channels",
}


@dataclass(frozen=True)
class Finding:
    """The records that failed one expectation on one channel."""

    channel: str
    expectation: str
    # These are columns of the records as read, in which each shaft has its own.
    columns: list[str]
    # These are the times of the records that failed, in ascending order.
    times: NDArray[np.datetime64]


@dataclass(frozen=True)
class Check:
    """A row of the table `quality`: the outcome of one expectation on one channel in one month."""

    channel: str
    expectation: str
    success: bool
    unexpected_count: int


@dataclass(frozen=True)
class DataFault:
    """Data that cannot be true, or of which much was left out. It raises the alert `implausible_data`."""

    # The subject is a channel's name or a file's path. Consecutive faults of one subject form one episode.
    subject: str
    first: date
    last: date
    # The message says in whole sentences what is wrong, what was done about it, and the likely cure.
    message: str


def checks_of_month(findings: list[Finding], times: NDArray[np.datetime64], month: date) -> list[Check]:
    """Return a month's check for each channel and expectation. A record that fails on two shafts counts once.

    Parameters
    ----------
    findings
        The findings of `validation.validate`, which may cover other months too.
    times
        The sorted times of all the records that were validated.
    month
        The first day of the month.
    """
    failed_times: dict[tuple[str, str], list[NDArray[np.datetime64]]] = defaultdict(list)
    for finding in findings:
        times_in_month = finding.times[month_rows(finding.times, month)]
        failed_times[finding.channel, finding.expectation].append(times_in_month)

    record_count = len(times[month_rows(times, month)])
    checks = []
    for (channel, expectation), times_by_shaft in failed_times.items():
        if len(times_by_shaft) == 1:
            # A single finding may list a time twice, as `unique_time` does for a record that came three times.
            failed_count = len(times_by_shaft[0])
        else:
            failed_count = len(np.unique(np.concatenate(times_by_shaft)))
        allowed_count = (1 - _MIN_COMPLETE_SHARE) * record_count if expectation == "complete" else 0
        checks.append(Check(channel, expectation, failed_count <= allowed_count, failed_count))
    return checks


def pooled(checks: list[Check]) -> list[Check]:
    """Return one check for each channel and expectation, sorted by those two.

    There are several to pool when the sensors and the logbook both give a channel. Their counts are added, and the
    pooled check succeeds only if they all do.
    """
    groups: dict[tuple[str, str], list[Check]] = defaultdict(list)
    for check in checks:
        groups[check.channel, check.expectation].append(check)

    pooled_checks = []
    for (channel, expectation), group in sorted(groups.items()):
        success = all(check.success for check in group)
        unexpected_count = sum(check.unexpected_count for check in group)
        pooled_checks.append(Check(channel, expectation, success, unexpected_count))
    return pooled_checks
