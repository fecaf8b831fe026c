"""Percentages as people read them."""

INCONCLUSIVE = "inconclusive"


def rounded(value: float, decimals: int = 1) -> float:
    """Never the negative zero, which would print as -0.0."""
    return round(value, decimals) + 0


def with_interval(value: float, low: float, high: float) -> str:
    return f"{rounded(value):.1f} % ({rounded(low):.1f} to {rounded(high):.1f})"


def grade(low: float, high: float) -> str:
    """By the width of a 95 % interval, in points."""
    return "firm" if high - low <= 6 else "rough" if high - low <= 20 else INCONCLUSIVE


def as_range(low: float, high: float) -> str:
    return f"{rounded(low, 0):.0f} to {rounded(high, 0):.0f} %"
