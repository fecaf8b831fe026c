"""Percentages as people read them."""


def rounded(value: float, decimals: int = 1) -> float:
    """Never the negative zero, which would print as -0.0."""
    return round(value, decimals) + 0


def with_interval(value: float, low: float, high: float) -> str:
    return f"{rounded(value):.1f} % ({rounded(low):.1f} to {rounded(high):.1f})"
