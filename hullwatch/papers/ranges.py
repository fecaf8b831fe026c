"""Checking that an input is in the range that a published formula was made for."""

import math

from hullwatch.errors import UsageError


class OutOfRangeError(UsageError, ValueError):
    """An input lies outside the range of a published formula."""


def within(what: str, value: float, low: float, high: float, formula: str, unit: str = "") -> float:
    """Return `value` if it is from `low` to `high`, and otherwise raise OutOfRangeError.

    `what` names the input in the message, `formula` names what the range belongs to, and `unit` is that of the value.
    """
    if low <= value <= high:
        return value
    suffix = f" {unit}" if unit else ""
    span = f"{low:.4g}{suffix} up" if high == math.inf else f"{low:.4g} to {high:.4g}{suffix}"
    raise OutOfRangeError(
        f"The {what} is {value:.4g}{suffix}, and {formula} holds from {span}. Check the value and its unit."
    )
