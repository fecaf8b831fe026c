"""What validation found, and its count by the month."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from hullwatch.records.partitions import month_rows

# A month with fewer of a channel's values than this fails `complete`.
MOSTLY = 0.95
# To reject this much of a month's sailing raises an alert. Rough but usable reports lose up to a fifth.
LARGE_SHARE_OF_MONTH = 1 / 3

FAULTS_IN_WORDS = {
    "complete": "missing",
    "not_sentinel": "a logger's code for no reading",
    "in_range": "impossible",
    "not_frozen": "frozen",
    "power_matches_torque": "at odds with torque × rpm",
    "plausible": "at odds with the ship's other channels",
}


@dataclass(frozen=True)
class Finding:
    channel: str
    expectation: str
    # Of the records as read, where each shaft has its own.
    columns: list[str]
    # Of each record that failed, in order.
    times: NDArray[np.datetime64]


@dataclass(frozen=True)
class Check:
    """A month's row of the table `quality`."""

    channel: str
    expectation: str
    success: bool
    unexpected_count: int


@dataclass(frozen=True)
class DataFault:
    """Data that cannot be true, or of which much was left out. It raises the alert `implausible_data`."""

    # A channel's name, or a file's path. Faults of one subject that follow each other are one episode.
    subject: str
    first: date
    last: date
    # What is wrong, what was done about it and the likely cure, in whole sentences.
    message: str


def checks_of_month(findings: list[Finding], times: NDArray[np.datetime64], month: date) -> list[Check]:
    """`times` are those of all the records. One that fails on two shafts counts once."""
    failed: dict[tuple[str, str], list[NDArray[np.datetime64]]] = defaultdict(list)
    for finding in findings:
        failed[finding.channel, finding.expectation].append(finding.times[month_rows(finding.times, month)])
    records, checks = len(times[month_rows(times, month)]), []
    for (channel, expectation), parts in failed.items():
        count = len(parts[0] if len(parts) == 1 else np.unique(np.concatenate(parts)))
        allowed = (1 - MOSTLY) * records if expectation == "complete" else 0
        checks.append(Check(channel, expectation, count <= allowed, count))
    return checks


def pooled(checks: list[Check]) -> list[Check]:
    """One for each channel and expectation, where the sensors and the logbook both give a channel."""
    found: dict[tuple[str, str], Check] = {}
    for check in checks:
        key = check.channel, check.expectation
        if other := found.get(key):
            check = Check(*key, check.success and other.success, check.unexpected_count + other.unexpected_count)
        found[key] = check
    return [found[key] for key in sorted(found)]
