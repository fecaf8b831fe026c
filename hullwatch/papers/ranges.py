"""Holding a formula to the range that it was made for."""

from hullwatch.errors import UsageError


class OutOfRangeError(UsageError, ValueError):
    """An input lies outside the range of a published formula."""


def within(what: str, value: float, low: float, high: float, formula: str, unit: str = "") -> float:
    if not low <= value <= high:
        unit = unit and f" {unit}"
        raise OutOfRangeError(
            f"The {what} is {value:.4g}{unit}, and {formula} holds from {low:.4g} to {high:.4g}{unit}. "
            "Check the value and its unit."
        )
    return value
