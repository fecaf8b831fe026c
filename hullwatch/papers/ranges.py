"""Holding a formula to the range that it was made for."""

import math

from hullwatch.errors import UsageError


class OutOfRangeError(UsageError, ValueError):
    """An input lies outside the range of a published formula."""


def within(what: str, value: float, low: float, high: float, formula: str, unit: str = "") -> float:
    if not low <= value <= high:
        unit = unit and f" {unit}"
        span = f"{low:.4g}{unit} up" if high == math.inf else f"{low:.4g} to {high:.4g}{unit}"
        raise OutOfRangeError(
            f"The {what} is {value:.4g}{unit}, and {formula} holds from {span}. Check the value and its unit."
        )
    return value
